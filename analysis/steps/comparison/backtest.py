"""Forecasts of held-out inspections, scored on the same events, and what the scores support."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats
from analysis.memory import remembered
from analysis.models.core.fit import normal_quantile
from analysis.models.forecast.interface import Forecaster
from analysis.models.scoring import LEAST_GAIN, Score, brier, calibration, resampled_means
from analysis.records.inspections.holdout import FEWEST_ASSETS, REPAIRED, Holdout
from analysis.steps.comparison.splits import METHODS, Split, Unscored
from analysis.steps.forecast.fitting import COUNT_MATRIX, HAZARD, MARKOV, NO_CHANGE, fit_forecaster
from analysis.steps.forecast.levels import Level, cuts_of

FEWEST_CHANGES = 10  # below this, resampling understates the uncertainty
_LEAST_OWN = 0.5  # a model that can make fewer of its own forecasts is not scored


@dataclass(frozen=True)
class Verdict:
    """What the scores support, by `kind`.

    thin: too little happened to judge. unfitted: neither model could be scored. baseline: no model clearly beats the
    baseline. alone: `model` does, and the other was not scored. clear: it beats the other too. tie: it does not.
    """

    kind: Literal["thin", "unfitted", "baseline", "alone", "clear", "tie"]
    model: str | None = None  #: the better of the Markov and hazard models
    rival: str | None = None


@dataclass(frozen=True, eq=False)
class Backtest:
    holdout: Holdout
    levels: list[Level]
    happened: Bools  #: (case, level)
    chances: dict[str, Floats]  #: by method, as `happened`
    own: dict[str, float]  #: by method: the share of the open questions that it answered itself
    unscored: dict[str, Unscored]  #: by method
    by_level: dict[str, list[Score]]  #: Brier scores
    scores: dict[str, Score]  #: their mean: the ranked probability score

    @property
    def open(self) -> Bools:
        """The levels that each case had not reached at the start."""
        return self.chances[NO_CHANGE] == 0

    @cached_property
    def assets(self) -> int:
        return len(pd.unique(self.holdout.cases.asset))

    @property
    def changed(self) -> Bools:
        """The cases that reached a new level."""
        return np.asarray((self.happened & self.open).any(axis=1))

    @property
    def changes(self) -> int:
        return int(self.changed.sum())

    @property
    def repaired(self) -> int:
        return len(self.holdout.left_out.get(REPAIRED, ()))

    @property
    def models(self) -> list[str]:
        """Those of the Markov and hazard models that were scored."""
        return [model for model in (MARKOV, HAZARD) if model in self.scores]

    @property
    def all_models(self) -> list[str]:
        """Every method that was scored, but for the baselines."""
        return [method for method in self.scores if method not in (NO_CHANGE, COUNT_MATRIX)]

    @property
    def baseline(self) -> str:
        """What a model has to beat. From new, "no change" is too easy, and the count matrix ignores age."""
        return COUNT_MATRIX if self.holdout.kind == "new" and COUNT_MATRIX in self.scores else NO_CHANGE

    def beats(self, method: str, rival: str, level: int | None = None) -> bool:
        """Whether `method` is ahead beyond chance and by enough to matter: overall, or at one level."""
        ours, theirs = (self.scores[m] if level is None else self.by_level[m][level] for m in (method, rival))
        return ours.beats(theirs)

    @cached_property
    def verdict(self) -> Verdict:
        if self.assets < FEWEST_ASSETS or self.changes < FEWEST_CHANGES:
            return Verdict("thin")
        models = sorted(self.models, key=lambda model: self.scores[model].value)
        if not models:
            return Verdict("unfitted")
        if not self.beats(models[0], self.baseline):
            return Verdict("baseline", models[0], self.baseline)
        if len(models) == 1:
            return Verdict("alone", models[0], self.baseline)
        return Verdict("clear" if self.beats(models[0], models[1]) else "tie", *models)

    @property
    def narrow(self) -> bool:
        """Whether the verdict's lead, though beyond chance, may be too small to matter."""
        if self.verdict.model is None or self.verdict.rival is None:
            return False
        theirs = self.scores[self.verdict.rival]
        return (theirs - self.scores[self.verdict.model]).interval[0] < LEAST_GAIN * theirs.value

    def assets_to_settle(self, method: str, rival: str) -> float:
        """How many assets would show a lead of the size seen, four times in five. NaN if it is too small to matter."""
        lead = self.scores[rival] - self.scores[method]
        if not lead.value > LEAST_GAIN * self.scores[rival].value:
            return np.nan
        return float(
            self.assets * ((normal_quantile() + normal_quantile(0.6)) * lead.resamples.std() / lead.value) ** 2
        )

    def arrivals(self, method: str | None = None) -> Floats:
        """For each level, how many cases newly reached it: as `method` expected, or else as seen."""
        return np.sum(self.happened if method is None else self.chances[method], axis=0, where=self.open, dtype=float)

    @cached_property
    def telling(self) -> int:
        """The worst level that at least five cases reached or were expected to; failing that, the mildest."""
        most = np.max([self.arrivals(), *(self.arrivals(model) for model in self.models)], axis=0)
        return int(np.flatnonzero(most >= 5).max(initial=0))

    def misses(self, method: str, level: int) -> bool:
        """Whether the arrivals seen at a level are over 20% from those expected, and beyond chance at 1%."""
        expected, chance = self.arrivals(method)[level], self.chances[method][:, level]
        gap = abs(self.arrivals()[level] - expected)
        return gap > 0.2 * expected and gap > 1 + normal_quantile(0.99) * np.sqrt(np.sum(chance * (1 - chance)))

    def calibration(self, method: str) -> pd.DataFrame:
        return calibration(self.chances[method][self.open], self.happened[self.open], np.nonzero(self.open)[0])


