"""When the assets of a stock fall due for their first repair, by whichever model times them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import betainc

from analysis.arrays import Bools, Floats, Ints
from analysis.decisions.lcc.spending import Arrivals, arrivals, due_in, or_sooner
from analysis.models.core.merging import row_codes
from analysis.models.forecast.markov import MarkovForecast, Unfitted
from analysis.models.renewals.chain import Histories
from analysis.records.carbonation import Depths
from analysis.records.inspections.assets import Assets
from analysis.records.renewals import Survey
from analysis.steps import carbonation, renewals
from analysis.steps.forecast.stock import Kinds, StockForecast
from analysis.steps.lcc.inputs import Case, last_coating_years

_BATCH = 20_000  # members at a time, which bounds the memory
_SAMPLE = 200  # members, at least, on which the uncertainty of the fit is measured


@dataclass(frozen=True)
class Group:
    """Kinds of asset that are repaired at one rank."""

    due: int  #: that rank
    target: int
    moments: Floats  #: (3, kind): the number of assets, the sum of their sizes and that of their squares
    arrivals: Callable[[int], Arrivals]  #: for so many draws of the fit, or for 0 at its estimate
    coat_by: int = -1  #: the last year in which a coating comes in time
    doubtful: Callable[[], Bools] | None = None  #: by kind: whether it rests on a parameter that is not identified


#: All the assets, and a weighted sample of them on which the uncertainty of the fit is measured.
Demand = tuple[Iterable[Group], Iterable[Group]]


def rated(case: Case, stock: StockForecast) -> Demand:
    def found(which: Ints, due: int, draws: int) -> Arrivals:
        return arrivals(stock.of(which, draws), due, case.section.horizon)

    coat_by = last_coating_years(case) if case.section.coatings else -1
    return _by_kind(case, stock.kinds(_codes(case, coat_by)), found, stock.unidentified)


def renewed(case: Case, survey: Survey) -> Demand:
    """At the rates that allow for unrecorded renewals, and with the ages that follow from them."""
    result = next(one for one in renewals.analyse(case.run) if one.name == survey.section.name)
    section, model = case.section, result.model
    sampled = model.chains is not None
    elapsed = case.elapsed(survey)
    assets, coat_by = Assets(survey.rank, elapsed, survey.age, np.arange(len(elapsed))), np.array(-1)
    if section.coatings and sampled:
        renewed = result.histories.renewed
        ages = (1 - renewed) * survey.age + renewed * np.nan_to_num(result.histories.since)
        coat_by = last_coating_years(case, ages + elapsed)
    codes = _codes(case, coat_by)
    traits = [column for _, column in survey.covariates.items()] + ([survey.age] if section.service_life else [])
    kind, _ = row_codes(codes, survey.rank, elapsed, *traits)
    example = np.unique(kind, return_index=True)[1]

    def found(which: Ints, due: int, draws: int) -> Arrivals:
        if not sampled:
            return arrivals(Unfitted(case.ranks, model.status).forecast(assets.take(which)), due, section.horizon)
        chain, posterior = model.draws, model.posterior
        chosen = chain[np.linspace(0, len(chain) - 1, draws).astype(int)] if draws else np.median(chain, axis=0)[None]
        rates = posterior.rates(chosen, posterior.design.matrix(survey.covariates.iloc[which]))[:-1].T
        by_rank = arrivals(MarkovForecast(assets.take(which), rates if draws else rates[0]), due, section.horizon)
        if not section.service_life:
            return by_rank
        limits = section.service_life - elapsed[which, None] - np.arange(1, section.horizon + 1)
        return or_sooner(by_rank, _no_older(limits, survey.age, result.histories, which))

    kinds = Kinds(kind, example, codes[example], survey.rank[example])
    groups, samples = _by_kind(case, kinds, found, lambda which, _: np.full(len(which), not model.converged))
    return groups, samples if sampled else []


def _no_older(limits: Floats, ages: Floats, histories: Histories, which: Ints) -> Floats:
    """The chance that the time since an asset was last new was within each of its `limits`, at the survey.

    After a renewal, that time over the recorded age is taken as the beta variable with its mean and variance.
    """
    age, renewed, mean, spread = (
        x[which, None] for x in (ages, histories.renewed, histories.since, histories.since_sd)
    )
    mean = np.clip(np.nan_to_num(mean / age), 1e-6, 1 - 1e-6)
    size = np.maximum(mean * (1 - mean) / np.maximum(np.nan_to_num(spread / age) ** 2, 1e-12) - 1, 1e-6)
    return (1 - renewed) * (age <= limits) + renewed * betainc(
        mean * size, (1 - mean) * size, np.clip(limits / age, 0, 1)
    )


def _codes(case: Case, coat_by: Ints | int) -> Ints:
    """An asset's target and its last year for a coating as one number, which `Kinds` takes for a target."""
    return case.targets + case.ranks * (coat_by + 1)


