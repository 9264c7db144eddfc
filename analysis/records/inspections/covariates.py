"""The covariates and the groups of ratings and measurements, with numbers cut into bands where asked."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.records.identifiers import joined
from analysis.records.source import MOST_LEVELS, Source
from analysis.study.inspections import InspectionSection


def describe(
    section: InspectionSection, source: Source, rows: Ints, age: Floats
) -> tuple[pd.DataFrame, pd.Categorical | None]:
    """The covariates and the group of the records at these positions, whose ages are `age`."""

    def column(name: str, categorical: bool) -> Floats | pd.Categorical:
        if name in section.bands:
            values = age if section.is_age(name) else source.numbers(name, keep_zero=True)[rows]
            return banded(values, section.bands[name])
        if section.is_age(name):
            if categorical:
                cause = "the age is a number, not a category"
                raise InputError(section.place, cause, f'Cut it into bands, as in bands = {{ "{name}" = [20, 40] }}.')
            return age
        return source.category(name)[rows] if categorical else source.covariate(name, rows)

    columns = {name: column(name, name in section.categorical) for name in section.covariates}
    covariates = pd.DataFrame(columns, index=pd.RangeIndex(len(rows)), copy=False)
    if not section.group:
        return covariates, None
    parts = [pd.Categorical(column(name, True)) for name in section.group]
    for i, name in enumerate(section.group):
        if name in section.bands or parts[i].categories.str.fullmatch(r"[\d.,]+|yes|no").all():
            parts[i] = parts[i].rename_categories([f"{name} {level}" for level in parts[i].categories])
    group = joined(parts, ", ")
    if len(group.categories) > MOST_LEVELS:
        cause = f"`group` makes {len(group.categories):,} groups, and there may be {MOST_LEVELS}"
        raise InputError(section.place, cause, "Group by fewer columns, or by wider `bands`.")
    return covariates, group


def groups_follow_age(section: InspectionSection, source: Source, rows: Ints, age: Floats) -> bool:
    """Whether a grouping column is the age, under that name or another: a banded column that stays within 1 of it."""

    def follows(name: str) -> bool:
        gaps = np.abs(source.numbers(name, keep_zero=True)[rows] - age)
        return bool(np.sum(gaps <= 1) > 0.9 * np.sum(gaps >= 0))

    return any(section.is_age(name) or (name in section.bands and follows(name)) for name in section.group)


def banded(values: Floats, edges: Sequence[float]) -> pd.Categorical:
    """Bands in rising order. A value on an edge belongs to the band above it."""
    shown = [f"{edge:.15g}" for edge in edges]
    labels = [f"under {shown[0]}", *(f"{a} to under {b}" for a, b in pairwise(shown)), f"{shown[-1]} or more"]
    codes = np.where(np.isnan(values), -1, np.searchsorted(edges, values, side="right"))
    return pd.Categorical.from_codes(codes, labels)
