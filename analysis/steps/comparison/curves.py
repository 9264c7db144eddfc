"""The Markov and hazard models of all the records side by side (Yasuda 2008, section 5.6), and their precision."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.models.core.fit import normal_quantile
from analysis.models.hazard.fit import fit_candidates
from analysis.models.hazard.fitted import HazardFit
from analysis.models.markov.fit import MarkovFit
from analysis.models.markov.transitions import rank_distribution, reach_quantile
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.lifetimes import Threshold, lifetimes
from analysis.steps.forecast.fitting import HAZARD, MARKOV
from analysis.steps.forecast.levels import Level
from analysis.steps.markov import fit_pairs
from analysis.study.inspections import Measurements

_SHARES = (1 / 8, 1 / 4, 1 / 2)  # of the assets, for the refits
_NOTHING = (np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class Median:
    """The age by which half of typical assets have reached a level, with its 95% limits. NaN if not determined."""

    age: float
    low: float
    high: float
    inspections: int  #: the inspections, or ready-made pairs, behind it

    @property
    def margin(self) -> float:
        """The upper limit is the estimate times 1 + margin, and the lower limit is the estimate divided by that."""
        return self.high / self.age - 1

    def inspections_for(self, margin: float) -> float:
        """The records that would give this margin: the width of the interval of log age falls as their square root."""
        return float(self.inspections * (np.log1p(self.margin) / np.log1p(margin)) ** 2)


@dataclass(frozen=True, eq=False)
class Curves:
    dataset: Dataset
    levels: list[Level]
    markov: MarkovFit | None
    hazards: dict[Threshold, HazardFit]  #: of the levels and of the study's other thresholds
    typical: pd.DataFrame | None  #: the one asset that both models describe
    order: Floats  #: a random share from 0 to 1 for each asset; a refit takes the assets below its own share

    @cached_property
    def key(self) -> int:
        """The level that tables speak of: the worst that a fifth of the assets have reached, or else the mildest.

        It is one of the study's thresholds if any of those is a level.
        """
        choice = [i for i, level in enumerate(self.levels) if level.in_study] or list(range(len(self.levels)))
        common = [i for i in choice if self.levels[i].threshold.reached(self.dataset.stock).mean() >= 0.2]
        return common[-1] if common else choice[0]

    @property
    def key_level(self) -> Level:
        return self.levels[self.key]

    @cached_property
    def medians(self) -> dict[str, dict[Threshold, Median]]:
        """By model, the median ages that the records determine, from the mildest level to the worst."""
        size = self._size(np.ones(len(self.order), dtype=bool))
        chain = _markov_medians(self.markov, self.typical, [level.state for level in self.levels])
        ladder = sorted(self.hazards, key=lambda threshold: threshold.severity)
        found = {
            MARKOV: dict(zip((level.threshold for level in self.levels), chain, strict=True)),
            HAZARD: {threshold: _hazard_median(self.hazards[threshold], self.typical) for threshold in ladder},
        }
        return {m: {at: Median(*age, size) for at, age in ages.items() if age[0] > 0} for m, ages in found.items()}

    @property
    def key_medians(self) -> dict[str, Median]:
        at = self.key_level.threshold
        return {model: found[at] for model, found in self.medians.items() if at in found}

    @property
    def projectable(self) -> dict[str, Median]:
        """Those of `key_medians` whose margin narrows with more records of the same kind. A reference's does not."""
        referenced = self.markov is not None and self.markov.prior is not None
        return {model: median for model, median in self.key_medians.items() if not (referenced and model == MARKOV)}

    @property
    def rests_on_gap(self) -> bool:
        """Whether the Markov model's way to the key level crosses a rank whose rate is not identified."""
        return self.markov is not None and any(rank < self.key_level.state for rank in self.markov.gaps)

    @cached_property
    def refits(self) -> dict[str, list[Median]]:
        """By model, the median age at the key level from ever more of the assets, ending with all of them."""
        parts = [self.order < share for share in _SHARES]
        return {
            model: [*(Median(*self._refit(model, part), self._size(part)) for part in parts), whole]
            for model, whole in self.projectable.items()
            if np.isfinite(whole.margin)
        }

    @cached_property
    def _used(self) -> Ints:
        """For each asset, the inspections that either model can use, or its ready-made pairs."""
        inspections, pairs = self.dataset.inspections, self.dataset.pairs
        paired = (
            np.zeros(len(self.order), np.intp) if pairs is None else np.bincount(pairs.asset, None, len(self.order))
        )
        if inspections is None:
            return paired
        usable = (inspections.age > 0) | (paired[inspections.asset] > 0)
        return np.bincount(inspections.asset[usable], None, len(self.order))

    def _size(self, assets: Bools) -> int:
        return int(self._used[assets].sum())

    def _refit(self, model: str, assets: Bools) -> tuple[float, float, float]:
        dataset, level = self.dataset, self.key_level
        if not self._size(assets):
            return _NOTHING
        if model == MARKOV:
            assert dataset.pairs is not None
            fit = fit_pairs(dataset, dataset.pairs.take(assets[dataset.pairs.asset]))
            return _markov_medians(fit, self.typical, [level.state])[0]
        assert dataset.inspections is not None
        lives = lifetimes(dataset.inspections.take(assets[dataset.inspections.asset]), level.threshold, dataset.section)
        chosen = [self.hazards[level.threshold].fit.model]
        return _hazard_median(fit_candidates(lives.times, lives.covariates, chosen).best, self.typical)

    def markov_mean(self, ages: Floats) -> Floats:
        """The paper's curve: each rank's position or mid-value, weighted by its share."""
        section, edges = self.dataset.section, np.array(self.dataset.edges)
        if self.markov is None:
            return np.full(len(ages), np.nan)
        values: Floats = np.arange(float(len(self.markov.ranks)))
        if isinstance(section, Measurements) and section.rank_width:
            half = section.rank_width / 2 * (1 if section.worse == "higher" else -1)
            values = np.append(edges[0] - half, edges + half)
        return rank_distribution(self.markov.rates(self.typical).ravel(), 0, ages) @ values


def _hazard_median(model: HazardFit | None, typical: pd.DataFrame | None) -> tuple[float, float, float]:
    if model is None:
        return _NOTHING
    age, low, high = (x.item() for x in (model.quantile(0.5, typical), *model.quantile_interval(0.5, typical)))
    return (age, low, high) if 0 < age < np.inf else _NOTHING


def _markov_medians(
    model: MarkovFit | None, typical: pd.DataFrame | None, targets: list[int]
) -> list[tuple[float, float, float]]:
    """From the best rank. The limits are by the delta method, through the slopes of log age in the log rates."""
    if model is None or not model.fit.ok:
        return [_NOTHING] * len(targets)
    rates = model.rates(typical).ravel()
    jacobian = model.log_rate_gradients(typical).reshape(len(rates), -1).T
    settled = model.identified(typical).ravel() | np.isin(np.arange(len(rates)), list(model.gaps))
    found = []
    for target in targets:
        nudged = rates[:target] * np.exp(1e-4 * np.eye(target + 1, target, -1))
        ages = reach_quantile(nudged, 0, target, 0.5)
        if not (settled[:target].all() and 1e-9 < ages[0] < np.inf):
            found.append(_NOTHING)
            continue
        slopes = np.where(rates[:target] < 1e12, np.log(ages[1:] / ages[0]) / 1e-4, 0)
        reach = normal_quantile() * min(float(model.fit.standard_error(jacobian[:, :target] @ slopes)), 100)
        found.append((float(ages[0]), float(ages[0] * np.exp(-reach)), float(ages[0] * np.exp(reach))))
    return found