def _by_kind(
    case: Case, kinds: Kinds, found: Callable[[Ints, int, int], Arrivals], unidentified: Callable[[Ints, int], Bools]
) -> Demand:
    moments = np.array([kinds.total(case.sizes**power) for power in range(3)])

    def group(code: int, which: Ints, factor: Floats | float = 1.0) -> Group:
        (coating_years, target), example = divmod(code, case.ranks), kinds.example[which]
        due = case.due(target)
        timing, doubt = partial(found, example, due), partial(unidentified, example, due)
        return Group(due, target, moments[:, which] * factor, timing, coating_years - 1, doubt)

    return (group(*one) for one in kinds.batches()), (group(*one) for one in kinds.samples(moments[1]))


def carbonated(case: Case, records: Depths) -> Demand:
    """A member falls due when the curve through its core meets its cover or, with no core, at its time to repair."""
    model = next(one for one in carbonation.analyse(case.run) if one.name == records.section.name).model
    elapsed = case.elapsed(records)
    reached = (records.relation >= 0) & (records.depth >= records.cover)
    cored = (records.relation <= 0) & (records.section.depth is not None)

    def years(theta: Floats | None, which: Ints) -> Floats:
        if not model.ok:
            return np.where(reached[which], -np.inf, np.nan)
        fit = model if theta is None else replace(model, fit=replace(model.fit, theta=theta))
        age, depth, cover = records.age[which], records.depth[which], records.cover[which]
        with np.errstate(all="ignore"):
            law = fit.law(records.covariates.iloc[which])
            left = law.time_to_repair(cover, age, records.section.risk)
            own = age * (cover / depth) ** law.alpha - age
        left = np.maximum(np.where(cored[which], own, left) - elapsed[which], 0)
        return np.where(reached[which], -np.inf, left)

    every = np.arange(len(reached))
    left = years(None, every)
    if model.ok:
        left[~reached & ~cored & ~model.identified(records.covariates)] = np.nan
    members = every
    if records.asset is not None:  # the latest inspection, and of its cores the most urgent
        order = np.lexsort((left, -records.age))
        members = np.sort(order[~pd.Index(records.asset)[order].duplicated()])
    rank, horizon = case.rank or 0, case.section.horizon

    def group(which: Ints, factor: float) -> Group:
        def found(draws: int) -> Arrivals:
            if not draws:
                return due_in(left[which], rank, case.ranks, horizon)
            drawn = model.fit.draws(case.run.rng("lcc", case.section.name, "carbonation"), draws)
            drawn = model.fit.theta + model.widening * (drawn - model.fit.theta)
            return due_in(np.array([years(theta, which) for theta in drawn]), rank, case.ranks, horizon)

        return Group(rank, rank - 1, factor * np.outer(case.sizes[0] ** np.arange(3), np.ones(len(which))), found)

    known = members[np.isfinite(left[members])]
    sample = known[np.argsort(left[known], kind="stable")][:: max(len(known) // _SAMPLE, 1)]
    batches = (group(members[first : first + _BATCH], 1.0) for first in range(0, len(members), _BATCH))
    return batches, [group(sample, len(known) / len(sample))] if len(sample) else []


def alike(case: Case, year: int) -> Demand:
    """Units that are all as the section's own, and all start in one year."""
    rank, moments = case.rank or 0, np.array([[np.sum(case.sizes**power)] for power in range(3)])
    return [Group(rank, rank, moments, lambda _: due_in(np.array([year]), rank, case.ranks, case.section.horizon))], []
