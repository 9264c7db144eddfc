"""A check of a crack initiation model: its forecasts of inspections that it has not seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.models.core.fit import normal_quantile
from analysis.models.fatigue.initiation import InitiationFit
from analysis.models.fatigue.onset import Onset
from analysis.records.fatigue.tables import CrackCounts


@dataclass(frozen=True)
class Holdout:
    """Forecasts of new cracks, one entry for each held-out inspection that could be forecast."""

    by_time: bool  #: whether latest inspections were held out; if not, the oldest quarter of the lanes was
    lane: Ints
    observed: Floats
    forecast: Floats
    baseline: Floats  #: from one constant rate for all welds
    reach: float  #: half the width of the 95% prediction interval of the total
    skipped: int  #: held-out inspections for which the remaining records gave no forecast

    @property
    def limits(self) -> tuple[float, float]:
        total = float(self.forecast.sum())
        return max(total - self.reach, 0.0), total + self.reach

    @property
    def skill(self) -> float:
        """The share of the baseline's squared error that the model removes."""
        plain = float(((self.observed - self.baseline) ** 2).sum())
        return 1 - float(((self.observed - self.forecast) ** 2).sum()) / plain if plain else np.nan


def hold_out(counts: CrackCounts, refit: Callable[[CrackCounts], InitiationFit]) -> Holdout | None:
    """Refit without some inspections, and forecast them. None if the rest support no forecast."""
    held = np.zeros(len(counts.age), dtype=bool)
    held[counts.last] = True
    held &= counts.age_before > 0
    by_time = bool(2 * held.sum() >= len(counts.welds))
    if not by_time:
        ages = counts.age[counts.last]
        held = (ages >= np.quantile(ages, 0.75, method="higher"))[counts.lane]
    if held.all():
        return None
    rest = counts.take(~held)
    model = refit(rest)
    if not model.fit.ok:
        return None
    rows = np.flatnonzero(held)
    known, spared = model.support(counts.covariates.iloc[counts.lane[rows]], counts.age_before[rows], counts.age[rows])
    rows, known = rows[known | spared], known[known | spared]
    if not len(rows):
        return None
    start, end, sound = counts.age_before[rows], counts.age[rows], counts.sound_before[rows]

    def onset(theta: Floats | None = None) -> Onset:
        return model.own_onset(counts, theta, before=True).take(rows)

    chance = onset().chance(start, end)
    _, low, high = model.fit.delta(lambda theta: np.atleast_1d((sound * known) @ onset(theta).chance(start, end)))
    variance = sound @ (chance * (1 - chance) + (sound - 1) * onset().chance_variance(start, end))
    variance = variance + ((high - low) / 2 / normal_quantile()) ** 2
    rate = rest.new.sum() / ((rest.sound_before - rest.new / 2) @ (rest.age - rest.age_before))
    baseline = -sound * np.expm1(-rate * (end - start))
    reach = normal_quantile() * float(np.sqrt(variance[0]))
    return Holdout(
        by_time, counts.lane[rows], counts.new[rows], sound * chance, baseline, reach, int(held.sum()) - len(rows)
    )
