"""Inspections and a threshold to the ages between which each life first reached it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.records.censored import CensoredTimes
from analysis.records.inspections.histories import starts
from analysis.records.inspections.tables import Inspections, Stock, complete, take_rows
from analysis.study.hazard import HazardKeys
from analysis.study.inspections import InspectionSection

NO_AGE = "the age is unknown or not above zero"
_DEFAULT_RULES = HazardKeys()
_STRAYS = 0.01  # of the inspections, at each end of the ages


@dataclass(frozen=True)
class Threshold:
    """A rank, or a measured value, whose first arrival is the event."""

    written: object  #: as in the study file
    label: str  #: "rank 5", "2 mm"
    level: float  #: the rank's position on the scale, or the value
    on_ranks: bool
    lower_is_worse: bool = False

    @property
    def severity(self) -> float:
        """Thresholds are reached in the order of this."""
        return -self.level if self.lower_is_worse else self.level

    def reached(self, table: Inspections | Stock) -> Bools:
        """Which entries are at the threshold or past it."""
        state = table.rank if self.on_ranks else table.value
        assert state is not None
        slack = 1e-9 * abs(self.level)  # a loss worked out as 0.9999999999 has reached 1
        return state <= self.level + slack if self.lower_is_worse else state >= self.level - slack


@dataclass(frozen=True)
class Lifetimes:
    """One entry a life: an asset from its building, or from a recorded rebuilding."""

    times: CensoredTimes
    covariates: pd.DataFrame  #: at the life's first inspection with an age
    asset: Ints
    first: Ints  #: the position of that inspection in the `Inspections`
    improved: Bools  #: seen to improve before it reached the threshold or was last seen
    recovered: Bools  #: seen short of the threshold again after reaching it
    rebuilt: Bools  #: rebuilt without having been seen at the threshold
    left_out: dict[str, Ints]  #: reason -> the `row` of each inspection

    def __len__(self) -> int:
        return len(self.times)


def lifetimes(inspections: Inspections, threshold: Threshold, rules: HazardKeys = _DEFAULT_RULES) -> Lifetimes:
    """The event lies between the last inspection short of the threshold (or age 0) and the first at or past it.

    `rules`, usually the data set's section, may change that. Only `inspections` is looked at, so a subset of a
    table gives lifetimes that know nothing of the rest.
    """
    aged = inspections.age > 0
    at = np.flatnonzero(aged)
    age, life, reached = inspections.age[at], inspections.life[at], threshold.reached(inspections)[at]
    opens = starts(life)
    first = np.flatnonzero(opens)
    end = np.append(first[1:], len(at))[: len(first)]

    hit = _first(reached, first, end)
    repair = _first(_improves(inspections, at, threshold) & ~opens, first, end)
    stop = np.minimum(hit, repair) if rules.censor_at_repair else hit
    event = (stop == hit) & (hit < end)
    lower = np.where(stop > first, age[stop - 1], 0.0)
    upper = np.where(event, age[np.minimum(stop, len(at) - 1)], np.inf)
    entry = age[first] if rules.delayed_entry else np.zeros(len(first))
    if rules.event_time == "inspection":
        lower = np.where(event, upper, lower)

    covariates = take_rows(inspections.covariates, at[first])
    if isinstance(rules, InspectionSection):  # the age cannot explain the age at which a threshold is reached
        covariates = covariates.drop(columns=[name for name in covariates if rules.is_age(name)])
    faults = {
        "a covariate is missing at the life's first inspection": ~complete(covariates),
        "the ages of one life do not increase": _first((np.diff(age, prepend=0) <= 0) & ~opens, first, end) < end,
        f"delayed entry: at {threshold.label} when first seen": rules.delayed_entry & (hit == first),
        "delayed entry: not followed past the first inspection": rules.delayed_entry & ~event & (stop == first + 1),
    }
    kept = np.ones(len(first), dtype=bool)
    left_out = {NO_AGE: inspections.row[~aged]}
    for reason, bad in faults.items():
        if (bad & kept).any():
            left_out[reason] = inspections.row[at[np.repeat(bad & kept, end - first)]]
            kept &= ~bad

    asset = inspections.asset[at[first]]
    last_life = inspections.life[np.searchsorted(inspections.asset, asset, side="right") - 1]
    return Lifetimes(
        CensoredTimes.of(lower[kept], upper[kept], entry[kept]),
        take_rows(covariates, np.flatnonzero(kept)),
        asset[kept],
        at[first][kept],
        improved=(repair < hit)[kept],
        recovered=(_first(~reached, hit, end) < end)[kept],
        rebuilt=((hit == end) & (life[first] != last_life))[kept],
        left_out={reason: rows for reason, rows in left_out.items() if len(rows)},
    )


def ages_inspected(inspections: Inspections) -> tuple[float, float]:
    """The range of ages that the records speak for. A few ancient assets, or wrong years built, do not widen it."""
    ages = inspections.age[inspections.age > 0]
    if not len(ages):
        return np.nan, np.nan
    return float(np.quantile(ages, _STRAYS, method="lower")), float(np.quantile(ages, 1 - _STRAYS, method="higher"))


def _first(flags: Bools, start: Ints, end: Ints) -> Ints:
    """For each stretch from `start` up to `end`, the position of its first flag, or else `end`."""
    flagged = np.append(np.flatnonzero(flags), len(flags))
    return np.minimum(flagged[np.searchsorted(flagged, start)], end)


def _improves(inspections: Inspections, at: Ints, threshold: Threshold) -> Bools:
    """Worked on, or better than the entry before: by a rank where there are ranks, since measured values waver."""
    state: Floats | Ints
    if inspections.rank is not None:
        state = inspections.rank[at]
    else:
        assert inspections.value is not None
        state = -inspections.value[at] if threshold.lower_is_worse else inspections.value[at]
    better = np.append(False, state[1:] < state[:-1])[: len(at)]
    return better if inspections.repaired is None else better | inspections.repaired[at]
