"""Each data set's backtests, before any fit: what the models may see, and what they must forecast."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.holdout import Holdout, cutoffs, hold_out, hold_out_all, known_at
from analysis.steps.datasets import components, datasets
from analysis.steps.forecast.fitting import FITTERS, HAZARD, HISTORY, MARKOV, Training
from analysis.steps.forecast.levels import Level, cuts_of, levels_of, states
from analysis.steps.markov.reference import reference_at, reference_rates
from analysis.steps.run import Run, once

SCOPE = "backtest's score"
METHODS = tuple(FITTERS)
#: Why a method is not scored.
Unscored = Literal["no_ranks", "reference", "not_from_new", "ready_made", "no_ages", "no_cutoff", "too_few"]
UNSCORED: dict[Unscored, str] = {
    "no_ranks": "the study sets no rank_width",
    "reference": "a test from new rewards the very bias that a reference is there to correct",
    "not_from_new": "assets inspected once need new_when_built = true",
    "ready_made": "ready-made pairs are not life histories",
    "no_ages": "the records give no ages",
    "no_cutoff": "it needs dated histories of ranks up to a cut-off",
    "too_few": "the records open to the fit give it under half of the forecasts",
}


@dataclass(frozen=True, eq=False)
class Split:
    holdout: Holdout
    levels: list[Level]
    run: Run = field(repr=False)

    @cached_property
    def trainings(self) -> list[Training]:
        """For each fold, all that its fits may see. Splits with one cut-off share it, and so share their fits."""
        holdout, name, kept = self.holdout, self.holdout.known.name, _trainings(self.run)
        whole = next(one for one in datasets(self.run) if one.name == name)
        if holdout.cutoff is None:
            from_new, reference = holdout.kind == "new", reference_rates(self.run, whole)
            return [Training(holdout.visible(i), (), self.levels, from_new, reference) for i in range(holdout.folds)]
        if (name, holdout.cutoff) not in kept:
            others = [then for one in components(self.run, whole) if (then := _known(self.run, one, holdout.cutoff))]
            reference = reference_at(self.run, whole, holdout.cutoff)
            kept[name, holdout.cutoff] = Training(holdout.known, others, self.levels, reference=reference)
        return [kept[name, holdout.cutoff]]

    @property
    def inapplicable(self) -> dict[str, Unscored]:
        holdout, dataset = self.holdout, self.holdout.known
        found: dict[str, Unscored] = {}
        if dataset.ranks is None:
            found[MARKOV] = "no_ranks"
        elif holdout.kind == "new" and dataset.section.reference is not None:
            found[MARKOV] = "reference"
        elif holdout.kind == "new" and not dataset.section.new_when_built:
            found[MARKOV] = "not_from_new"
        if dataset.inspections is None:
            found[HAZARD] = "ready_made"
        elif not np.isfinite(holdout.cases.start.age).any():
            found[HAZARD] = "no_ages"
        if holdout.cutoff is None or dataset.ranks is None or not dataset.section.dated:
            found[HISTORY] = "no_cutoff"
        return found

    @property
    def methods(self) -> list[str]:
        """Those that these records can test."""
        return [method for method in METHODS if method not in self.inapplicable]

    def rng(self) -> np.random.Generator:
        return self.run.rng("comparison", self.holdout.known.name, "resamples")


@once
def _trainings(run: Run) -> dict[tuple[str, float], Training]:
    return {}


@once
def _as_they_stood(run: Run) -> dict[tuple[str, float], Dataset | None]:
    return {}


def _known(run: Run, dataset: Dataset, cutoff: float) -> Dataset | None:
    kept = _as_they_stood(run)
    if (dataset.name, cutoff) not in kept:
        kept[dataset.name, cutoff] = known_at(dataset, cutoff)
    return kept[dataset.name, cutoff]


@once
def unrepaired(run: Run) -> list[tuple[Dataset, Split | None]]:
    """The test on assets that were not repaired. None where the study gives no levels to forecast."""
    found: list[tuple[Dataset, Split | None]] = []
    for dataset in datasets(run):
        if not (levels := levels_of(dataset)):
            found.append((dataset, None))
            continue
        state = None if dataset.inspections is None else states(dataset.inspections, levels)
        holdout = hold_out(dataset, state, cuts_of(levels), run.rng("comparison", dataset.name, "folds"))
        for reason, rows in holdout.left_out.items() if holdout.cases else ():
            dataset.ledger.exclude(rows, reason, SCOPE)
        if holdout.cutoff is not None:
            _as_they_stood(run)[dataset.name, holdout.cutoff] = holdout.known
        if dataset.section.backtest_splits:
            cutoffs(dataset, None)  # a fault in the key shows before any fit
        found.append((dataset, Split(holdout, levels, run)))
    return found


@once
def backtest_splits(run: Run) -> list[tuple[Dataset, Split, list[Split]]]:
    """Divide each data set into the records that a fit may see and the inspections that it must forecast.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of (dataset, unrepaired, everyone)
        For each data set with something to forecast. The split `unrepaired` scores the assets that were not repaired.
        `everyone` has a split for each of several cut-offs, which scores all assets; it is empty where the records are
        undated or too short. A split has `trainings` for `fit_forecaster`, and the `methods` that it can test.

    Examples
    --------
    >>> from analysis import open_run
    >>> dataset, unrepaired, everyone = backtest_splits(open_run())[0]
    >>> dataset.name, unrepaired.methods[:4]
    ('beams', ['no_change', 'count_matrix', 'markov', 'hazard'])
    """
    found = []
    for dataset, split in unrepaired(run):
        if split is not None and split.holdout.cases:
            everyone = []
            for cutoff, end, exact in cutoffs(dataset, split.holdout.cutoff):
                known = _known(run, dataset, cutoff)
                assert known is not None and dataset.inspections is not None
                holdout = hold_out_all(dataset, known, states(dataset.inspections, split.levels), cutoff, end, exact)
                everyone.append(Split(holdout, split.levels, run))
            found.append((dataset, split, everyone))
    return found
