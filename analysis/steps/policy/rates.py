"""A `[[policy]]` section to the yearly rates of each of its cases, from the study or from a fitted model."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.errors import InputError, suggest
from analysis.models.markov.fit import MarkovFit
from analysis.records.inspections.datasets import Dataset
from analysis.steps import markov
from analysis.steps.contract import Support
from analysis.steps.datasets import dataset_named
from analysis.steps.run import Run
from analysis.study.policy import Policy

_DRAWS = 400


@dataclass(frozen=True, eq=False)
class Case:
    """One kind of asset."""

    name: str
    section: Policy
    ranks: tuple[str, ...]
    rates: Floats  #: a year; NaN where not known
    draws: Floats | None = None  #: of `rates`, where they were fitted
    bounded: tuple[str, ...] = ()  #: ranks never seen to be left, whose rate is its upper 95% limit
    instant: tuple[str, ...] = ()  #: ranks never seen to last, which are taken as passed at once
    outside: tuple[str, ...] = ()  #: covariates whose value is beyond those of the records
    failure: str | None = None


def check(run: Run, section: Policy) -> Support:
    """Refuse what does not agree with the records. Fits nothing."""
    if section.rates is not None:
        _check_costs(section, len(section.rates) + 1)
        return Support(section.name, True, "rates given in the study")
    dataset = dataset_named(run, str(section.ratings), section.place)
    found = next(support for support in markov.prepare(run) if support.name == dataset.name)
    if not found.enough or dataset.pairs is None or dataset.ranks is None:
        return Support(section.name, False, f'"{dataset.name}" has no Markov model: {found.detail}')
    _check_costs(section, len(dataset.ranks))
    _per_year(section, dataset)
    for name, values in section.covariates.items():
        for value in values:
            _as_recorded(section, dataset.pairs.covariates, name, value)
    groups = [name for name, _ in markov.by_group(dataset.pairs.group)]
    if section.group is not None and section.group not in groups:
        cause = f'"{dataset.name}" has no group "{section.group}"'
        raise InputError(section.place, cause, suggest(section.group, groups))
    return Support(section.name, True, f'rates fitted to "{dataset.name}"')


def cases(run: Run, section: Policy) -> list[Case]:
    """One case for each combination of the covariates' values. The section must have passed `check`."""
    found = []
    for combination in itertools.product(*section.covariates.values()):
        values = dict(zip(section.covariates, combination, strict=True))
        varied = [f"{name} = {value}" for name, value in values.items() if len(section.covariates[name]) > 1]
        name = f"{section.name} ({', '.join(varied)})" if varied else section.name
        if section.rates is None:
            found.append(_fitted(run, section, name, values))
        else:
            effect = sum(value * np.array(section.effects[key]) for key, value in values.items())
            ranks = tuple(str(rank + 1) for rank in range(len(section.rates) + 1))
            found.append(Case(name, section, ranks, np.array(section.rates) * np.exp(effect)))
    return found


def _fitted(run: Run, section: Policy, name: str, values: dict[str, Any]) -> Case:
    result = markov.result_named(run, str(section.ratings), section.place)
    model = result.model if section.group is None else result.groups[section.group]
    if not model.fit.ok:
        failure = f"its Markov model could not be fitted ({model.fit.failure})"
        return Case(name, section, model.ranks, np.full(len(model.ranks) - 1, np.nan), failure=failure)
    seen, per_year = result.dataset.pairs.covariates, _per_year(section, result.dataset)  # type: ignore[union-attr]
    values = {key: _as_recorded(section, seen, key, value) for key, value in values.items()}
    asset = pd.DataFrame({**model.design.typical, **values}, index=[0])
    rates, bounded, instant = _cautious_rates(model, asset)
    rates *= per_year
    if np.isnan(rates).any():
        lost = ", ".join(model.ranks[rank] for rank in np.flatnonzero(np.isnan(rates)))
        return Case(name, section, model.ranks, rates, failure=f"the records give no rate of leaving rank {lost}")
    size = _DRAWS if len(rates) <= 12 else _DRAWS // 4  # the work for each draw grows as the cube of the ranks
    draws = per_year * model.rate_draws(run.rng("policy", section.name, "rates"), size, asset)[:, 0]
    held = list(model.gaps)
    draws[:, held] = rates[held]  # the plan takes these on the safe side, and so do its intervals
    outside = [key for key, x in values.items() if isinstance(x, float) and not seen[key].min() <= x <= seen[key].max()]
    return Case(name, section, model.ranks, rates, np.clip(draws, 1e-9, 1e9), bounded, instant, tuple(outside))


def _cautious_rates(model: MarkovFit, asset: pd.DataFrame) -> tuple[Floats, tuple[str, ...], tuple[str, ...]]:
    """The asset's rates, and the ranks whose rate was set on the safe side: at its upper limit, or very high."""
    rates = np.where(model.identified(asset)[0], model.rates(asset)[0], np.nan)
    kinds: dict[str, list[str]] = {"zero": [], "infinite": [], "unknown": []}
    for rank, gap in model.gaps.items():
        rates[rank] = {"zero": gap.bound, "infinite": 1e12, "unknown": np.nan}[gap.kind]
        kinds[gap.kind].append(model.ranks[rank])
    return rates, tuple(kinds["zero"]), tuple(kinds["infinite"])


def _check_costs(section: Policy, ranks: int) -> None:
    if len(section.renewal_cost) not in (1, ranks):
        cause = f"renewal_cost has {len(section.renewal_cost)} costs for {ranks} ranks"
        raise InputError(section.place, cause, "Give one cost, or one for each rank from the best to the last.")


def _per_year(section: Policy, dataset: Dataset) -> float:
    unit = dataset.section.time_unit
    known = dataset.section.per_year
    if known == 1 and section.units_per_year not in (None, 1):
        raise InputError(section.place, f'the time of "{dataset.name}" is in years already', "Remove units_per_year.")
    if (per_year := section.units_per_year or known) is None:
        cause = f'the time of "{dataset.name}" is in {unit}, and costs are discounted by the year'
        raise InputError(section.place, cause, f"Add units_per_year: the number of {unit} in a year.")
    return per_year


def _as_recorded(section: Policy, seen: pd.DataFrame, name: str, value: Any) -> Any:
    """A covariate's value from the study, as the records hold it."""
    if name not in seen:
        cause = f'"{name}" is not a covariate of "{section.ratings}"'
        raise InputError(section.place, cause, suggest(name, map(str, seen.columns)))
    if pd.api.types.is_numeric_dtype(seen[name]):
        if isinstance(value, str):
            raise InputError(section.place, f'"{name}" is a number in the records', f'Write "{value}" as a number.')
        return float(value)
    levels = {str(level): level for level in seen[name].dropna().unique()}
    if str(value) not in levels:
        raise InputError(section.place, f'no pair has "{name}" = "{value}"', suggest(str(value), levels))
    return levels[str(value)]
