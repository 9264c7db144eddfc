"""Which thresholds the chapter shows, and how it names them and their ages."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.arrays import Floats
from analysis.exhibits import layout, words
from analysis.exhibits.blocks import Block, Table
from analysis.exhibits.style import as_plain
from analysis.models.hazard.fitted import HazardFit
from analysis.steps.hazard.result import HazardResult, ThresholdResult
from analysis.steps.markov.basis import inspected_once

MOST_ROWS = 40
MOST_PANELS = 12
#: With fewer lives than this on either side of a threshold, large-sample intervals are rough.
FEW = 10
BEYOND = "†"
SHADED = "Shading is outside the ages inspected."


class Weakness(Enum):
    """Why a median is not to be leaned on."""

    ONE_INSPECTION = "most assets were inspected once, so repairs go unseen and the lives can be far too long"
    FEW_LIVES = f"fewer than {FEW} lives lie on one side of the threshold"
    EXTRAPOLATED = "the median lies outside the ages inspected"
    WIDE = "the median's interval spans more than a factor of two"
    POOR_FIT = "even the best distribution fits poorly"
    DELAYED_ENTRY = "the changes seen between inspections point to a different median"


@dataclass(frozen=True)
class Case:
    """One threshold of one data set."""

    result: HazardResult
    one: ThresholdResult

    @property
    def name(self) -> str:
        return f"{self.result.name}, {self.one.threshold.label}"

    @property
    def phrase(self) -> str:
        return f"{self.result.name} at {self.one.threshold.label}"

    @property
    def model(self) -> HazardFit:
        assert self.one.model is not None
        return self.one.model

    @property
    def unit(self) -> str:
        return self.result.dataset.section.time_unit

    @property
    def oldest(self) -> float:
        return self.result.observed_ages[1]

    @property
    def last(self) -> float:
        """The oldest age worth showing: that inspected, or sooner if hardly any typical asset lasts so long."""
        return min(self.oldest, self.quantile(0.99)[0])

    def quantile(self, share: float = 0.5, model: HazardFit | None = None) -> tuple[float, float, float]:
        """For the typical asset, with limits."""
        return self.result.quantile(model or self.model, share)

    def age(self, value: float) -> str:
        """Past about ten times the oldest age seen, an age means only "very long"."""
        return words.duration(value, longest=float(f"{10 * self.oldest:.1g}"))

    def covers(self, age: float) -> bool:
        """Whether the age lies among those inspected."""
        return self.result.observed_ages[0] <= age <= self.oldest

    def interval(self, value: float, low: float, high: float) -> str:
        shown = self.age(value) + ("" if np.isnan(value) or self.covers(value) else BEYOND)
        return words.with_span(shown, self.age(low), self.age(high))

    @property
    def strays(self) -> bool:
        """Whether the gap from Turnbull's estimate is about twice its error, which falls as the cube root of n."""
        return self.one.misfit > 0.02 + 0.6 * len(self.one.lives) ** (-1 / 3)

    @property
    def entry_matters(self) -> bool:
        """Whether the medians with and without delayed entry have intervals that do not overlap."""
        _, low, high = self.quantile()
        _, other_low, other_high = self.quantile(0.5, self.one.treatments["delayed_entry"])
        return other_low > high or other_high < low

    @property
    def from_new(self) -> bool:
        """Whether the lives hold only if no asset was ever repaired, and so are no finding."""
        return inspected_once(self.result.dataset)

    @property
    def weakness(self) -> Weakness | None:
        median, low, high = self.quantile()
        if self.from_new:
            return Weakness.ONE_INSPECTION
        if self.one.information < FEW:
            return Weakness.FEW_LIVES
        if not self.covers(median):
            return Weakness.EXTRAPOLATED
        if not high <= 2 * low:
            return Weakness.WIDE
        if self.strays:
            return Weakness.POOR_FIT
        return Weakness.DELAYED_ENTRY if self.entry_matters and not self.result.dataset.section.delayed_entry else None


