"""The best of all the methods, and the decisions that rest on one that lost."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import pandas as pd

from analysis.exhibits.blocks import Block, Bullets, Caution, Paragraph, Table, code, ref, strong
from analysis.exhibits.comparison.names import IN_TEXT, TITLES, named
from analysis.exhibits.words import MISSING, concerning, counted, duration, fixed, listing, percent, span, with_span
from analysis.models.forecast.spliced import Spliced
from analysis.models.scoring import LEAST_GAIN
from analysis.steps import lcc, targets
from analysis.steps.comparison import Comparison, analyse, prepare
from analysis.steps.comparison.ranking import Ranking
from analysis.steps.comparison.splits import METHODS
from analysis.steps.datasets import datasets
from analysis.steps.forecast.fitting import COUNT_MATRIX, MARKOV, NO_CHANGE
from analysis.steps.programme.inputs import inputs as programme_inputs
from analysis.steps.run import Run

_SCORED_ON = {"all": "all assets, repaired or not", "unrepaired": "unrepaired assets"}


def _name(ranking: Ranking, method: str) -> str:
    return "a forecast that ignores age" if (ranking.scored_on, method) == ("new", COUNT_MATRIX) else IN_TEXT[method]


def _finding(ranking: Ranking) -> str:
    best, others = _name(ranking, ranking.best or MARKOV), listing((_name(ranking, m) for m in ranking.close), "or")
    return {
        "thin": "too little changed to judge",
        "unfitted": "no model could be tested",
        "clear": f"{best} forecast clearly best",
        "close": f"{best} scored best, but not clearly ahead of {others}",
    }[ranking.verdict]


def _lead(ranking: Ranking) -> str:
    """Over the count matrix; or, where a baseline won, over the best model."""
    if ranking.verdict in ("thin", "unfitted") or ranking.best is None:
        return ""
    rival = ranking.models[0] if ranking.best in (NO_CHANGE, COUNT_MATRIX) else COUNT_MATRIX
    rival = rival if rival in ranking.scores else NO_CHANGE
    gain, low, high = ranking.gain(ranking.best, rival)
    text = f" Its error was {percent(gain, 1)} below that of {_name(ranking, rival)} (95% interval "
    text += f"{span(percent(low, 1), percent(high, 1))})"
    slight = low > 0 and gain <= LEAST_GAIN
    return f"{text}, and a lead under {percent(LEAST_GAIN)} is too small to matter." if slight else f"{text}."


def _reading(ranking: Ranking) -> str:
    if ranking.scored_on == "new":
        return (
            "no forecast of the years ahead can be tested until assets are inspected again. From new to their first "
            f"inspection, {_finding(ranking)}. Earlier repairs flatter every method there, so that confirms no plan."
        )
    return f"on held-out inspections of {_SCORED_ON[ranking.scored_on]}, {_finding(ranking)}.{_lead(ranking)}"


def ranking_table(results: Sequence[Comparison]) -> list[Block]:
    """Each method's gain over the count matrix on all assets, for the data sets that allow that test."""
    tested = [result for result in results if result.ranking.scored_on == "all"]
    methods = [m for m in METHODS if m != COUNT_MATRIX and any(m in result.ranking.scores for result in tested)]
    rows = []
    for result in tested:
        ranking = result.ranking
        row = {"Data set": result.name, "Cut-offs": ", ".join(f"{year:.0f}" for year in ranking.cutoffs)}
        row |= {"Years": duration(ranking.span), "Cases": fixed(ranking.cases)}
        for method in methods:
            gains = ranking.gain(method)
            cell = with_span(*(fixed(100 * gain, 0 if max(map(abs, gains)) >= 0.1 else 1) for gain in gains))
            row[TITLES[method]] = cell if method in ranking.scores else MISSING
        rows.append(row)
    caption = (
        "All assets, repaired or not: the percentage by which each method's score is below that of the count matrix "
        "(95% interval). Higher is better. Years is the median span forecast."
    )
    text = f"{ref('tbl-comparison-all')} sets each method against the count matrix."
    return [Paragraph(text), Table("tbl-comparison-all", caption, pd.DataFrame(rows))] if rows else []


