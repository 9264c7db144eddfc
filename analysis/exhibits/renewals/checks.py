"""Whether the chains have converged, and how much the budget's prior matters."""

import numpy as np
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, ref
from analysis.exhibits.renewals.lives import in_words, sampled
from analysis.exhibits.words import counted, duration, fixed, listing, number, percent, span, with_span
from analysis.models.core.sampler import Chains
from analysis.steps.renewals import Prior, RenewalResult, summarised

_MOST_DRAWS = 250  # shown of each chain
_MATTERS = 0.1


def prior_table(results: list[RenewalResult]) -> Table | None:
    """The fit under each prior."""
    rows = []
    for result in sampled(results):
        shortest = int(np.median(result.lives(), axis=-1).argmin())
        for prior, fit in result.priors.items():
            budget, chains = fit.posterior.budget, fit.chains
            limits = (budget.per_year, budget.per_year / budget.factor, budget.per_year * budget.factor)
            row = {
                "Records": result.name,
                "Prior": prior.value,
                "Renewals a year, prior": with_span(*map(number, limits)),
            }
            if chains is not None:
                row["Renewals a year, fitted"] = with_span(*map(number, summarised(fit.renewals_per_year)))
                row["Life in years"] = with_span(*map(duration, summarised(result.lives(prior)[shortest])))
                row["R-hat"], row["ESS"] = fixed(chains.r_hat.max(), 3), fixed(chains.effective.min())
            rows.append(row)
    caption = "The fit under each prior, with 95% intervals. Life is that of the shortest-lived type."
    return layout.table("tbl-renewals-priors", caption, rows)


def prior_reading(results: list[RenewalResult]) -> list[Block]:
    """How much the budget matters, and whether the survey agrees with it."""
    blocks: list[Block] = []
    for result in sampled(results):
        text = f"For {result.name}, the budget's effect could not be measured ({ref('tbl-renewals-priors')})."
        if np.isfinite(result.sensitivity):
            text = (
                f"For {result.name}, halving or doubling the budget moves an expected life by up to "
                f"{percent(result.sensitivity)} ({ref('tbl-renewals-priors')})."
            )
            if result.sensitivity > _MATTERS:
                text += " The lives are only as good as the budget figure, so check it."
            else:
                text += " An error of that size would matter little, provided that the rates have been constant."
        if (used := len(result.survey.age)) < result.survey.listed:
            text += (
                f" The budget was scaled to the {fixed(used)} usable assets of the {fixed(result.survey.listed)} "
                "listed."
            )
        blocks.append(Paragraph(text))
        if result.conflict:
            alone = result.priors[Prior.VAGUE] if result.priors[Prior.VAGUE].converged else result.model
            fitted = span(*map(number, summarised(alone.renewals_per_year)[1:]))
            blocks.append(
                Caution(
                    f"For {result.name}, the survey points to {fitted} renewals a year and the budget to about "
                    f"{number(result.model.posterior.budget.per_year)}, so the lives are a compromise. Check the "
                    "figure, and whether assets were renewed before they failed or had their dates reset."
                )
            )
    return blocks or [Paragraph("No fit is available to test.")]


def chain_figures(results: list[RenewalResult]) -> list[Block]:
    """The chains of the parameter that has mixed least."""
    return layout.figures(
        "fig-renewals-chains",
        "The chains of the parameter with the largest R-hat.",
        "Each chain's draws in order, one line a chain.",
        [(result, chains, int(chains.r_hat.argmax())) for result in results if (chains := result.model.chains)],
        _draw_chains,
        lambda run: f"{run[0].name}: {in_words(run[0].model.posterior.names[run[2]])}",
    )


def _draw_chains(run: tuple[RenewalResult, Chains, int], panel: Axes) -> None:
    result, chains, worst = run
    at = np.arange(0, chains.draws.shape[1], max(chains.draws.shape[1] // _MOST_DRAWS, 1))
    for i, chain in enumerate(chains.draws[:, at] @ result.model.posterior.to_user[worst]):
        panel.plot(at + 1, chain, linewidth=0.6, label=f"Chain {i + 1}", **style.series(i))
    panel.set(xlabel="Draw", ylabel="Natural log of the rate or factor")


def chain_reading(results: list[RenewalResult]) -> list[Block]:
    """Whether the chains have converged."""
    blocks: list[Block] = []
    for result in results:
        if (chains := result.model.chains) is None:
            continue
        count, length, _ = chains.draws.shape
        blocks.append(
            Paragraph(
                f"For {result.name}, the {count} chains of {counted(length, 'draw')} have "
                f"{'converged' if chains.converged else 'not converged'}: R-hat is at most "
                f"{fixed(min(chains.r_hat.max(), 99), 3)} and the effective sample size at least "
                f"{fixed(chains.effective.min())} ({ref('fig-renewals-chains')})."
            )
        )
        if unsure := [prior.lower() for prior, fit in result.priors.items() if not fit.converged]:
            blocks.append(
                Caution(
                    f"For {result.name}, these runs have not converged and should not be relied on: {listing(unsure)}."
                )
            )
    return blocks
