"""A `[[carbonation]]` section to checked ages and depths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.records.aged import OR_MISSING, AgedRows
from analysis.records.inspections.tables import complete, take_rows
from analysis.records.ledger import Ledger
from analysis.records.source import Source
from analysis.study.carbonation import Carbonation


@dataclass(frozen=True)
class Depths:
    """One entry a core or an inspection."""

    section: Carbonation
    age: Floats
    depth: Floats  #: as measured; or else the cover, or the detection limit
    relation: Ints  #: 0 where `depth` was measured, 1 where carbonation is at least that deep, -1 where it is less
    cover: Floats  #: NaN where not known
    covariates: pd.DataFrame
    asset: pd.Index | None  #: where the section names the column
    row: Ints  #: position among the records read
    zeros: int  #: cores left out for a depth of zero
    time: Floats | None = None  #: the decimal year of each record, where the file has dates


def read_depths(section: Carbonation, ledger: Ledger) -> Depths:
    """Read and check the records, and enter those that cannot be used in the ledger."""
    cover_column = section.cover if isinstance(section.cover, str) else None
    rows = AgedRows(section, (section.depth, section.reached, cover_column), ledger)
    source = rows.source
    cover = _covers(section, source)
    relation: Floats
    if section.depth is not None:
        depth, relation = source.numbers(section.depth), np.zeros(len(source))
        source.refuse(depth < 0, f'the depth "{section.depth}" is negative', OR_MISSING)
        if section.detection_limit is not None:
            relation[depth < section.detection_limit] = -1
            depth = np.maximum(depth, section.detection_limit)
    else:
        depth, relation = cover, 2 * source.flags(str(section.reached)) - 1

    rows.drop(rows.age <= 0, "the age is not above zero")
    rows.drop(np.isnan(depth), "no depth" if section.depth else "no cover")
    rows.drop(np.isnan(relation), "no finding")
    rows.drop(~complete(rows.covariates), "a covariate is missing")
    if section.asset and section.reached:  # two cores can agree in everything, but a member has one finding a day
        traits = [pd.factorize(rows.covariates[name])[0] for name in rows.covariates]
        rows.used = rows.once_each(rows.used, [rows.asset, rows.age, cover, *traits], [relation])
    zeros = int(np.sum(rows.used & (depth == 0)))
    rows.drop(depth == 0, "the depth is zero (detection_limit would keep it)")
    kept = np.flatnonzero(rows.used)
    if section.detection_limit is not None:
        ledger.note(int(np.sum(relation[kept] < 0)), f'depth taken as "less than {section.detection_limit:g}"')
    values = (rows.age[kept], depth[kept], relation[kept].astype(np.intp), cover[kept])
    asset = rows.names(kept) if section.asset else None
    time = None if rows.time is None else rows.time[kept]
    return Depths(section, *values, take_rows(rows.covariates, kept), asset, kept, zeros, time)


def _covers(section: Carbonation, source: Source) -> Floats:
    if not isinstance(section.cover, str):
        return np.full(len(source), section.cover or np.nan)
    cover = source.numbers(section.cover)
    source.refuse(cover <= 0, f'the cover "{section.cover}" is not above zero', OR_MISSING)
    return cover