def ranking_reading(results: Sequence[Comparison]) -> list[Block]:
    """The best of all the methods for each data set, and what `model = "best"` then follows."""
    alike = defaultdict(list)
    for result in results:
        ranking = result.ranking
        text = _reading(ranking)
        if ranking.followed != MARKOV and result.dataset.ranks and result.dataset.section.per_year:
            text += f" {code('best')} follows {IN_TEXT[ranking.followed]} for {counted(round(ranking.span), 'year')}."
            test = result.backtest
            if {MARKOV, ranking.followed} <= set(test.scores) and test.beats(MARKOV, ranking.followed):
                text += " On unrepaired assets, though, it clearly lost to the Markov model, so check the plan on both."
        elif ranking.best not in (None, MARKOV) and result.dataset.section.reference is not None:
            text += f" {code('best')} keeps to the Markov model and its reference."
        alike[text].append(result)
    return [Bullets([f"{strong(named(same))}: {text}" for text, same in alike.items()])] if results else []


def losers(results: Sequence[Comparison]) -> str:
    """The decisions that follow a method which the best one clearly beat. Empty if there are none."""
    if not results:
        return ""
    run, rankings, said = results[0].run, {result.name: result.ranking for result in results}, []

    def of(names: Iterable[str]) -> str:
        return f" of {listing(dict.fromkeys(names), most=3)}" if len(datasets(run)) > 1 else ""

    uses = [("priorities", part.forecast) for _, parts in targets.target_stocks(run) for part in parts]
    uses += [("costs", case.forecast) for case in lcc.cases(run) if case.forecast]
    if lost := [(use, one) for use, one in uses if one.name in rankings and rankings[one.name].lost(one.follows)]:
        what = listing(dict.fromkeys(use for use, _ in lost)) + of(stock.name for _, stock in lost)
        methods = listing(dict.fromkeys(IN_TEXT[stock.follows] for _, stock in lost))
        said.append(f"The {what} rest on {methods}, which clearly lost.")
        if any(stock.follows != rankings[stock.name].followed for _, stock in lost):
            said.append(f"Set {code('model')} to {code('best')} to follow the winner.")
    misjudged = {result.name for result in results if result.markov_misjudges_decay}
    spliced = [stock for use, stock in uses if use == "costs" and isinstance(stock.forecaster, Spliced)]
    if late := [stock for stock in spliced if stock.name in misjudged]:
        said.append(
            f"Beyond the years that the backtest covers, the costs{of(stock.name for stock in late)} follow the Markov "
            "model, which lost even on unrepaired assets."
        )
    planned = {part.stock.name for one in programme_inputs(run) if not one.unpriced for part in one.components}
    if names := [result.name for result in results if result.name in planned & misjudged]:
        source = "that model too" if late else "the Markov model, which lost even on unrepaired assets"
        said.append(
            f"The programme takes the yearly decay{of(names)} from {source}, so its budgets are less sure than its "
            "order of jobs."
        )
    return " ".join(said)


def losers_caution(results: Sequence[Comparison]) -> list[Block]:
    """A warning of the decisions that follow a method which clearly lost."""
    return [Caution(text)] if (text := losers(results)) else []


def verdicts(run: Run) -> dict[str, str]:
    """For every data set, a phrase short enough for a table cell."""

    def phrase(ranking: Ranking) -> str:
        best = TITLES[ranking.best or MARKOV]
        phrases = {"thin": "too little change to judge", "unfitted": "no model could be tested"}
        best += " best from new" if ranking.scored_on == "new" else " best"
        return (phrases | {"clear": best, "close": f"{best}, narrowly"})[ranking.verdict]

    found = {result.name: phrase(result.ranking) for result in analyse(run)}
    return {support.name: found.get(support.name, "not tested") for support in prepare(run)}


def summary(run: Run) -> str:
    """For the Summary: the best of all the methods, on the data set in which most changed."""
    if not (results := analyse(run)):
        return ""
    result = max(results, key=lambda result: result.backtest.changes)
    return concerning(result.name if len(datasets(run)) > 1 else "", _reading(result.ranking))
