"""The levels of damage about which a data set's forecasts are compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Ints
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.lifetimes import Threshold
from analysis.records.inspections.tables import Inspections
from analysis.steps.hazard import threshold_of, thresholds_of
from analysis.study.inspections import Ratings

_MOST_EDGES = 5  # of a measurement's ranks


@dataclass(frozen=True)
class Level:
    """An asset has reached the level when its state is `state` or more."""

    state: int
    threshold: Threshold
    in_study: bool  #: one of the study's own thresholds


def every_level(dataset: Dataset) -> list[Level]:
    """From the mildest to the worst: the start of each rank but the first, or with no ranks the study's thresholds."""
    own, section = thresholds_of(dataset), dataset.section
    if dataset.ranks is None:
        return [Level(state, threshold, True) for state, threshold in enumerate(own, start=1)]
    written = [marks[0] for marks in section.scale.ranks[1:]] if isinstance(section, Ratings) else dataset.edges
    levels = []
    for state, value in enumerate(written, start=1):
        threshold = threshold_of(dataset, value, section.place)
        same = [one for one in own if one.level == threshold.level]
        levels.append(Level(state, same[0] if same else threshold, bool(same)))
    return levels


def levels_of(dataset: Dataset) -> list[Level]:
    """The levels at which models are compared: every one, except for a measurement with ranks.

    That has the edges which are thresholds, and an even choice of others if there are fewer than three such.
    """
    levels = every_level(dataset)
    if dataset.ranks is None or isinstance(dataset.section, Ratings):
        return levels
    enough = sum(level.in_study for level in levels) >= 3
    even = [] if enough else np.linspace(1, len(levels), _MOST_EDGES).round().tolist()
    return [level for level in levels if level.in_study or level.state in even]


def cuts_of(levels: Sequence[Level]) -> Ints:
    return np.array([level.state for level in levels])


def states(inspections: Inspections, levels: Sequence[Level]) -> Ints:
    """Each inspection's rank, or where there are no ranks the number of thresholds that it has reached."""
    if inspections.rank is not None:
        return inspections.rank
    return np.sum([level.threshold.reached(inspections) for level in levels], axis=0, dtype=np.int32)
