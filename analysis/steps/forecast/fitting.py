"""Fits any model of condition, by name, to the whole of a data set or to the part that a backtest shows it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.memory import remembered
from analysis.models.forecast.baselines import Constant, CountForecaster
from analysis.models.forecast.hazard import HazardForecaster
from analysis.models.forecast.interface import Forecast, Forecaster, Repairs
from analysis.models.forecast.markov import MarkovForecaster, Unfitted, by_group
from analysis.models.hazard.fit import fit_candidates
from analysis.models.hazard.fitted import HazardFit
from analysis.records.inspections.assets import Assets
from analysis.records.inspections.binning import bin_values
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.histories import starts
from analysis.records.inspections.lifetimes import Threshold, lifetimes
from analysis.steps import hazard, markov
from analysis.steps.datasets import datasets
from analysis.steps.forecast.levels import Level, every_level, levels_of, states
from analysis.steps.run import Run, once
from analysis.study.inspections import Measurements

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
    dataset, pairs = training.dataset, training.dataset.pairs
    best, worst = _rank_range(dataset)
    if dataset.ranks is None or not pairs or worst <= best:
        return Unfitted(training.ranks, "there are no pairs of inspections")
    pairs = replace(pairs, before=np.maximum(pairs.before - best, 0), after=pairs.after - best)
    dataset = replace(dataset, ranks=dataset.ranks[best : worst + 1])
    model = markov.fit_pairs(dataset, pairs)
    if not model.fit.ok:
        return Unfitted(training.ranks, model.fit.status)
    members = by_group(None if dataset.grouped_by_age else pairs.group)
    groups = {name: markov.fit_pairs(dataset, pairs.take(which)) for name, which in members}
    fitted = MarkovForecaster(model, groups, training.per_year)
    return fitted if worst - best + 1 == training.ranks else _Narrowed(fitted, best, training)


def _rank_range(dataset: Dataset) -> tuple[int, int]:
    """The best and the worst rank that a measurement's scale would have had, were these records all there is."""
    section, inspections, last = dataset.section, dataset.inspections, len(dataset.ranks or ()) - 1
    if not isinstance(section, Measurements) or not inspections or section.rank_width is None:
        return 0, last
    assert inspections.rank is not None and inspections.value is not None
    if inspections.rank.min() == last:
        return last, last
    soundest = inspections.value.min() if section.worse == "higher" else inspections.value.max()
    first_edge = bin_values(np.array([soundest]), section.rank_width, section)[2][0]
    best = round(abs(first_edge - dataset.edges[0]) / section.rank_width)
    return best, last if section.rank_end is not None else int(inspections.rank.max())


@dataclass(frozen=True)
class _Narrowed(Forecaster):
    """A model of the ranks from `best` on, which says nothing of those outside its own scale."""

    model: MarkovForecaster
    best: int
    training: Training

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> Forecast:
        start = assets.rank if self.training.from_new else assets.rank - self.best
        inner = self.model.forecast(replace(assets, rank=np.maximum(start, 0)), repairs, draws, rng)
        return _NarrowedForecast(assets, self, inner, start < 0)


class _NarrowedForecast(Forecast):
    def __init__(self, assets: Assets, model: _Narrowed, inner: Forecast, outside: np.ndarray) -> None:
        self.assets, self.ranks = assets, model.training.ranks
        self._best, self._inner, self._outside = model.best, inner, outside

    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        own = np.array(ranks) - self._best
        found = self._inner.exceedance(np.clip(own, 0, self._inner.ranks - 1), years)
        return np.where(self._outside[:, None, None] | (own >= self._inner.ranks), np.nan, found)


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


#: A model joins the backtest, Targets, costs and the forecast table by its entry here.
FITTERS: dict[str, Callable[[Training], Forecaster]] = {
    NO_CHANGE: _no_change,
    COUNT_MATRIX: _count_matrix,
    MARKOV: _markov,
    HAZARD: _hazard,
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


def has_history(dataset: Dataset) -> bool:
    return False


def components(run: Run, dataset: Dataset) -> list[Dataset]:
    """The other data sets with the same file and asset."""
    own = dataset.section
    return [
        other
        for other in datasets(run)
        if other is not dataset and own.asset and (other.section.file, other.section.asset) == (own.file, own.asset)
    ]


@once
def _kept(run: Run) -> dict[tuple[str, str, bool], Forecaster]:
    return {}


def fitted(run: Run, dataset: Dataset, model: str, every_rank: bool = False) -> Forecaster:
    """A model of all the records: the very fit that its chapter shows.

    Hazard models are those of the study's thresholds, and with `every_rank` those of the other ranks too.
    """
    key = (dataset.name, model, every_rank and model == HAZARD)
    if key not in _kept(run):
        training = Training(dataset, components(run, dataset), levels_of(dataset))
        if model == MARKOV:
            found = _chapter_markov(run, training)
        elif model == HAZARD:
            results = [one for result in hazard.analyse(run) if result.dataset is dataset for one in result.thresholds]
            levels = [level for level in every_level(dataset) if every_rank or level.in_study]
            found = _hazard(replace(training, levels=levels), {one.threshold: one.model for one in results})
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
