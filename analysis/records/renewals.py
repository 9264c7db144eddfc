"""A `[[renewals]]` section to one rank and one age for each asset."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.records.aged import AgedRows
from analysis.records.inspections.tables import complete, take_rows
from analysis.records.ledger import Ledger
from analysis.study.renewals import Renewals

#: The sampler's work grows with the distinct ages and kinds of asset, so values past these numbers are grouped.
MOST_AGES, USUAL_KINDS, MOST_KINDS = 400, 100, 500
_GROUPS = (50, 32, 16, 8)


@dataclass(frozen=True)
class Survey:
    section: Renewals
    names: pd.Index
    age: Floats  #: since the first installation
    rank: Ints
    time: Floats | None  #: the decimal year of each inspection
    covariates: pd.DataFrame
    listed: int  #: the assets in the file, usable or not; the budget is for all of them


def read_survey(section: Renewals, ledger: Ledger) -> Survey:
    rows = AgedRows(section, [section.rating], ledger)
    rank = rows.source.ranks(section.rating, section.scale)
    listed = len(np.unique(rows.asset[rows.asset >= 0])) + int((rows.asset < 0).sum())
    rows.drop(rank < 0, "no rating")
    rows.drop(rows.age <= 0, "the age is zero or below")
    rows.drop(~complete(rows.covariates), "a covariate is missing")
    when = rows.age if rows.time is None else rows.time
    rows.used = rows.once_each(rows.used, [rows.asset, when], [rank, rows.age])
    latest = np.full(len(rank), -np.inf)
    asset = np.unique(rows.asset, return_inverse=True)[1]
    np.maximum.at(latest, asset[rows.used], when[rows.used])
    rows.drop(when < latest[asset], "the asset has a later inspection")

    at = np.flatnonzero(rows.used)
    age = rows.age[at]
    if len(np.unique(age)) > MOST_AGES:
        age = grouped(age, MOST_AGES // 2)
        ledger.note(len(at), f"age replaced by the mean of its group, one of at most {MOST_AGES}")
    covariates = _few_kinds(take_rows(rows.covariates, at), section, ledger)
    time = None if rows.time is None else rows.time[at]
    return Survey(section, rows.names(at), age, rank[at].astype(np.intp), time, covariates, listed)


def grouped(values: Floats, groups: int) -> Floats:
    """Each value as the mean of its group. No group spans more than 1 / `groups` of the records or of the range."""
    edges = np.union1d(
        np.quantile(values, np.arange(1, groups) / groups), np.linspace(min(values), max(values), groups + 1)[1:-1]
    )
    group = np.unique(np.searchsorted(edges, values), return_inverse=True)[1]
    return (np.bincount(group, values) / np.bincount(group))[group]


def _few_kinds(covariates: pd.DataFrame, section: Renewals, ledger: Ledger) -> pd.DataFrame:
    def kinds(table: pd.DataFrame) -> int:
        return len(table.drop_duplicates()) if section.covariates else 1

    table, fine = covariates, []
    for groups in _GROUPS:
        if kinds(table) > USUAL_KINDS:
            fine = [name for name in covariates.select_dtypes("number") if covariates[name].nunique() > 2 * groups]
            table = covariates.assign(**{name: grouped(covariates[name].to_numpy(), groups) for name in fine})
    if kinds(table) > MOST_KINDS:
        cause = f"the covariates make {kinds(table):,} kinds of asset, and the limit is {MOST_KINDS:,}"
        raise InputError(section.place, cause, "Use fewer covariates, or merge their levels.")
    for name in fine:
        ledger.note(len(table), f'"{name}" replaced by the mean of its group, one of {table[name].nunique()}')
    return table
