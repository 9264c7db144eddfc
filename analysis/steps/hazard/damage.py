"""Measured damage before any model: summary statistics and a straight trend."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.models.hazard.curves import Trend, linear_trend
from analysis.records.inspections.datasets import Dataset
from analysis.steps.datasets import datasets
from analysis.steps.run import Run, once
from analysis.study.inspections import Measurements


@dataclass(frozen=True)
class Damage:
    dataset: Dataset
    section: Measurements
    values: Floats
    #: The trend's points: the values that have an age, or all of them by date if none has.
    x: Floats
    y: Floats
    by_age: bool
    trend: Trend | None

    @property
    def statistics(self) -> dict[str, float]:
        values = self.values
        return {
            "values": len(values),
            "mean": float(values.mean()),
            "standard_deviation": float(values.std(ddof=1)) if len(values) > 1 else np.nan,
            "minimum": float(values.min()),
            "median": float(np.median(values)),
            "maximum": float(values.max()),
        }


@once
def describe(run: Run) -> list[Damage]:
    """One description for each `[[measurements]]` section that has any value."""
    found = []
    for dataset in datasets(run):
        table = dataset.inspections
        if isinstance(dataset.section, Measurements) and table and table.value is not None and len(table.value):
            by_age = bool((table.age > 0).any()) or not table.dated
            x = table.age if by_age else table.time
            at = np.isfinite(x)
            trend = linear_trend(x[at], table.value[at], table.asset[at])
            found.append(Damage(dataset, dataset.section, table.value, x[at], table.value[at], by_age, trend))
    return found