@remembered
def backtest(split: Split, fits: Mapping[str, Sequence[Forecaster]]) -> Backtest:
    """Score fitted models on the inspections that a split kept from them.

    Where a model has no forecast the count matrix stands in, and "no change" for that, so that no case is lost.

    Parameters
    ----------
    split
        From `backtest_splits`.
    fits
        By method, one `fit_forecaster` for each of the split's `trainings`. "no_change" and "count_matrix" are fitted
        here if they are left out.

    Returns
    -------
    Backtest
        `scores` has each method's ranked probability score, with its `value` and 95% `interval`; lower is better.
        `beats(method, rival)` says whether a lead is clear, and `chances` holds the forecasts by case and level.

    Examples
    --------
    >>> from analysis import backtest_splits, fit_forecaster, open_run
    >>> _, split, _ = backtest_splits(open_run())[0]
    >>> test = backtest(split, {"markov": [fit_forecaster(training, "markov") for training in split.trainings]})
    >>> test.beats("markov", "no_change")
    True
    """
    if unknown := [method for method in fits if method not in METHODS]:
        raise ValueError(f'there is no method "{unknown[0]}"; choose from {", ".join(METHODS)}')
    holdout, cuts, reasons = split.holdout, cuts_of(split.levels), dict(split.inapplicable)
    baselines = {m: [fit_forecaster(one, m) for one in split.trainings] for m in METHODS[:2] if m not in fits}
    fits = {**baselines, **fits}
    made = {method: _hindcast(split, fits[method]) for method in METHODS if method in fits}

    open_, chances, own = holdout.cases.before[:, None] < cuts, {}, {}
    asked = open_ | (holdout.kind == "all")
    stand_in = np.where(np.isnan(made[COUNT_MATRIX]), ~open_, made[COUNT_MATRIX])
    for method, found in made.items():
        share = float(np.isfinite(found[open_ if open_.any() else asked]).mean())
        if share < _LEAST_OWN:
            reasons[method] = "too_few"
        else:
            own[method] = share
            chances[method] = np.where(asked, np.clip(np.where(np.isfinite(found), found, stand_in), 0, 1), 1.0)

    happened = holdout.cases.after[:, None] >= cuts
    losses = np.stack([brier(chance, happened) for chance in chances.values()], axis=1)
    means, resamples = losses.mean(axis=0), resampled_means(losses, holdout.cases.asset, split.rng())
    by_level = {m: [Score(means[i, j], resamples[:, i, j]) for j in range(len(cuts))] for i, m in enumerate(chances)}
    scores = {method: Score(means[i].mean(), resamples[:, i].mean(axis=1)) for i, method in enumerate(chances)}
    return Backtest(holdout, split.levels, happened, chances, own, reasons, by_level, scores)


def _hindcast(split: Split, fits: Sequence[Forecaster]) -> Floats:
    """The chance that each case has reached each level, by the fit that did not see it."""
    holdout, cuts = split.holdout, cuts_of(split.levels)
    chances = np.empty((len(holdout.cases), len(cuts)))
    for fold, (training, fit) in enumerate(zip(split.trainings, fits, strict=True)):
        if (tested := holdout.tested(fold)).any():
            cases = holdout.cases.take(tested)
            forecast = fit.forecast(cases.start, "usual" if holdout.kind == "all" else "none")
            chances[tested] = forecast.exceedance(cuts, cases.span[:, None] / training.per_year)[:, 0]
    return chances
