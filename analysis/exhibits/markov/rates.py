"""The fitted models side by side, and what the records leave open."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, ref
from analysis.exhibits.markov.phrases import (
    common_unit,
    evidence,
    fitted,
    quotable,
    time,
    unit,
    whole_life,
)
from analysis.exhibits.markov.references import from_new_caution, reference_reading
from analysis.steps.markov.result import FEW, MarkovResult

_SEEN = {
    "zero": "nothing was seen to leave",
    "infinite": "nothing was seen to remain in",
    "unknown": "the records say nothing about the rate of leaving",
}
_CONSEQUENCES = {
    "zero": "The forecasts stop at a rank that nothing left, and are too hopeful beyond it.",
    "infinite": "The forecasts pass at once through a rank in which nothing remained.",
}


def fit_table(results: list[MarkovResult], beaten: Collection[str] = ()) -> Table:
    """Each data set's fit, with its mean life and the grade of its evidence."""
    shared_unit = common_unit(results)
    life = f"Mean {shared_unit or 'time'} to the last rank"
    rows = []
    for result in results:
        fit = result.model.fit
        scores = {"Log-likelihood": fit.log_likelihood, "AIC": fit.aic, "BIC": fit.bic}
        suffix = "" if shared_unit else f" {unit(result)}"
        rows.append(
            {
                "Data set": result.name,
                "Ranks": str(len(result.model.ranks)),
                "Pairs": words.fixed(len(result.counted) if result.model.prior else fit.n),
                **{name: words.MISSING if result.model.prior else words.fixed(x, 1) for name, x in scores.items()},
                life: whole_life(result, suffix) if fit.ok else "no fit",
                "Evidence": evidence(result, beaten),
            }
        )
    caption = "The fitted Markov models. Times are those of the typical asset, with 95% intervals. AIC and BIC weigh "
    caption += "fit against the number of parameters, and compare only models of the same pairs."
    if any(result.model.prior for result in results):
        caption += " They do not apply to a fit with a reference."
    return Table("tbl-markov-fits", caption, pd.DataFrame(rows))


def rates_reading(results: list[MarkovResult]) -> Paragraph | None:
    """Which data set reaches its last rank soonest, and which latest."""
    whole = [result for result in fitted(results) if np.isfinite(result.life.mean.value[-1]) and not result.life.start]
    whole = [result for result in whole if quotable(result) == len(result.model.ranks) - 1]
    if len(whole) < 2 or not common_unit(whole):
        return None
    first, *_, last = sorted(whole, key=lambda result: result.life.mean.value[-1])
    text = (
        f"In {ref('tbl-markov-fits')}, the last rank is reached soonest for {first.name}, after "
        f"{time(first, first.life.mean.value[-1])} {unit(first)} on average, and latest for {last.name}, after "
        f"{time(last, last.life.mean.value[-1])}."
    )
    if len({result.model.ranks for result in whole}) > 1:
        text += " The scales differ, so these times do not say which damage is the more serious."
    return Paragraph(text)


def cautions(results: list[MarkovResult], beaten: Collection[str] = ()) -> list[Block]:
    """Fits that failed, and rates that are unidentified."""
    blocks: list[Block] = [
        Caution(f"No Markov model could be fitted to {result.name} ({result.model.fit.failure}).")
        for result in results
        if not result.model.fit.ok
    ]
    if beaten:
        blocks.append(
            Caution(
                f"For {words.listing(beaten)}, this model was clearly beaten at forecasting inspections that it had "
                f"not seen ({ref('sec-comparison')}). The intervals in this chapter do not allow for that."
            )
        )
    if having := [result for result in fitted(results) if result.model.gaps]:
        kinds = {gap.kind for result in having for gap in result.model.gaps.values()}
        parts = [*map(_gaps, having), *(text for kind, text in _CONSEQUENCES.items() if kind in kinds)]
        blocks.append(Caution(f"Not every rate is identified. {' '.join(parts)}"))
    blocks += filter(None, (from_new_caution(results), reference_reading(results)))
    alone = [result for result in fitted(results) if result.model.prior is None]
    thin = [result.name for result in alone if any(0 < count < FEW for count in result.departures)]
    if thin:
        blocks.append(
            Paragraph(
                f"For {words.listing(thin)}, at least one rate rests on fewer than {FEW} changes of rank. Its interval "
                "is wide and only approximate, and so is every forecast beyond that rank."
            )
        )
    return blocks


def _gaps(result: MarkovResult) -> str:
    model = result.model
    clauses = []
    for kind, seen in _SEEN.items():
        if gaps := {model.ranks[rank]: gap for rank, gap in model.gaps.items() if gap.kind == kind}:
            stays = [1 / gap.bound for gap in gaps.values()]
            clause = f"{seen} rank {words.listing(gaps, 'or')}"
            if np.isfinite(stays).all():
                side, stay = ("least", min(stays)) if kind == "zero" else ("most", max(stays))
                clause += f" (mean stay at {side} {words.duration(stay, np.inf)} {unit(result)}, with 95% confidence)"
            clauses.append(clause)
    if result.life.start:
        clauses.append(f"the forecast for a new asset therefore starts in rank {model.ranks[result.life.start]}")
    return f"For {result.name}, {'; '.join(clauses)}."
