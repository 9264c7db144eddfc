"""Which of the two models of decay without repair the owner of each data set should believe."""

from collections import defaultdict

import numpy as np

from analysis.exhibits.blocks import Block, Bullets, Caution, Paragraph, strong
from analysis.exhibits.comparison.names import IN_TEXT, about, named
from analysis.exhibits.comparison.ranking import losers_caution, ranking_reading
from analysis.exhibits.words import fixed, listing, number, percent, span
from analysis.records.inspections.holdout import FEWEST_ASSETS
from analysis.steps.catalogue import has_chapter
from analysis.steps.comparison import Comparison, analyse, prepare
from analysis.steps.comparison.backtest import FEWEST_CHANGES, Backtest
from analysis.steps.datasets import datasets
from analysis.steps.forecast.fitting import COUNT_MATRIX, HAZARD, MARKOV, NO_CHANGE
from analysis.steps.run import Run

_SHORT = {MARKOV: "Markov", HAZARD: "hazard"}
_BASELINES = {NO_CHANGE: "assuming no change", COUNT_MATRIX: "a forecast that ignores age"}


def beaten(run: Run) -> list[str]:
    """The data sets whose backtest found the hazard model, or no model at all, clearly better than the Markov model."""
    tests = {result.name: result.backtest for result in analyse(run)} if has_chapter(run, "comparison") else {}
    return [
        name
        for name, test in tests.items()
        if MARKOV in test.models and test.verdict.kind != "thin"
        if any(test.beats(rival, MARKOV) for rival in (test.baseline, *test.models))
    ]


def _lead(test: Backtest, model: str, rival: str) -> str:
    lead, scale = test.scores[rival] - test.scores[model], test.scores[rival].value
    limits = span(*(percent(limit / scale) for limit in lead.interval))
    return f"{percent(lead.value / scale)} (95% interval {limits})"


def _useless(test: Backtest) -> list[str]:
    """The models that the baseline clearly beat."""
    judged = test.verdict.kind != "thin"
    return [model for model in test.models if judged and test.beats(test.baseline, model)]


def _cautious(result: Comparison) -> str:
    medians = result.curves.key_medians
    if len(medians) < 2:
        return ""
    sooner, later = sorted(medians, key=lambda model: medians[model].age)
    label = result.curves.key_level.threshold.label
    if medians[later].age < 1.1 * medians[sooner].age:
        return f" Their median ages at {label} agree too."
    return f" The cautious course is to plan on {IN_TEXT[sooner]}, which brings {label} sooner."


def _finding(result: Comparison) -> str:
    test, verdict = result.backtest, result.backtest.verdict
    if verdict.model is None or verdict.rival is None:
        return "neither model could be fitted to the records open to it, so neither has been tested."
    model, rival, baseline = verdict.model, verdict.rival, _BASELINES[test.baseline]
    if verdict.kind == "baseline":
        return f"no model did clearly better than {baseline}. Treat forecasts from these records as unproven."
    lead = _lead(test, model, rival)
    if verdict.kind == "alone":
        return f"{IN_TEXT[model]} was the only one that could be tested. It beat {baseline} by {lead}."
    if verdict.kind == "clear":
        text = f"of the two, prefer {IN_TEXT[model]}. It beat {IN_TEXT[rival]} by {lead}."
        text += " That is a narrow win, and weak evidence." if test.narrow else ""
        reversed_at = [one.threshold.label for i, one in enumerate(test.levels) if test.beats(rival, model, i)]
        return (
            f"{text} At {listing(reversed_at)}, however, {IN_TEXT[rival]} was clearly ahead." if reversed_at else text
        )
    text = (
        f"these records cannot tell the models apart. The {_SHORT[model]} model beat {baseline}, but its lead over "
        f"the other is {lead}."
    )
    if np.isfinite(needed := test.assets_to_settle(model, rival)):
        text += f" A lead of that size would take about {about(needed)} test assets to confirm."
    return text + _cautious(result)


