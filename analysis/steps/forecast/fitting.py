"""Fits any model of condition, by name, to the whole of a data set or to the part that a backtest shows it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.memory import remembered
from analysis.models.forecast.baselines import Constant, CountForecaster
from analysis.models.forecast.hazard import HazardForecaster
from analysis.models.forecast.history import HistoryForecaster
from analysis.models.forecast.interface import Forecaster
from analysis.models.forecast.markov import MarkovForecaster, Unfitted, by_group
from analysis.models.hazard.fit import fit_candidates
from analysis.models.hazard.fitted import HazardFit
from analysis.models.history.fit import HistoryFit, fit_history
from analysis.models.markov.reference import Reference
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.histories import starts
from analysis.records.inspections.lifetimes import Threshold, lifetimes
from analysis.steps import hazard, history, markov
from analysis.steps.forecast.levels import Level, every_level, levels_of, states
from analysis.steps.forecast.narrowing import on_own_ranks
from analysis.steps.history.inputs import has_histories, histories_of, markov_rates
from analysis.steps.run import Run, once

NO_CHANGE, COUNT_MATRIX, MARKOV, HAZARD, HISTORY = "no_change", "count_matrix", "markov", "hazard", "history"
#: The candidates of a hazard model at a level that is not one of the study's thresholds, or in a backtest.
CANDIDATES = ("exponential", "weibull", "loglogistic", "lognormal")


@dataclass(frozen=True, eq=False)
class Training:
    """All that a fit may learn from. In a backtest, every table of these data sets stops at the cut-off."""

    dataset: Dataset
    others: Sequence[Dataset] = ()  #: its assets' other components
    levels: Sequence[Level] = field(default_factory=list)  #: at which hazard models are fitted
    from_new: bool = False  #: the assets were inspected once, and are to be forecast from the day they were built
    reference: Reference | None = None

    @property
    def ranks(self) -> int:
        """For a measurement with no ranks, the states between its thresholds."""
        return len(self.dataset.ranks or ()) or len(self.levels) + 1

    @property
    def per_year(self) -> float:
        return self.dataset.section.per_year or 1.0


def _no_change(training: Training) -> Forecaster:
    return Constant(np.eye(training.ranks))


def _count_matrix(training: Training) -> Forecaster:
    """Assets inspected once have no interval in common, and get the shares seen at all ages together."""
    inspections, pairs, ranks = training.dataset.inspections, training.dataset.pairs, training.ranks
    if inspections is None:
        assert pairs is not None
        years = pairs.interval / training.per_year
        return CountForecaster.of(pairs.before, pairs.after, years, np.zeros(len(pairs), dtype=bool), ranks)
    state, new_life = states(inspections, training.levels), starts(inspections.life)
    if training.from_new:
        seen = np.bincount(state[new_life & (inspections.age > 0)], minlength=ranks)
        return Constant(np.tile(seen / (seen.sum() or np.nan), (ranks, 1)))
    repaired = new_life if inspections.repaired is None else new_life | inspections.repaired
    step = ~starts(inspections.asset)[1:]
    before, after, years = state[:-1][step], state[1:][step], np.diff(inspections.time)[step] / training.per_year
    return CountForecaster.of(before, after, years, repaired[1:][step] | (after < before), ranks)


def _markov(training: Training) -> Forecaster:
    def fit(dataset: Dataset) -> Forecaster:
        pairs, reference = dataset.pairs, training.reference
        if pairs is None or not (pairs or reference):
            return Unfitted(len(dataset.ranks or ()) or training.ranks, "there are no pairs of inspections")
        model = markov.fit_pairs(dataset, pairs, reference)
        if not model.fit.ok:
            return Unfitted(len(model.ranks), model.fit.status)
        members = by_group(None if dataset.grouped_by_age else pairs.group)
        groups = {name: markov.fit_pairs(dataset, pairs.take(which), reference) for name, which in members}
        return MarkovForecaster(model, groups, training.per_year)

    return on_own_ranks(fit, training.dataset, training.from_new)


def fit_level(dataset: Dataset, threshold: Threshold) -> HazardFit | None:
    """The candidate with the lowest BIC, under the study's rules."""
    if not dataset.inspections or not dataset.section.has_ages:
        return None
    lives = lifetimes(dataset.inspections, threshold, dataset.section)
    return fit_candidates(lives.times, lives.covariates, dataset.section.distributions or CANDIDATES).best


