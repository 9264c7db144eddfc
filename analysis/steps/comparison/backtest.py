"""Forecasts of held-out inspections, scored on the same events, and what the scores support."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats
from analysis.models.core.fit import normal_quantile
from analysis.models.scoring import Score, brier, calibration, resampled_means
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.holdout import FEWEST_ASSETS, REPAIRED, Holdout
from analysis.steps.comparison import forecasts
from analysis.steps.forecast.levels import Level, cuts_of

NO_CHANGE, COUNT_MATRIX, MARKOV, HAZARD = "no_change", "count_matrix", "markov", "hazard"
METHODS = (NO_CHANGE, COUNT_MATRIX, MARKOV, HAZARD)

FEWEST_CHANGES = 10  # below this, resampling understates the uncertainty
LEAST_GAIN = 0.02  # of the rival's score; a smaller lead would not change a decision, however sure it is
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
    unscored: dict[str, str]  #: method -> reason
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
    def changes(self) -> int:
        """The cases that reached a new level."""
        return int((self.happened & self.open).any(axis=1).sum())

    @property
    def repaired(self) -> int:
        return len(self.holdout.left_out.get(REPAIRED, ()))

    @property
    def models(self) -> list[str]:
        """Those of the Markov and hazard models that were scored."""
        return [model for model in (MARKOV, HAZARD) if model in self.scores]

    @property
    def baseline(self) -> str:
        """What a model has to beat. From new, "no change" is too easy, and the count matrix ignores age."""
        return COUNT_MATRIX if self.holdout.kind == "new" and COUNT_MATRIX in self.scores else NO_CHANGE

    def beats(self, method: str, rival: str, level: int | None = None) -> bool:
        """Whether `method` is ahead beyond chance and by enough to matter: overall, or at one level."""
        ours, theirs = (self.scores[m] if level is None else self.by_level[m][level] for m in (method, rival))
        lead = theirs - ours
        return lead.interval[0] > 0 and lead.value > LEAST_GAIN * theirs.value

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


def backtest(holdout: Holdout, levels: list[Level], rng: np.random.Generator) -> Backtest:
    """Where a model has no forecast the count matrix stands in, and "no change" for that, so that no case is lost."""
    cases, dataset = holdout.cases, holdout.known
    reasons = {method: reason for method in METHODS if (reason := _inapplicable(method, dataset, holdout))}
    made = {method: np.empty((len(cases), len(levels))) for method in METHODS if method not in reasons}
    for fold in range(holdout.folds):
        if (tested := holdout.tested(fold)).any():
            training = forecasts.Training(dataset, *holdout.visible(fold), levels, holdout.kind == "new")
            for method in made:
                made[method][tested] = getattr(forecasts, method)(training, cases.take(tested))

    open_, chances, own = made[NO_CHANGE] == 0, {}, {}
    stand_in = np.nan_to_num(made[COUNT_MATRIX])
    for method, found in made.items():
        share = float(np.isfinite(found[open_]).mean())
        if share < _LEAST_OWN:
            reasons[method] = "the records open to the fit give it under half of the forecasts"
        else:
            own[method] = share
            chances[method] = np.where(open_, np.clip(np.where(np.isfinite(found), found, stand_in), 0, 1), 1.0)

    happened = cases.after[:, None] >= cuts_of(levels)
    losses = np.stack([brier(chance, happened) for chance in chances.values()], axis=1)
    means, resamples = losses.mean(axis=0), resampled_means(losses, cases.asset, rng)
    by_level = {m: [Score(means[i, j], resamples[:, i, j]) for j in range(len(levels))] for i, m in enumerate(chances)}
    scores = {method: Score(means[i].mean(), resamples[:, i].mean(axis=1)) for i, method in enumerate(chances)}
    return Backtest(holdout, levels, happened, chances, own, reasons, by_level, scores)


def _inapplicable(method: str, dataset: Dataset, holdout: Holdout) -> str | None:
    if method == MARKOV and dataset.ranks is None:
        return "the study sets no rank_width"
    if method == MARKOV and holdout.kind == "new" and not dataset.section.new_when_built:
        return "assets inspected once need new_when_built = true"
    if method == HAZARD and dataset.inspections is None:
        return "ready-made pairs are not life histories"
    if method == HAZARD and not np.isfinite(holdout.cases.age).any():
        return "the records give no ages"
    return None
