"""How the records were split, and how each method scored."""

from collections import defaultdict

import numpy as np
import pandas as pd

from analysis.exhibits.blocks import Block, Paragraph, Table
from analysis.exhibits.comparison.names import IN_TEXT, MODELS, TITLES, named
from analysis.exhibits.words import duration, exact, fixed, listing, percent, span, with_span
from analysis.records.inspections.holdout import AT_THE_END, REPAIRED
from analysis.steps.comparison import Comparison
from analysis.steps.comparison.splits import METHODS, UNSCORED
from analysis.steps.forecast.fitting import COUNT_MATRIX, NO_CHANGE


def _held_out(result: Comparison) -> str:
    holdout = result.backtest.holdout
    if holdout.cutoff is None:
        return "assets, from new" if holdout.kind == "new" else "assets"
    return f"after {holdout.cutoff:.0f}" if result.dataset.section.dated else f"after age {exact(holdout.cutoff)}"


def split_table(results: list[Comparison]) -> Table:
    """What was held out of each data set, and what could not be scored."""
    rows = []
    for result in results:
        test, left_out = result.backtest, result.backtest.holdout.left_out
        ahead = f"{duration(np.median(test.holdout.cases.span), 1e15)} {result.dataset.section.time_unit}"
        rows.append(
            {
                "Data set": result.name,
                "Held out": _held_out(result),
                "Cases": fixed(len(test.holdout.cases)),
                "Median span": ahead,
                "Worsened": fixed(test.changes),
                "Repaired": fixed(test.repaired),
                "At worst": fixed(len(left_out.get(AT_THE_END, ()))),
                "Other": fixed(sum(len(rows) for why, rows in left_out.items() if why not in (REPAIRED, AT_THE_END))),
            }
        )
    caption = (
        "The backtests: the cases forecast, how far ahead, and how many of them reached a new level. The last three "
        "columns count those not scored: repaired, already at the worst level, or lacking an inspection or an age."
    )
    return Table("tbl-comparison-split", caption, pd.DataFrame(rows))


def score_table(results: list[Comparison]) -> Table:
    """Each method's score on the assets that were not repaired."""
    rows, methods = [], [m for m in METHODS if any(m in result.backtest.scores for result in results)]
    for result in results:
        row, scores = {"Data set": result.name}, result.backtest.scores
        decimals = 2 if min(score.value for score in scores.values()) < 0.05 else 1
        for method in methods:
            limits = (scores[method].value, *scores[method].interval) if method in scores else (np.nan,) * 3
            row[TITLES[method]] = with_span(*(fixed(100 * limit, decimals) for limit in limits))
        rows.append(row)
    caption = (
        "Ranked probability score on the unrepaired assets, times 100 (95% interval). Lower is better. All "
        "were scored on the same assets, so one method can be clearly ahead though the intervals overlap."
    )
    return Table("tbl-comparison-scores", caption, pd.DataFrame(rows))


def _against_baselines(results: list[Comparison]) -> list[str]:
    judged = [(r, r.backtest, model) for r in results if (model := r.backtest.verdict.model)]
    said, scored = [], {model for _, test, _ in judged for model in test.models}
    better = IN_TEXT[scored.pop()] if len(scored) == 1 else "the better of the Markov and hazard models"
    skilful = [
        (r, test, model) for r, test, model in judged if test.baseline == NO_CHANGE and test.beats(model, NO_CHANGE)
    ]
    if gains := [1 - test.scores[model].value / test.scores[NO_CHANGE].value for _, test, model in skilful]:
        said.append(
            f"For {named(r for r, _, _ in skilful)} {better} removes "
            f"{span(percent(min(gains)), percent(max(gains)))} of the error of assuming no change."
        )
    groups = defaultdict(list)
    for result, test, model in judged:
        if COUNT_MATRIX in test.scores:
            if test.beats(model, COUNT_MATRIX):
                groups["is clearly better"].append(result)
            elif test.beats(COUNT_MATRIX, model):
                groups["is clearly worse"].append(result)
            else:
                groups["does about as well"].append(result)
    if groups:
        clauses = "; it ".join(
            f"{how} for {named(rs)}" if len(rs) < len(results) else how for how, rs in groups.items()
        )
        said.append(f"Against the plain count matrix, {better} {clauses}.")
    if thin := [result for result in results if result.backtest.verdict.kind == "thin"]:
        said.append(f"The tests of {named(thin)} hold too few assets or changes for their scores to be relied on.")
    return said


def score_reading(results: list[Comparison]) -> list[Block]:
    """How the models stand against the baselines, and which were not scored."""
    unscored = defaultdict(list)
    for result in results:
        for method, reason in result.backtest.unscored.items():
            if reason != "no_cutoff":
                unscored[method, UNSCORED[reason]].append(result)
    notes = [f"For {named(rs)}, {IN_TEXT[method]} is not scored: {why}." for (method, why), rs in unscored.items()]
    borrowed = []
    for model in MODELS:
        owns = [(r.name, r.backtest.own[model]) for r in results if model in r.backtest.models]
        if shares := [f"{percent(1 - own)} for {name}" for name, own in owns if own < 1]:
            borrowed.append(f"of {IN_TEXT[model]} ({listing(shares)})")
    if borrowed:
        notes.append(f"The count matrix stood in for some forecasts {listing(borrowed)}.")
    return [Paragraph(" ".join(said)) for said in (_against_baselines(results), notes) if said]