def _hazard(training: Training, fitted: Mapping[Threshold, HazardFit | None] | None = None) -> Forecaster:
    fitted = fitted or {}
    found = {
        level.state: fitted[at] if (at := level.threshold) in fitted else fit_level(training.dataset, at)
        for level in training.levels
    }
    models = {rank: model for rank, model in found.items() if model}
    return HazardForecaster(models, training.ranks, set(found), training.per_year)


def _history(training: Training) -> Forecaster:
    def fit(dataset: Dataset) -> Forecaster:
        rates, shared = markov_rates(dataset, training.reference), dataset.section.shared
        return _offered(fit_history(histories_of(dataset, training.others), markov_rates=rates, shared=shared))

    if not has_histories(training.dataset):
        return Unfitted(training.ranks, "no asset has ranks on two dates")
    return on_own_ranks(fit, training.dataset, training.from_new)


def _offered(model: HistoryFit) -> Forecaster:
    return HistoryForecaster(model) if model.fit.ok else Unfitted(len(model.ranks), model.fit.status)


#: A model joins the backtest, Targets, costs and the forecast table by its entry here.
FITTERS: dict[str, Callable[[Training], Forecaster]] = {
    NO_CHANGE: _no_change,
    COUNT_MATRIX: _count_matrix,
    MARKOV: _markov,
    HAZARD: _hazard,
    HISTORY: _history,
}


@remembered
def fit_forecaster(
    training: Training, model: str, covariates: Sequence[str] | None = None, distributions: Sequence[str] | None = None
) -> Forecaster:
    """Fit one model of condition to the records that a backtest lets it see.

    Parameters
    ----------
    training
        One of a split's `trainings`, from `backtest_splits`.
    model
        "no_change", "count_matrix", "markov", "hazard" or "history".
    covariates
        Those of the study's covariates to use; by default, all.
    distributions
        The candidates of each hazard model; by default the study's own, or else four common ones.

    Returns
    -------
    Forecaster
        `forecast(assets).chances(years)` gives the chance of each rank, by asset, time and rank.

    Examples
    --------
    >>> from analysis import backtest_splits, open_run
    >>> _, split, _ = backtest_splits(open_run())[0]
    >>> model = fit_forecaster(split.trainings[0], "markov", covariates=[])
    >>> model.forecast(split.holdout.cases.start).chances([5, 10]).shape[1:]
    (2, 5)
    """
    if model not in FITTERS:
        raise ValueError(f'there is no model "{model}"; choose from {", ".join(FITTERS)}')
    dataset, section = training.dataset, training.dataset.section
    if distributions is not None:
        section = section.model_copy(update={"distributions": list(distributions)})
    if covariates is not None:
        kept = list(covariates)
        section = section.model_copy(update={"covariates": kept, "shared": [x for x in section.shared if x in kept]})
        tables = {name: table for name in ("inspections", "pairs", "stock") if (table := getattr(dataset, name))}
        dataset = replace(dataset, **{name: replace(x, covariates=x.covariates[kept]) for name, x in tables.items()})
    return FITTERS[model](replace(training, dataset=replace(dataset, section=section)))


@once
def _kept(run: Run) -> dict[tuple[str, str, bool], Forecaster]:
    return {}


def fitted(run: Run, dataset: Dataset, model: str, every_rank: bool = False) -> Forecaster:
    """A model of all the records: the very fit that its chapter shows.

    Hazard models are those of the study's thresholds, and with `every_rank` those of the other ranks too.
    """
    key = (dataset.name, model, every_rank and model == HAZARD)
    if key not in _kept(run):
        training = Training(dataset, levels=levels_of(dataset))
        if model == MARKOV:
            found = _chapter_markov(run, training)
        elif model == HAZARD:
            results = [one for result in hazard.analyse(run) if result.dataset is dataset for one in result.thresholds]
            levels = [level for level in every_level(dataset) if every_rank or level.in_study]
            found = _hazard(replace(training, levels=levels), {one.threshold: one.model for one in results})
        elif model == HISTORY and has_histories(dataset):
            found = _offered(history.model_of(run, dataset))
        else:
            found = FITTERS[model](training)
        _kept(run)[key] = found
    return _kept(run)[key]


def _chapter_markov(run: Run, training: Training) -> Forecaster:
    name = training.dataset.name
    result = next((one for one in markov.analyse(run) if one.name == name), None)
    if result is None:
        return Unfitted(training.ranks, next(one.detail for one in markov.prepare(run) if one.name == name))
    if not result.model.fit.ok:
        return Unfitted(training.ranks, result.model.fit.status)
    return result.forecaster
