"""Which model to believe: a backtest of every method, and the Markov and hazard models on the same axes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from analysis.memory import remembered
from analysis.models.forecast.interface import Forecaster
from analysis.records.inspections.datasets import Dataset
from analysis.steps import hazard, markov
from analysis.steps.comparison import tables
from analysis.steps.comparison.backtest import Backtest, backtest
from analysis.steps.comparison.curves import Curves
from analysis.steps.comparison.ranking import Ranking, rank_methods
from analysis.steps.comparison.splits import SCOPE as SCOPE
from analysis.steps.comparison.splits import Split, backtest_splits, unrepaired
from analysis.steps.contract import Export, Support
from analysis.steps.forecast.fitting import MARKOV, Training, fit_forecaster, fit_level
from analysis.steps.forecast.levels import Level
from analysis.steps.run import Run, once


@dataclass(frozen=True, eq=False)
class Comparison:
    dataset: Dataset
    backtest: Backtest  #: on the assets that were not repaired
    everyone: Sequence[Backtest]  #: on all assets, at each cut-off
    run: Run = field(repr=False)

    @property
    def name(self) -> str:
        return self.dataset.name

    @cached_property
    def ranking(self) -> Ranking:
        return rank_methods(self.backtest, self.everyone, self.run.rng("comparison", self.name, "ranking"))

    @property
    def markov_misjudges_decay(self) -> bool:
        """Whether the Markov model lost, and not only for knowing nothing of repairs, which a programme adds to it."""
        test = self.backtest
        beaten = MARKOV in test.scores and any(test.beats(rival, MARKOV) for rival in test.scores)
        return beaten and self.ranking.lost(MARKOV)

    @cached_property
    def curves(self) -> Curves:
        return _curves(self.run, self.dataset, self.backtest.levels)


@remembered
def compare(run: Run, dataset: Dataset, unrepaired: Backtest, everyone: Sequence[Backtest] = ()) -> Comparison:
    """Gather a data set's backtests into a verdict, for the exhibits in `analysis.exhibits.comparison`.

    Parameters
    ----------
    run
        From `open_run`. It seeds the resamples.
    dataset
        From `backtest_splits`.
    unrepaired, everyone
        The `backtest` of each of its splits.

    Returns
    -------
    Comparison
        `ranking` has the `best` of all the methods, their `scores`, and `lost(method)`. `curves` holds the study's own
        Markov and hazard models of all the records, with their median ages.

    Examples
    --------
    >>> from analysis import backtest, backtest_splits, open_run
    >>> run = open_run()
    >>> dataset, split, _ = backtest_splits(run)[0]
    >>> compare(run, dataset, backtest(split, {})).ranking.best
    'count_matrix'
    """
    return Comparison(dataset, unrepaired, everyone, run)


def prepare(run: Run) -> list[Support]:
    found = []
    for dataset, split in unrepaired(run):
        if split is None:
            found.append(Support(dataset.name, False, "the study sets neither thresholds nor rank_width"))
        elif not split.holdout.cases:
            found.append(Support(dataset.name, False, "no asset has an age or a later inspection that can be forecast"))
        else:
            found.append(Support(dataset.name, True, f"{len(split.holdout.cases):,} held-out forecasts"))
    return found


@once
def _compared(run: Run) -> dict[str, Comparison]:
    return {}


def _comparison(run: Run, name: str) -> Comparison | None:
    """One data set at a time, since a decision needs the backtests of its own alone."""
    fits: dict[tuple[Training, str], Forecaster] = {}

    def test(split: Split) -> Backtest:
        for key in itertools.product(split.trainings, split.methods):
            fits[key] = fits.get(key) or fit_forecaster(*key)
        return backtest(split, {method: [fits[one, method] for one in split.trainings] for method in split.methods})

    for dataset, split, everyone in backtest_splits(run):
        if dataset.name == name and name not in _compared(run):
            _compared(run)[name] = compare(run, dataset, test(split), [test(one) for one in everyone])
    return _compared(run).get(name)


def ranking_of(run: Run, name: str) -> Ranking | None:
    """The verdict on all the methods for one data set. None where it has nothing to forecast."""
    result = _comparison(run, name)
    return result.ranking if result else None


@once
def analyse(run: Run) -> list[Comparison]:
    return [result for dataset, _, _ in backtest_splits(run) if (result := _comparison(run, dataset.name))]


def _curves(run: Run, dataset: Dataset, levels: list[Level]) -> Curves:
    """The fits of the Markov and Hazard chapters, and hazard models of the levels that those do not cover."""
    chain = next((one.model for one in markov.analyse(run) if one.dataset is dataset and one.model.fit.ok), None)
    chapter = next((one for one in hazard.analyse(run) if one.dataset is dataset), None)
    fitted = {one.threshold: one.model for one in chapter.thresholds} if chapter else {}
    inspections = dataset.inspections
    fitted |= {one.threshold: fit_level(dataset, one.threshold) for one in levels if one.threshold not in fitted}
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
    found["all-assets"] = [{"dataset": r.name} | row for r in results for row in tables.all_assets(r.everyone)]
    found["ranking"] = [{"dataset": r.name} | row for r in results for row in tables.ranking(r.ranking)]
    return Export(tables={f"comparison-{name}": pd.DataFrame(rows) for name, rows in found.items()})