def _advice(result: Comparison) -> str:
    test, text = result.backtest, _finding(result)
    model, at = str(test.verdict.model), test.telling
    if test.verdict.kind in ("clear", "alone") and test.misses(model, at):
        text += (
            f" Even so, {IN_TEXT[model]} expected {number(test.arrivals(model)[at], 2)} assets to reach "
            f"{test.levels[at].threshold.label} where {fixed(test.arrivals()[at])} did."
        )
    return text


def _warnings(results: list[Comparison]) -> list[Block]:
    """Other chapters build on these models, so one that is worse than no model must not pass quietly."""
    said = [
        f"For {named(failed)}, {IN_TEXT[model]} forecast clearly worse than {baseline}."
        for model in _SHORT
        for key, baseline in _BASELINES.items()
        if (failed := [r for r in results if r.backtest.baseline == key and model in _useless(r.backtest)])
    ]
    if any(result.backtest.repaired and _useless(result.backtest) for result in results):
        said.append("Leaving out the repaired assets may explain part of that.")
    advice = "Do not budget on figures from such a model without another check."
    return [Caution(" ".join([*said, advice]))] if said else []


def recommendations(run: Run) -> list[Block]:
    """Both verdicts on the study's own backtests, as chapters of release 1.0 ask for them."""
    results = analyse(run)
    lead_in = Paragraph("Between the Markov and hazard models, on the assets that were not repaired:")
    return [*ranking_reading(results), *losers_caution(results), lead_in, *decay_advice(results), *untested(run)]


def untested(run: Run) -> list[Block]:
    """The data sets that have no backtest, and why."""
    names = [f"{support.name} ({support.detail})" for support in prepare(run) if not support.enough]
    return [Paragraph(f"There is no backtest of {listing(names)}.")] if names else []


def decay_advice(results: list[Comparison]) -> list[Block]:
    """The verdict between the Markov and hazard models, with a caution where one is worse than no model."""
    alike = defaultdict(list)
    for result in results:
        if result.backtest.verdict.kind != "thin":
            alike[_advice(result)].append(result)
    items = [f"{strong(named(same))}: {advice}" for advice, same in alike.items()]
    if thin := [result for result in results if result.backtest.verdict.kind == "thin"]:
        sizes = listing(f"{r.backtest.changes} of {r.backtest.assets:,}" for r in thin)
        items.append(
            f"{strong(named(thin))}: these records cannot tell the models apart, nor confirm either. Only {sizes} "
            f"held-out assets reached a new level, and a verdict needs {FEWEST_CHANGES} that do, among at least "
            f"{FEWEST_ASSETS}. Inspect the same assets again, and until then plan on the gloomier model."
        )
    return [Bullets(items), *_warnings(results)]


def markov_cautions(run: Run) -> str:
    """What the backtests hold against the Markov model, on assets that were not repaired. Empty if nothing."""
    judged = [r for r in analyse(run) if MARKOV in r.backtest.models and r.backtest.verdict.kind != "thin"]
    several = len(datasets(run)) > 1
    if failed := [result for result in judged if MARKOV in _useless(result.backtest)]:
        baselines = listing(sorted({_BASELINES[result.backtest.baseline] for result in failed}), "or")
        return (
            f"In the backtest the Markov model did worse than {baselines}"
            f"{f' for {named(failed, most=3)}' if several else ''}, so figures that rest on it are in doubt."
        )
    missed = [result for result in judged if result.backtest.misses(MARKOV, result.backtest.telling)]
    if not missed:
        return ""
    test = missed[0].backtest
    expected, seen = test.arrivals(MARKOV)[test.telling], test.arrivals()[test.telling]
    text = (
        f"In the backtest{f' of {missed[0].name}' if several else ''}, the Markov model expected {number(expected, 2)} "
        f"assets to reach {test.levels[test.telling].threshold.label} and {fixed(seen)} did"
    )
    text += "; repairs may explain the gap." if 0 < expected - seen <= test.repaired else "."
    return text + (f" It also missed for {named(missed[1:], most=2)}." if missed[1:] else "")
