"""The comparison's exported tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analysis.models.scoring import Score
from analysis.steps.comparison.backtest import Backtest
from analysis.steps.comparison.curves import Curves
from analysis.steps.comparison.ranking import Ranking
from analysis.steps.comparison.splits import METHODS, UNSCORED
from analysis.steps.forecast.fitting import COUNT_MATRIX, HISTORY

Row = dict[str, Any]


def _with_limits(name: str, score: Score) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), (score.value, *score.interval), strict=True))


def verdicts(test: Backtest) -> Iterator[Row]:
    holdout, verdict = test.holdout, test.verdict
    yield {
        "held_out": holdout.kind,
        "cutoff": holdout.cutoff,
        "cases": len(holdout.cases),
        "changed": test.changes,
        "repaired": test.repaired,
        "verdict": verdict.kind,
        "model": verdict.model,
        "rival": verdict.rival,
    }


def scores(test: Backtest) -> Iterator[Row]:
    """`behind` is measured from the best of the methods that use no history, so that model can be ahead of it."""
    best = min((test.scores[method] for method in test.scores if method != HISTORY), key=lambda score: score.value)
    for method in METHODS:
        if method == HISTORY and method not in test.scores:
            continue
        status = UNSCORED[test.unscored[method]] if method in test.unscored else "ok"
        row: Row = {"method": method, "status": status, "cases": len(test.holdout.cases)}
        if score := test.scores.get(method):
            row |= _with_limits("score", score) | _with_limits("behind", score - best) | {"own": test.own[method]}
        yield row


def levels(test: Backtest) -> Iterator[Row]:
    for method, found in test.by_level.items():
        for level, score, expected, seen in zip(
            test.levels, found, test.arrivals(method), test.arrivals(), strict=True
        ):
            head = {"method": method, "threshold": str(level.threshold.written)}
            yield head | _with_limits("brier", score) | {"expected": expected, "seen": int(seen)}


def calibration(test: Backtest) -> Iterator[Row]:
    for method in test.scores:
        yield from ({"method": method} | row for row in test.calibration(method).to_dict("records"))


def all_assets(tests: Sequence[Backtest]) -> Iterator[Row]:
    for test in tests:
        head = {"cutoff": test.holdout.cutoff, "end": test.holdout.end, "cases": len(test.holdout.cases)}
        for method, score in test.scores.items():
            yield head | {"method": method} | _with_limits("score", score) | {"gain": _gain(test.scores, method)}


def ranking(found: Ranking) -> Iterator[Row]:
    for method, score in found.scores.items():
        head = {"scored_on": found.scored_on, "span": found.span, "method": method}
        flags = {"best": method == found.best, "followed": method == found.followed, "lost": found.lost(method)}
        yield head | _with_limits("score", score) | {"gain": _gain(found.scores, method)} | flags


def _gain(scores: Mapping[str, Score], method: str) -> float | None:
    rival = scores.get(COUNT_MATRIX)
    return 1 - scores[method].value / rival.value if rival and rival.value else None


def medians(curves: Curves) -> Iterator[Row]:
    for model, found in curves.medians.items():
        yield from ({"model": model, "threshold": str(at.written), **vars(median)} for at, median in found.items())


def precision(curves: Curves) -> Iterator[Row]:
    for model, refits in curves.refits.items():
        for median in refits:
            head = {"model": model, "threshold": str(curves.key_level.threshold.written)}
            yield (
                head
                | vars(median)
                | {"margin": median.margin, "inspections_for_10_percent": median.inspections_for(0.1)}
            )
