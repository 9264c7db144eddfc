"""Which model to believe: both on the same axes, a backtest of their forecasts, and their precision."""

from dataclasses import dataclass

import pandas as pd

from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.holdout import Holdout, hold_out
from analysis.steps import hazard, markov
from analysis.steps.comparison import tables
from analysis.steps.comparison.backtest import Backtest, backtest
from analysis.steps.comparison.curves import Curves
from analysis.steps.comparison.forecasts import fit_level
from analysis.steps.contract import Export, Support
from analysis.steps.datasets import datasets
from analysis.steps.forecast.levels import Level, cuts_of, levels_of, states
from analysis.steps.run import Run, once

SCOPE = "backtest's score"


@dataclass(frozen=True)
class Comparison:
    dataset: Dataset
    backtest: Backtest
    curves: Curves

    @property
    def name(self) -> str:
        return self.dataset.name


@once
def _plans(run: Run) -> list[tuple[Dataset, list[Level], Holdout | None]]:
    plans: list[tuple[Dataset, list[Level], Holdout | None]] = []
    for dataset in datasets(run):
        levels, holdout = levels_of(dataset), None
        if levels:
            state = None if dataset.inspections is None else states(dataset.inspections, levels)
            holdout = hold_out(dataset, state, cuts_of(levels), run.rng("comparison", dataset.name, "folds"))
            for reason, rows in holdout.left_out.items() if holdout.cases else ():
                dataset.ledger.exclude(rows, reason, SCOPE)
        plans.append((dataset, levels, holdout))
    return plans


def prepare(run: Run) -> list[Support]:
    found = []
    for dataset, _, holdout in _plans(run):
        if holdout is None:
            found.append(Support(dataset.name, False, "the study sets neither thresholds nor rank_width"))
        elif not holdout.cases:
            found.append(Support(dataset.name, False, "no asset has an age or a later inspection that can be forecast"))
        else:
            found.append(Support(dataset.name, True, f"{len(holdout.cases):,} held-out forecasts"))
    return found


@once
def backtests(run: Run) -> dict[str, Backtest]:
    """By name, for each data set that has something to forecast."""
    return {
        dataset.name: backtest(holdout, levels, run.rng("comparison", dataset.name, "resamples"))
        for dataset, levels, holdout in _plans(run)
        if holdout is not None and holdout.cases
    }


@once
def analyse(run: Run) -> list[Comparison]:
    tests = backtests(run)
    return [
        Comparison(dataset, tests[dataset.name], _curves(run, dataset, levels))
        for dataset, levels, _ in _plans(run)
        if dataset.name in tests
    ]


def _curves(run: Run, dataset: Dataset, levels: list[Level]) -> Curves:
    """The fits of the Markov and Hazard chapters, and hazard models of the levels that those do not cover."""
    chain = next((one.model for one in markov.analyse(run) if one.dataset is dataset and one.model.fit.ok), None)
    chapter = next((one for one in hazard.analyse(run) if one.dataset is dataset), None)
    fitted = {one.threshold: one.model for one in chapter.thresholds} if chapter else {}
    inspections = dataset.inspections
    if inspections is not None and dataset.section.has_ages:
        fitted |= {one.threshold: fit_level(dataset, inspections, one) for one in levels if one.threshold not in fitted}
    table = inspections or dataset.pairs
    assert table is not None
    assets = int(table.asset.max()) + 1
    order = run.rng("comparison", dataset.name, "refits").permutation(assets) / assets
    hazards = {at: model for at, model in fitted.items() if model}
    models = [model for model in (*hazards.values(), chain) if model]
    typical = {name: value for model in models for name, value in model.design.typical.items()}
    if chapter and chapter.typical is not None:
        typical |= chapter.typical.to_dict("records")[0]
    return Curves(dataset, levels, chain, hazards, pd.DataFrame([typical]) if typical else None, order)


def export(run: Run) -> Export:
    results, found = analyse(run), {}
    for of_backtest in (tables.verdicts, tables.scores, tables.levels, tables.calibration):
        found[of_backtest.__name__] = [{"dataset": r.name} | row for r in results for row in of_backtest(r.backtest)]
    for of_curves in (tables.medians, tables.precision):
        found[of_curves.__name__] = [{"dataset": r.name} | row for r in results for row in of_curves(r.curves)]
    return Export(tables={f"comparison-{name}": pd.DataFrame(rows) for name, rows in found.items()})