def phrases(cases: Sequence[Case]) -> str:
    """As in "beams at rank 3", or "beams (rank 3) and cracks (2 m and 4 m)"."""
    labels: dict[str, list[str]] = {}
    for case in cases:
        labels.setdefault(case.result.name, []).append(case.one.threshold.label)
    if all(len(own) == 1 for own in labels.values()):
        return words.listing(case.phrase for case in cases)
    return words.listing(f"{name} ({words.listing(own, most=6)})" for name, own in labels.items())


def typical_asset(typical: pd.DataFrame | None) -> str:
    """The covariates for which a data set's results are given; empty if it has none."""
    if typical is None:
        return ""
    return words.listing(
        f"{name} = {words.exact(float(f'{value:.4g}')) if isinstance(value, float) else value}"
        for name, value in typical.astype(object).iloc[0].items()
    )


def typical_sentence(typicals: Mapping[str, pd.DataFrame | None]) -> str:
    """By data set, the assets that a table describes. Empty without covariates, and otherwise led by a space."""
    kinds: dict[str, list[str]] = {}
    for name, typical in typicals.items():
        if values := typical_asset(typical):
            kinds.setdefault(values, []).append(name)
    if len(typicals) == 1:
        return "".join(f" The typical asset has {values}." for values in kinds)
    described = [f"{values} for {words.listing(names)}" for values, names in kinds.items()]
    return f" The typical asset has {'; '.join(described[:8])}." if described else ""


def every_case(results: Sequence[HazardResult]) -> list[Case]:
    return [Case(result, one) for result in results for one in result.thresholds]


def fitted_cases(results: Sequence[HazardResult]) -> list[Case]:
    """Those whose model gives a life for the typical asset."""
    cases = every_case(results)
    return [case for case in cases if case.one.model and not np.isnan(case.quantile()[0])]


def shown_cases(results: Sequence[HazardResult]) -> list[Case]:
    """Each data set's best-supported threshold, or several of them where there are few data sets."""
    each = max(1, 6 // max(len(results), 1))
    fitted = fitted_cases(results)
    chosen = []
    for result in results:
        own = [case for case in fitted if case.result is result]
        best = sorted(own, key=lambda case: -case.one.information)[:each]
        chosen += sorted(best, key=lambda case: case.one.threshold.severity)
    return chosen[:MOST_PANELS]


def ages_in(results: Sequence[HazardResult]) -> str:
    """The unit of the ages in a table across data sets."""
    units: dict[str, list[str]] = {}
    for result in results:
        units.setdefault(result.dataset.section.time_unit, []).append(result.name)
    if len(units) == 1:
        return f"in {next(iter(units))}"
    return "in " + words.listing(f"{unit} ({words.listing(names)})" for unit, names in units.items())


def table(label: str, caption: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> Table | None:
    return layout.table(f"tbl-hazard-{label}", caption, rows, columns, most=MOST_ROWS, rest="tables/hazard-*.csv")


def figures(label: str, caption: str, alt: str, items: Sequence[Any], draw: Callable[..., None]) -> list[Block]:
    return layout.figures(f"fig-hazard-{label}", caption, alt, items[:MOST_PANELS], draw, height=1.8, narrow=True)


def age_axis(panel: Axes, result: HazardResult, end: float) -> Floats:
    """Label the axis of age, shade what lies outside the ages inspected, and return ages to draw at."""
    youngest, oldest = result.observed_ages
    for start, stop in ((0, min(youngest, end)), (oldest, end)):
        if start < stop:
            panel.axvspan(start, stop, color="#f0f0f0", linewidth=0, zorder=0)
    panel.set(xlim=(0, end), xlabel=f"Age ({result.dataset.section.time_unit})")
    panel.locator_params(axis="x", nbins=4)
    as_plain(panel.xaxis)
    return np.linspace(end / 120, end, 120)
