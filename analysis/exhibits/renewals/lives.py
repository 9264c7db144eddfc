"""Rates and lives with renewals allowed for, beside those with renewals ignored."""

import numpy as np
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, code, ref, strong
from analysis.exhibits.words import counted, duration, exact, fixed, listing, number, percent, span, with_span
from analysis.steps import renewals
from analysis.steps.renewals import RenewalResult, summarised
from analysis.steps.run import Run

_MOST_RATES = 30


def sampled(results: list[RenewalResult]) -> list[RenewalResult]:
    return [result for result in results if result.model.chains is not None]


def in_words(parameter: str) -> str:
    """A parameter's name, for a reader."""
    term, _, rank = parameter.removesuffix("]").rpartition("[")
    if not term:
        return "the rate of renewal"
    return f"the rate of leaving rank {rank}" if term == "log_rate" else f"the effect of {term} in rank {rank}"


def life_table(results: list[RenewalResult]) -> Table | None:
    """Expected lives, with renewals allowed for and ignored."""
    rows = [
        {
            "Records": result.name,
            "Type": name,
            "Renewals allowed for": with_span(*map(duration, life)),
            "Renewals ignored": with_span(*map(duration, naive)),
            "Ratio": number(naive[0] / life[0], 2),
        }
        for result in sampled(results)
        for name, life, naive in zip(result.types[0], summarised(result.lives()).T, result.naive_lives.T, strict=True)
    ]
    caption = "Expected years from new to the last rank, with 95% intervals. A dash means no finite estimate."
    return layout.table("tbl-renewals-lives", caption, rows)


def rate_table(results: list[RenewalResult]) -> Table | None:
    """The rates of decay and of renewal."""
    rows = []
    for result in sampled(results):
        names, covariates = result.types
        rates, ranks = summarised(result.model.rates(covariates)), result.model.posterior.ranks
        naive = (
            np.where(result.naive.identified(covariates), result.naive.rates(covariates), np.nan)
            if result.naive.fit.ok
            else np.full(rates.T.shape[:2], np.nan)
        )
        steps = [
            (name, f"{ranks[k]} to {ranks[k + 1]}", rates[:, k, i], naive[i, k])
            for i, name in enumerate(names)
            for k in range(len(ranks) - 1)
        ]
        for name, step, rate, plain in [*steps, ("All", "Renewal", rates[:, -1, 0], np.nan)]:
            rows.append((result.name, name, step, with_span(*map(number, rate)), number(plain)))
    caption = "Yearly rates of leaving each rank: posterior medians with 95% intervals, and the estimates that ignore "
    columns = ["Records", "Type", "Step", "Renewals allowed for", "Renewals ignored"]
    return layout.table("tbl-renewals-rates", caption + "renewals.", rows, columns, most=_MOST_RATES)


def life_reading(results: list[RenewalResult]) -> list[Block]:
    """The lives, and the cautions about each fit."""
    blocks: list[Block] = []
    for result in results:
        model, budget = result.model, result.model.posterior.budget
        if model.chains is None:
            blocks.append(Caution(f"For {result.name}, the model cannot be fitted ({model.status})."))
            continue
        if not model.converged:
            blocks.append(
                Caution(
                    f"For {result.name}, the chains have {model.status}. Do not rely on these results; raise "
                    f"{code('draws')}, or use fewer covariates."
                )
            )
        per_year = budget.per_year * result.survey.listed / len(result.survey.age)  # for all the assets listed
        wait = with_span(*map(duration, summarised(1 / model.rates()[-1, 0])))
        blocks.append(
            Paragraph(
                f"{strong(result.name + '.')} The survey gives {counted(len(result.survey.age), 'asset')}, and the "
                f"budget about {exact(per_year)} renewals a year in the "
                f"{counted(budget.years, 'year')} before it. {_lives(result)} {_bias(result)} A failed asset "
                f"waits {wait} years for renewal, on average ({ref('tbl-renewals-rates')})."
            )
        )
        if slopes := [
            f"by {with_span(*map(number, summarised(draws)))} for a rise of {number(rise, 2)} in {name}"
            for name, (rise, draws) in result.slopes().items()
        ]:
            blocks.append(
                Paragraph(f"The tables hold other numbers at their means. Life is multiplied {listing(slopes)}.")
            )
        if model.from_prior:
            unseen = (
                f" No asset was seen in rank {listing(model.posterior.empty, 'or')}." if model.posterior.empty else ""
            )
            unknown = listing(map(in_words, model.from_prior), most=4)
            blocks.append(
                Caution(
                    f"For {result.name}, the records say little about {unknown}.{unseen} "
                    "The rates and lives concerned rest largely on the prior; read their intervals as rough bounds."
                )
            )
        for term, cause in model.posterior.design.redundant.items():
            blocks.append(Caution(f"For {result.name}, {term} was left out: {cause}."))
    return blocks


