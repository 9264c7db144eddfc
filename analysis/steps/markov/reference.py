"""A data set's `reference`, from the study's key to rates on its own scale and in its own unit of time."""

import numpy as np

from analysis.errors import InputError, suggest
from analysis.models.markov.fit import fit_markov
from analysis.models.markov.reference import Reference
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.holdout import known_at
from analysis.steps.datasets import datasets
from analysis.steps.run import Run, once
from analysis.study.inspections import Measurements, Ratings
from analysis.study.references import PUBLISHED, Published, published_for, starts_on
from analysis.study.scales import spelling

_STATE_THEM = "Name another `reference`, or state the rates, as in reference = [0.15, 0.02]."


def reference_rates(run: Run, dataset: Dataset) -> Reference | None:
    """The rates that the study names as a data set's `reference`, ready for `fit_markov`.

    Parameters
    ----------
    run
        From `open_run`.
    dataset
        From `rank_pairs`.

    Returns
    -------
    Reference or None
        `rates` are those of leaving each rank but the last, on the data set's scale and in its unit of time. `name`
        and `source` say where they come from. None if the study names no reference.

    Examples
    --------
    >>> from analysis import open_run, rank_pairs
    >>> run = open_run()
    >>> reference_rates(run, rank_pairs(run)[0][0]) is None
    True
    """
    if dataset.section.reference is not None and dataset.name not in _found(run):
        named = _named(run, dataset)
        _found(run)[dataset.name] = named if isinstance(named, Reference) else _fitted(dataset, *named)
    return _found(run).get(dataset.name)


def reference_at(run: Run, dataset: Dataset, cutoff: float) -> Reference | None:
    """For a backtest. Another dated data set gives what was known of it at the cut-off; None if that was too little."""
    named = None if dataset.section.reference is None else _named(run, dataset)
    if not (isinstance(named, tuple) and dataset.section.dated and named[0].inspections and named[0].section.dated):
        return reference_rates(run, dataset)
    other = known_at(named[0], cutoff)
    try:
        return _fitted(dataset, other, named[1]) if other else None
    except InputError:
        return None


def check_reference(run: Run, dataset: Dataset) -> None:
    """Raise whatever fault of the key shows without a fit."""
    if dataset.section.reference is not None:
        _named(run, dataset)


def built_in(dataset: Dataset) -> Reference | None:
    """The built-in fit that suits a data set's scale, whether or not the study names it."""
    section = dataset.section
    found = published_for(section.scale) if isinstance(section, Ratings) and section.per_year else None
    return _published(dataset, [found]) if found else None


@once
def _found(run: Run) -> dict[str, Reference]:
    return {}


def _named(run: Run, dataset: Dataset) -> Reference | tuple[Dataset, list[int]]:
    """The rates; or the data set that is to give them, and where this one's ranks begin on its scale."""
    section, key = dataset.section, dataset.section.reference
    if dataset.ranks is None:
        raise InputError(section.place, "`reference` gives the rates of ranks, and there are none", "Add `rank_width`.")
    if not isinstance(key, str):
        rates = np.array(key, dtype=float)
        if len(rates) != len(dataset.ranks) - 1:
            cause = f"`reference` states {len(rates)} rates for {len(dataset.ranks)} ranks"
            raise InputError(section.place, cause, f"Give the rate of leaving each of {', '.join(dataset.ranks[:-1])}.")
        return Reference(rates, np.zeros_like(rates))
    others = {other.name: other for other in datasets(run) if other is not dataset}
    if key in others:
        return others[key], _starts_in(dataset, others[key])
    if fits := [one for one in PUBLISHED if spelling(one.name) == spelling(key)]:
        return _published(dataset, fits)
    cause = f'`reference` names "{key}", which is neither another data set nor a built-in fit'
    raise InputError(section.place, cause, suggest(key, [*others, *dict.fromkeys(one.name for one in PUBLISHED)]))


def _published(dataset: Dataset, fits: list[Published]) -> Reference:
    section, name = dataset.section, fits[0].name
    if section.per_year is None:
        cause = f'the rates of "{name}" are a year, and "{dataset.name}" counts time in {section.time_unit}'
        raise InputError(section.place, cause, _STATE_THEM)
    for one in fits:
        if starts := one.starts(section.scale) if isinstance(section, Ratings) else _measured(dataset, section, one):
            reference = Reference(np.array(one.rates) / section.per_year, np.array(one.errors), name, one.source)
            return reference.merged(starts, one.observed)
    kinds = [", ".join(map(str, one.scales[0])) for one in fits if one.scales]
    if width := fits[0].width:
        kinds = [f"{width[0]:g} {width[1]} wide, from 0 up to {width[0] * len(fits[0].rates):g}"]
    cause = f'the ranks of "{name}" are {" or ".join(kinds)}, best first, and those of "{dataset.name}" do not match'
    raise InputError(section.place, cause, _STATE_THEM)


def _measured(dataset: Dataset, section: Measurements, fit: Published) -> list[int] | None:
    if fit.width is None or section.worse != "higher" or spelling(section.unit) != fit.width[1]:
        return None
    starts = np.round(np.array(dataset.edges) / fit.width[0], 9)
    whole = not (starts % 1).any() and starts[0] > 0 and starts[-1] <= len(fit.rates)
    return [0, *map(int, starts)] if whole else None


def _starts_in(dataset: Dataset, other: Dataset) -> list[int]:
    own, theirs, place = dataset.section, other.section, dataset.section.place
    if other.pairs is None or other.pairs.assumed.all():
        cause = f'`reference` names "{other.name}", which has no pairs of real inspections'
        raise InputError(place, cause, _STATE_THEM)
    if not (own.per_year and theirs.per_year) and own.time_unit != theirs.time_unit:
        cause = f'"{dataset.name}" counts time in {own.time_unit}, and its reference in {theirs.time_unit}'
        raise InputError(place, cause, _STATE_THEM)
    starts = None
    if isinstance(own, Ratings) and isinstance(theirs, Ratings):
        starts = starts_on(own.scale, theirs.scale.ranks)
    elif dataset.edges and set(dataset.edges) <= set(other.edges):
        starts = [0, *(1 + other.edges.index(edge) for edge in dataset.edges)]
    if starts is None or sorted(starts) != starts:
        cause = f'the ranks of "{dataset.name}" are not those of its reference, "{other.name}", nor merged from them'
        raise InputError(place, cause, _STATE_THEM)
    return starts


def _fitted(dataset: Dataset, other: Dataset, starts: list[int]) -> Reference:
    """The other data set's real pairs, fitted on this one's scale with no covariates."""
    assert other.pairs is not None and dataset.ranks is not None
    pairs = other.pairs.take(~other.pairs.assumed & (other.pairs.before >= starts[0]))
    before, after = (np.searchsorted(starts, rank, side="right") - 1 for rank in (pairs.before, pairs.after))
    model = fit_markov(before, after, pairs.interval, dataset.ranks)
    known = model.identified() if model.fit.ok else np.zeros(len(starts) - 1, dtype=bool)
    if not known.all():
        cause = f'the reference "{other.name}" gives no rate of leaving rank {dataset.ranks[int(np.argmin(known))]}'
        raise InputError(dataset.section.place, cause, f"Merge that rank with the next. Or: {_STATE_THEM}")
    units = (other.section.per_year or 1.0) / (dataset.section.per_year or 1.0)
    return Reference(model.rates() * units, model.fit.se, other.name)
