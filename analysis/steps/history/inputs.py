"""A data set, with its assets' other components, as the history model takes it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.models.history.traits import Histories
from analysis.models.markov.fit import fit_markov
from analysis.models.markov.reference import Reference
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.tables import Inspections
from analysis.study.inspections import Measurements

_SPAN = 4096.0  # above any year, so that one number sorts by asset and then by time


def has_histories(dataset: Dataset) -> bool:
    """Whether some asset was given a rank on two dates."""
    inspections = dataset.inspections
    ranked = inspections is not None and inspections.dated and len(dataset.ranks or ()) > 1
    return bool(ranked and inspections and len(inspections) > len(dataset.stock))


def histories_of(dataset: Dataset, others: Sequence[Dataset]) -> Histories:
    """The model has its own term for age, which advances, so the age is not among its covariates."""
    own = dataset.inspections
    assert own is not None and own.rank is not None and dataset.ranks is not None
    seen = {other.name: _as_last_seen(own, other) for other in others if other.section.dated}
    return Histories.of(
        own.asset,
        own.time,
        own.rank,
        dataset.ranks,
        age=_ages(own),
        position=_positions(dataset),
        components=pd.DataFrame({name: condition for name, (condition, _) in seen.items()}),
        failing=np.fmax.reduce([failing for _, failing in seen.values()]) if seen else None,
        covariates=own.covariates[[name for name in own.covariates if not dataset.section.is_age(name)]],
    )


def markov_rates(dataset: Dataset, reference: Reference | None) -> Floats:
    """Those of the Markov model with no covariates; NaN where it has none."""
    pairs, ranks = dataset.pairs, dataset.ranks
    assert pairs is not None and ranks is not None
    model = fit_markov(pairs.before, pairs.after, pairs.interval, ranks, reference=reference, assumed=pairs.assumed)
    return np.where(model.identified(), model.rates(), np.nan) if model.fit.ok else np.full(len(ranks) - 1, np.nan)


def _ages(own: Inspections) -> Floats:
    """The records leave out an age of zero, but the next inspection of the same life gives it away."""
    earlier = np.round(own.age[1:] - np.diff(own.time), 6)
    new = np.append(np.isnan(own.age[:-1]) & (np.diff(own.life) == 0) & (earlier == 0), False)
    return np.where(new, 0.0, own.age)


def _positions(dataset: Dataset) -> Floats | None:
    own, section = dataset.inspections, dataset.section
    if not isinstance(section, Measurements):
        return None
    assert own is not None and own.value is not None and own.rank is not None and section.rank_width is not None
    step = section.rank_width if section.worse == "higher" else -section.rank_width
    return np.clip((own.value - dataset.edges[0]) / step + 1 - own.rank, 0, 1)


def _as_last_seen(own: Inspections, other: Dataset) -> tuple[Floats, Floats]:
    """For each of these inspections, the other component as last seen on that day or before.

    That is its condition, where higher is worse, and whether it was in its last rank.
    """
    theirs, unknown = other.inspections, np.full(len(own), np.nan)
    if not theirs:
        return unknown, unknown
    condition: Floats | Ints | None = theirs.rank
    section = other.section
    if isinstance(section, Measurements) and theirs.value is not None:
        condition = theirs.value * (1 if section.worse == "higher" else -1) / (section.rank_width or 1)
    assert condition is not None
    asset = theirs.asset_names.get_indexer(own.asset_names)[own.asset]
    latest = np.searchsorted(theirs.asset * _SPAN + theirs.time, asset * _SPAN + own.time, side="right") - 1
    found = np.where((latest >= 0) & (theirs.asset[latest] == asset), 1.0, np.nan)
    # Without `rank_end`, the last rank is that of the worst value on file, which in a backtest may lie in the future.
    if theirs.rank is None or (isinstance(section, Measurements) and section.rank_end is None):
        return found * condition[latest], unknown
    return found * condition[latest], found * (theirs.rank[latest] == len(other.ranks or ()) - 1)