def _lives(result: RenewalResult) -> str:
    names, lives = result.types[0], result.lives()
    found = summarised(lives)
    first, last = int(found[0].argmin()), int(found[0].argmax())
    if first == last:
        return f"The expected life is {with_span(*map(duration, found[:, 0]))} years ({ref('tbl-renewals-lives')})."
    gap = summarised(lives[last] - lives[first])
    caveat = "" if gap[1] > 0 else ", so the types may not differ at all"
    return (
        f"The expected life runs from {duration(found[0, first])} years for {names[first]} to "
        f"{duration(found[0, last])} for {names[last]} ({ref('tbl-renewals-lives')}). The gap is "
        f"{with_span(*(fixed(x, 1) for x in gap))} years{caveat}."
    )


def _ratios(result: RenewalResult) -> str:
    """The naive lives as multiples of the model's; empty where they have no estimate."""
    ratio = result.naive_lives[0] / np.median(result.lives(), axis=-1)
    return "" if np.isnan(ratio).all() else span(number(np.nanmin(ratio), 2), number(np.nanmax(ratio), 2))


def _bias(result: RenewalResult) -> str:
    if not (ratios := _ratios(result)):
        return "A fit that ignores renewals gives no finite life."
    inside = (result.naive_lives[0] <= summarised(result.lives())[2]).all()
    why = (
        "which is within the uncertainty"
        if inside
        else "because it takes every replacement for an old asset that has lasted"
    )
    return f"A fit that ignores renewals makes life {ratios} times as long, {why}."


def share_figures(results: list[RenewalResult]) -> list[Block]:
    """Surveyed against fitted shares of the best and the last rank."""
    return layout.figures(
        "fig-renewals-shares",
        "The share of assets in the best and in the last rank, by band of age, as surveyed and as fitted.",
        "Surveyed shares against age as points, with a line for the model with renewals and one for the model without.",
        sampled(results),
        _draw_shares,
        lambda result: [f"{result.name}: rank {result.model.posterior.ranks[rank]}" for rank in (0, -1)],
    )


def _draw_shares(result: RenewalResult, *panels: Axes) -> None:
    for rank, panel in zip((0, len(result.model.posterior.ranks) - 1), panels, strict=True):
        table = result.shares[result.shares["rank"] == rank]
        panel.plot(table["age"], table["observed"], "o", color=style.INK, label="Surveyed", zorder=3)
        panel.plot(table["age"], table["expected"], label="Renewals allowed for", **style.series(0))
        panel.plot(table["age"], table["naive"], label="Renewals ignored", **style.series(1))
        panel.set(xlabel="Years since first installation", ylabel="Share of assets", ylim=(0, None))
        style.as_percent(panel.yaxis)


def share_reading(results: list[RenewalResult]) -> list[Block]:
    """How closely the fit follows the survey."""
    blocks: list[Block] = []
    for result in sampled(results):
        misses = (result.shares[["expected", "naive"]].sub(result.shares["observed"], axis=0)).abs().max()
        text = (
            f"For {result.name}, the fitted share of a rank in a band of age is never more than "
            f"{fixed(100 * misses['expected'], 1)} percentage points from the surveyed one "
            f"({ref('fig-renewals-shares')})."
        )
        if np.isfinite(misses["naive"]):
            text += f" With renewals ignored, the largest miss is {fixed(100 * misses['naive'], 1)} points."
        blocks.append(Paragraph(text))
        if result.misfit:
            blocks.append(
                Caution(
                    f"For {result.name}, the surveyed ranks differ from the fitted ones by more than chance explains "
                    "(at the 1% level). Rates may change with age, or renewal practice may have changed, and the "
                    "intervals are too narrow."
                )
            )
    return blocks


def summary(run: Run) -> str:
    """The chapter's finding, for the Summary."""
    results = sampled(renewals.analyse(run))
    if not results:
        return "The survey does not support an estimate of life with unrecorded renewals."
    result = results[0]
    if not result.model.converged:
        return f"There is no reliable estimate of the life of {result.name}: the sampler did not converge."
    names, lives = result.types[0], summarised(result.lives())
    ends = dict.fromkeys((int(lives[0].argmin()), int(lives[0].argmax())))
    found = listing(
        f"{with_span(*map(duration, lives[:, i]))} years" + (f" for {names[i]}" if names[1:] else "") for i in ends
    )
    text = f"Allowing for unrecorded renewals, the expected life of {result.name} is {found}."
    if ratios := _ratios(result):
        text += f" Ignoring renewals would make it {ratios} times as long."
    weaknesses = {
        "it rests on the prior": result.model.from_prior,
        "the model fits poorly": result.misfit,
        "survey and budget disagree": result.conflict,
    }
    if why := listing(cause for cause, holds in weaknesses.items() if holds):
        return f"{text} This is weak evidence: {why}."
    if np.isfinite(result.sensitivity):
        text += f" Halving or doubling the budget moves it by up to {percent(result.sensitivity)}."
    return text
