"""The register: each asset's name, size, position, year built and last inspection, for lists, costs and maps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.records.inspections.tables import Inspections, Stock
from analysis.records.inspections.times import years_built
from analysis.records.positions import plausible, read_positions
from analysis.records.source import Source
from analysis.study.inspections import InspectionSection


@dataclass(frozen=True)
class Register:
    """One entry for each asset of the `Stock`, in its order. Each fact is the latest that the asset's records state."""

    asset: pd.Index
    label: pd.Index  #: "" where there is none
    size: Floats | None  #: NaN where unknown or not above zero; None where the study names no size
    size_unit: str
    latitude: Floats | None  #: degrees north; NaN where missing or implausible; None where the study names no position
    longitude: Floats | None  #: degrees east
    misplaced: int  #: how many assets have a position that is unreadable or implausible
    built: Floats  #: NaN where unknown
    built_estimated: Bools
    inspected: Floats  #: the decimal year of the last inspection; NaN where the records have no dates
    details: pd.DataFrame  #: text, under the columns' own names; "" where there is none

    def __len__(self) -> int:
        return len(self.asset)

    def gaps(self) -> dict[str, int]:
        """What some of the assets lack, and how many."""
        unplaced = 0 if self.latitude is None else int(np.isnan(self.latitude).sum()) - self.misplaced
        counts = {
            "the asset has no size above zero": 0 if self.size is None else int(np.isnan(self.size).sum()),
            "the asset has no position": unplaced,
            "the asset's position is unreadable or far from all the others, so it is on no map": self.misplaced,
        }
        return {lack: count for lack, count in counts.items() if count}

    def frame(self) -> pd.DataFrame:
        """All of it as one table, without the size or the position where the study names none."""
        names = ("asset", "label", "size", "latitude", "longitude", "built", "built_estimated", "inspected")
        table = pd.DataFrame({name: values for name in names if (values := getattr(self, name)) is not None})
        details = self.details.rename(columns=lambda name: f"{name} (file)" if name in table else name)
        return pd.concat([table, details], axis=1)


def read_register(
    section: InspectionSection,
    source: Source,
    stock: Stock,
    inspections: Inspections | None,
    last_stating: Callable[[Bools], Ints],
) -> Register:
    """`source` holds the register's columns. `last_stating` gives each asset's latest record among those of a mask."""

    def text(column: str) -> pd.Index:
        cells = source.text(column)
        return cells.categories.astype(str).append(pd.Index([""]))[cells.codes[last_stating(cells.codes >= 0)]]

    size = None
    for column in section.size:
        values = source.numbers(column, keep_zero=True, lenient=True)
        factor = values[last_stating(values > 0)]
        size = np.where(factor > 0, factor, np.nan) * (1 if size is None else size)

    latitude = longitude = None
    misplaced = 0
    if section.latitude and section.longitude:
        north, east, stated = read_positions(source, section.latitude, section.longitude, section.degrees)
        readable = ~np.isnan(north + east)
        rows = last_stating(readable)
        good = plausible(north[rows], east[rows])
        latitude, longitude = np.where(good, north[rows], np.nan), np.where(good, east[rows], np.nan)
        misplaced = int(np.count_nonzero(~good & stated[rows]))

    inspected = np.full(len(stock), np.nan) if stock.as_of is None else stock.as_of - stock.elapsed
    if inspections is not None and inspections.dated:  # `elapsed` runs from a rebuilding, where there has been one
        inspected = inspections.time[np.searchsorted(inspections.asset, np.arange(len(stock)), side="right") - 1]
    built, estimated = np.round(inspected - stock.age, 9), np.zeros(len(stock), dtype=bool)
    if section.built:
        years, guessed = years_built(section, source)
        rows = last_stating(~np.isnan(years))
        if guessed is not None:
            exact = ~np.isnan(years) & ~guessed
            stating = last_stating(exact)
            rows = np.where(exact[stating], stating, rows)
            estimated = guessed[rows]
        built = years[rows]

    label = text(section.label) if section.label else pd.Index([""]).repeat(len(stock))
    details = pd.DataFrame({column: text(column) for column in section.details}, index=pd.RangeIndex(len(stock)))
    return Register(
        stock.names,
        label,
        size,
        section.size_unit,
        latitude,
        longitude,
        misplaced,
        built,
        estimated,
        inspected,
        details,
    )
