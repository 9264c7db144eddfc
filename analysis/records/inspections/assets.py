"""The table of assets that a forecast starts from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.records.inspections.tables import take_rows


@dataclass(frozen=True)
class Assets:
    """Each asset as it was last seen. Times are in years, or in the records' own unit if that is not the calendar's."""

    rank: Ints  #: position on the scale, 0 being the best
    elapsed: Floats  #: from that inspection to now
    age: Floats  #: at that inspection; NaN where unknown
    #: Its place in the stock of the data set that the model was fitted to, by which a model finds all else that the
    #: records say of it, such as its last change of rank. -1 for an asset that is not in those records.
    position: Ints
    covariates: pd.DataFrame | None = None  #: at that inspection; None for the typical asset
    first_covariates: pd.DataFrame | None = None  #: at the first inspection of its life, as hazard models take them
    group: pd.Categorical | None = None

    @classmethod
    def typical(cls, rank: int, age: float = np.nan) -> "Assets":
        """One typical asset that is in this rank now."""
        return cls(np.array([rank]), np.zeros(1), np.array([age], dtype=float), np.array([-1]))

    def __len__(self) -> int:
        return len(self.rank)

    def take(self, which: Bools | Ints) -> "Assets":
        """The assets that a mask or an array of positions picks."""
        parts = {
            name: take_rows(field, which) if isinstance(field, pd.DataFrame) else field[which]
            for name, field in vars(self).items()
            if field is not None
        }
        return Assets(**parts)
