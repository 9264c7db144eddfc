"""What raises or lowers the counts."""

import numpy as np

from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, ref
from analysis.exhibits.layout import table
from analysis.exhibits.poisson.spread import fitted
from analysis.exhibits.words import MISSING, exact, fixed, listing, number, with_span
from analysis.steps.poisson import CountResult

_MOST_TERMS = 12  # of one data set, in the table


def _factor(result: CountResult, i: int) -> str:
    """By which a step in the i-th term multiplies the mean count, with its interval."""
    fit, term = result.model.fit, result.model.design.terms[i - 1]
    logs = term.step * np.array([fit.estimate, *fit.interval()])[:, i]
    return with_span(*map(number, np.exp(np.minimum(logs, 700))))


def _step(result: CountResult, i: int) -> str:
    design = result.model.design
    term = design.terms[i - 1]
    return f"+{exact(term.step)}" if term.level is None else f"vs {design.typical[term.covariate]}"


def _strongest_first(result: CountResult) -> list[int]:
    return sorted(range(1, result.model.design.size), key=lambda i: -np.nan_to_num(abs(result.model.fit.t[i])))


def effect_table(results: list[CountResult]) -> Table | None:
    """Coefficients, factors and marginal effects."""
    rows = []
    for result in fitted(results):
        fit, effects = result.model.fit, result.marginal_effects()
        for i in [0, *sorted(_strongest_first(result)[:_MOST_TERMS])]:
            known = np.isfinite(fit.estimate[i])
            step, factor = (_step(result, i), _factor(result, i)) if i and known else (MISSING, MISSING)
            effect = effects.iloc[i - 1] if i else {}
            rows.append(
                {
                    "Data set": "" if i else result.name,
                    "Term": fit.names[i],
                    "β (s.e.)": f"{number(fit.estimate[i])} ({number(fit.se[i], 2)})" if known else "no estimate",
                    "Step": step,
                    "Factor on the mean": factor,
                    "Marginal effect, mean": number(effect.get("average")),
                    "Largest": number(effect.get("largest")),
                }
            )
    caption = (
        "Coefficients of the model used, the factor for one step in each covariate (95% interval), and the marginal "
        "effect in counts per unit of the covariate: its mean over the records, and its largest at any record."
    )
    if any(result.model.design.size > _MOST_TERMS + 1 for result in results):
        caption += f" Only a data set's {_MOST_TERMS} clearest terms are shown; results.json has all."
    return table("tbl-poisson-effects", caption, rows)


def _effects_of(result: CountResult) -> str:
    fit, terms = result.model.fit, result.model.design.terms
    low, high = fit.interval()
    clear = [i for i in _strongest_first(result) if low[i] > 0 or high[i] < 0]
    unclear = [fit.names[i] for i in range(1, len(terms) + 1) if low[i] <= 0 <= high[i]]
    clauses = []
    for i in clear[:3]:
        term, factor = terms[i - 1], _factor(result, i)
        if term.level is None:
            clauses.append(f"multiplied by {factor} for every {exact(term.step)} added to {term.name}")
        else:
            clauses.append(
                f"multiplied by {factor} at {term.name}, against {result.model.design.typical[term.covariate]}"
            )
    clauses = [f"is {listing(clauses)}"] if clauses else []
    if len(clear) > 3:
        clauses.append(f"depends clearly on {fixed(len(clear) - 3)} more of the terms")
    if unclear:
        clauses.append(f"shows no clear effect of {listing(unclear, 'or', most=4)}")
    return f"The mean of {result.name} {listing(clauses)}." if clauses else ""


def effect_reading(results: list[CountResult]) -> list[Block]:
    """Which covariates clearly change the mean."""
    usable = fitted(results)
    if not usable:
        return [Paragraph("No model could be fitted, so there are no effects to report.")]
    said = " ".join(filter(None, map(_effects_of, usable)))
    opening = f"{ref('tbl-poisson-effects')} gives the fitted models."
    blocks: list[Block] = [Paragraph(f"{opening} {said or 'No covariate has an estimated effect.'}")]
    lost = [f"{term} in {r.name} ({why})" for r in usable for term, why in r.model.fit.unidentified.items()]
    if lost:
        blocks.append(Caution(f"There is no estimate for {listing(lost, most=5)}. The other results stand."))
    return blocks
