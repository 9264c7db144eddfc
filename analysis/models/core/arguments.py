"""Checks on the covariates that a caller hands to a fit, or to a fitted model."""

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.models.core.design import Design


def checked_covariates(covariates: pd.DataFrame | None, records: int) -> pd.DataFrame | None:
    """The table, or None if it has no columns. Rows go with the records by position, whatever their index."""
    if covariates is None or not len(_table(covariates).columns):
        return None
    if len(covariates) != records:
        raise ValueError(f"covariates must have one row a record: there are {len(covariates)} for {records}")
    for name, values in covariates.items():
        if not isinstance(name, str):
            raise ValueError(f"covariate {name} needs a name that is text")
        if values.dtype.kind in "mMc":
            raise ValueError(f"covariate {name} must hold real numbers or categories, not {values.dtype}")
        if values.dtype.kind == "f" and np.isinf(values).any():
            raise ValueError(f"covariate {name} has infinite values")
        if values.dtype == object and pd.api.types.infer_dtype(values) in ("floating", "mixed-integer-float"):
            raise ValueError(f"covariate {name} holds numbers stored as objects; convert it to float or to category")
    return covariates


def design_rows(design: Design, covariates: pd.DataFrame | None) -> Floats:
    """The design's row for each row of `covariates`, or without them the typical record's, as a vector."""
    if covariates is None:
        return design.matrix()[0]
    columns = _table(covariates).columns
    if lacking := [name for name in (*(t.covariate for t in design.terms), *design.levels) if name not in columns]:
        raise ValueError(f"covariates has no column {lacking[0]}, which the model needs")
    return design.matrix(covariates)


def _table(covariates: object) -> pd.DataFrame:
    if not isinstance(covariates, pd.DataFrame):
        raise TypeError(f"covariates must be a pandas DataFrame, not {type(covariates).__name__}")
    if covariates.columns.has_duplicates:
        raise ValueError(f"covariates has two columns named {covariates.columns[covariates.columns.duplicated()][0]}")
    return covariates
