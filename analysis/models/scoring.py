"""Scores of probability forecasts, their uncertainty, and their calibration."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.models.core.fit import normal_quantile

RESAMPLES = 1000
LEAST_GAIN = 0.02  #: of the rival's score; a smaller lead would not change a decision, however sure it is
_MOST_BUNDLES = 1000
_CLASSES = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9])  # of forecast chance


def brier(chance: Floats, happened: Bools) -> Floats:
    """Each forecast's squared error. Its mean over the cuts of a scale is the ranked probability score."""
    return (chance - happened) ** 2


def resampled_means(losses: Floats, asset: Ints, rng: np.random.Generator) -> Floats:
    """The mean of `losses` over its first axis in each resample of whole assets, on a new first axis.

    Every column sees the same resamples, so differences between columns are paired. Many assets are first dealt at
    random into bundles, which are as independent as the assets and keep the cost constant.
    """
    codes, seen = pd.factorize(asset)
    bundles = min(len(seen), _MOST_BUNDLES)
    bundle = rng.permutation(len(seen))[codes] % bundles
    totals = np.column_stack([np.bincount(bundle, column) for column in losses.reshape(len(losses), -1).T])
    picks = rng.integers(bundles, size=(RESAMPLES, bundles)) + bundles * np.arange(RESAMPLES)[:, None]
    times = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
    return (times @ totals / (times @ np.bincount(bundle))[:, None]).reshape(RESAMPLES, *losses.shape[1:])


@dataclass(frozen=True)
class Score:
    """A mean loss, or a difference of two, with its value in each resample."""

    value: float
    resamples: Floats

    def __sub__(self, other: "Score") -> "Score":
        return Score(self.value - other.value, self.resamples - other.resamples)

    @property
    def interval(self) -> tuple[float, float]:
        """The middle 95% of the resamples."""
        low, high = np.quantile(self.resamples, [0.025, 0.975])
        return float(low), float(high)

    def beats(self, rival: "Score") -> bool:
        """Whether this is the lower loss beyond chance, and by enough to matter."""
        lead = rival - self
        return bool(lead.interval[0] > 0 and lead.value > LEAST_GAIN * rival.value)


def calibration(chance: Floats, happened: Bools, case: Ints) -> pd.DataFrame:
    """By class of forecast chance: the mean forecast, and the share that happened with Wilson's 95% limits.

    Several forecasts about one `case` are not independent, so within a class they count as one for the limits.
    """
    size = len(_CLASSES) + 1
    group = np.searchsorted(_CLASSES, chance, side="right")
    forecasts = np.bincount(group, minlength=size)
    filled = forecasts > 0
    n = np.bincount(pd.unique(case.astype(np.int64) * size + group) % size, minlength=size)[filled]
    mean, share = (np.bincount(group, values, size)[filled] / forecasts[filled] for values in (chance, happened))
    pad = normal_quantile() ** 2 / n
    centre, reach = (share + pad / 2) / (1 + pad), np.sqrt(pad * share * (1 - share) + pad**2 / 4) / (1 + pad)
    limits = {"low": np.clip(centre - reach, 0, share), "high": np.clip(centre + reach, share, 1)}
    return pd.DataFrame({"cases": n, "forecast": mean, "observed": share, **limits})
