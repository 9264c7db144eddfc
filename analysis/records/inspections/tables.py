"""The checked tables that the models work on.

Ranks are positions on a scale: 0 is the best, and the last one absorbs. Covariates are a `DataFrame` with one
row a record and a default index; its columns are floats or categories, and a missing value is NaN.
`row` is a record's position in its `Source`, by which the `Ledger` finds its file and row.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints


def complete(covariates: pd.DataFrame) -> Bools:
    """Which records have every covariate."""
    known = np.ones(len(covariates), dtype=bool)
    for _, values in covariates.items():
        known &= values.notna().to_numpy()
    return known


def take_rows(covariates: pd.DataFrame, which: Bools | Ints) -> pd.DataFrame:
    """The rows that a mask or an array of positions picks, under a default index."""
    columns = {name: values.array[which] for name, values in covariates.items()}
    count = int(np.count_nonzero(which)) if which.dtype == bool else len(which)
    return pd.DataFrame(columns, index=pd.RangeIndex(count), copy=False)


class _Table:
    row: Ints

    def __len__(self) -> int:
        return len(self.row)

    def take(self, which: Bools | Ints) -> Self:
        """The records that a mask or an array of positions picks. Assets and lives keep their numbers."""
        if which.dtype == bool and len(which) == len(self) and which.all():
            return self
        positions = np.flatnonzero(which) if which.dtype == bool else which.astype(np.intp, copy=False)

        def part(name: str, field: Any) -> Any:
            if isinstance(field, pd.DataFrame):
                return take_rows(field, positions)
            by_record = isinstance(field, np.ndarray | pd.Categorical | pd.Index) and name != "asset_names"
            return field[positions] if by_record else field

        return type(self)(**{name: part(name, field) for name, field in vars(self).items()})


@dataclass(frozen=True)
class Inspections(_Table):
    """One entry an inspection, sorted by asset and time, with duplicates and conflicts removed."""

    asset: Ints  #: position in `asset_names`
    asset_names: pd.Index
    life: Ints  #: numbers the lives through the whole table; recorded rebuilding starts a new one
    time: Floats  #: decimal calendar year if `dated`, or else the age
    dated: bool
    age: Floats  #: since the start of this life; NaN where unknown or not above zero
    rank: Ints | None  #: None for measurements without `rank_width`
    value: Floats | None  #: None for ratings
    covariates: pd.DataFrame
    group: pd.Categorical | None
    row: Ints
    repaired: Bools | None = None  #: work is on record since the inspection before; None where the study names none


@dataclass(frozen=True)
class Pairs(_Table):
    """Consecutive inspections of one life, with no improvement or recorded work. Covariates are those of the first."""

    before: Ints
    after: Ints
    interval: Floats
    asset: Ints  #: for resampling; each pair is its own asset where the file names none
    end: Floats | None  #: `Inspections.time` of the later inspection; None for ready-made pairs
    assumed: Bools  #: added by `new_when_built`
    covariates: pd.DataFrame
    group: pd.Categorical | None
    row: Ints  #: of the later inspection


@dataclass(frozen=True)
class Stock(_Table):
    """Each asset at its latest inspection; or as new, if it has been rebuilt since."""

    names: pd.Index
    rank: Ints | None
    value: Floats | None
    age: Floats  #: at that inspection; NaN where unknown
    as_of: float | None  #: the decimal year that the report calls now; None where the records have no dates
    elapsed: Floats  #: from that inspection to `as_of`; zero where the records have no dates
    covariates: pd.DataFrame
    group: pd.Categorical | None
    row: Ints
