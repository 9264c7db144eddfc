"""The kinds of structure for which carbonation is forecast, and their forecasts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.models.carbonation.fit import CarbonationFit
from analysis.models.core.design import Design
from analysis.models.core.merging import row_codes
from analysis.records.carbonation import Depths

_MOST_COMBINATIONS = 6


@dataclass(frozen=True)
class Groups:
    """Every combination of covariates if there are few, or else the typical record changed one covariate at a time.

    Changes add up, so the second list ends with the fastest combination in the records, if that is faster still.
    """

    names: list[str]
    covariates: pd.DataFrame
    age: Floats  #: from which remaining life is counted
    cover: Floats  #: NaN where not known
    member: Ints | None  #: each record's group, where the groups are the combinations
    fastest: int | None  #: the group that is the fastest combination, if one was added


def find_groups(records: Depths, model: CarbonationFit) -> Groups:
    table, design, member, added = records.covariates, model.design, None, None
    varying = [str(name) for name in table if table[name].nunique() > 1]
    codes, kinds = row_codes(np.zeros(len(table)), *(table[name] for name in varying))
    if kinds <= _MOST_COMBINATIONS:
        examples = table.iloc[np.unique(codes, return_index=True)[1]].sort_values(varying)
        member = np.argsort(codes[examples.index])[codes]
        rows = examples.to_dict("records")
        names = [", ".join(phrase(name, row[name]) for name in varying) or "all" for row in rows]
        members = [member == i for i in range(kinds)]
    else:
        changes = _changes(table, design)
        rows = [dict(design.typical), *({**design.typical, name: value} for name, value in changes)]
        names = ["typical", *(phrase(name, value) for name, value in changes)]
        if fastest := _fastest(model, table, pd.DataFrame(rows)):
            rows, names, added = [*rows, fastest], [*names, "fastest kind"], len(rows)
        members = [np.ones(len(table), dtype=bool)] * len(rows)
    given = records.section.current_age
    age = _medians(records.age, members) if given is None else np.full(len(rows), given)
    covariates = pd.DataFrame(rows, index=range(len(rows)))
    return Groups(names, covariates, age, _medians(records.cover, members), member, added)


def _fastest(model: CarbonationFit, table: pd.DataFrame, listed: pd.DataFrame) -> dict[str, object] | None:
    if not model.ok:
        return None
    seen, known = (np.where(model.identified(rows), model.law(rows).location, np.inf) for rows in (table, listed))
    return table.iloc[[int(seen.argmin())]].to_dict("records")[0] if seen.min() < known.min() - 1e-9 else None


def _changes(table: pd.DataFrame, design: Design) -> list[tuple[str, object]]:
    """Each other level of a category, and the 10th and 90th percentiles of a number."""
    changes: list[tuple[str, object]] = []
    for name in dict.fromkeys(term.covariate for term in design.terms):
        if name in design.levels:
            values = list(design.levels[name])
        else:
            shares = [0, 1] if table[name].nunique() == 2 else [0.1, 0.9]
            values = list(np.unique(np.quantile(table[name], shares, method="nearest")))
        changes += [(name, value) for value in values if value != design.typical[name]]
    return changes


def phrase(name: str, value: object) -> str:
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"


def _medians(values: Floats, members: list[Bools]) -> Floats:
    known = [values[member & ~np.isnan(values)] for member in members]
    return np.array([np.median(found) if len(found) else np.nan for found in known])


def forecast(model: CarbonationFit, groups: Groups, age: float, risk: float) -> pd.DataFrame:
    """One row a group: its depth at `age` and its remaining life, with 95% limits. NaN where not identified."""
    now = (groups.cover, groups.age)
    quantities = {
        "mean_depth": lambda law: law.mean_depth(age),
        "depth_at_risk": lambda law: law.depth_at_risk(age, risk),
        "time_to_repair": lambda law: law.time_to_repair(*now, risk),
        "median_residual_life": lambda law: law.time_to_repair(*now, 0.5),
        "mean_residual_life": lambda law: law.mean_residual_life(*now),
    }
    table = pd.DataFrame(
        {"group": groups.names, "risk": risk, "forecast_age": age, "current_age": groups.age, "cover": groups.cover}
    )
    for name, quantity in quantities.items():
        table[name], table[f"{name}_low"], table[f"{name}_high"] = model.with_limits(quantity, groups.covariates)
    table["already_reached"] = np.where(table["mean_depth"].isna(), np.nan, model.law(groups.covariates).reached(*now))
    return table
