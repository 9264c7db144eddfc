"""A data set's assets together with the fitted model that ages them, for the Targets and Life-cycle cost steps."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.decisions.targets.ageing import Ageing, HazardAgeing, MarkovAgeing
from analysis.errors import InputError
from analysis.models.core.merging import row_codes
from analysis.models.hazard.fitted import HazardFit
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.lifetimes import Threshold
from analysis.records.inspections.tables import Stock, complete
from analysis.steps import hazard, markov
from analysis.steps.datasets import dataset_named, datasets
from analysis.steps.run import Run
from analysis.study.inspections import Ratings
from analysis.study.scales import Scale, spelling
from analysis.study.targets import ModelName

_BATCH = 20_000  # kinds of asset at a time, which bounds the memory
_SAMPLE = 60  # kinds for each target, from which the width of an interval is found


@dataclass(frozen=True)
class Kinds:
    """Assets that share one forecast and one target."""

    of_asset: Ints
    example: Ints  #: one asset of each kind
    target: Ints
    rank: Ints

    def total(self, weights: Floats | None = None) -> Floats:
        """The sum of the assets' weights in each kind, or their number."""
        return np.bincount(self.of_asset, weights, minlength=len(self.example)).astype(float)

    def batches(self) -> Iterator[tuple[int, Ints]]:
        """All the kinds, a target at a time."""
        for target in np.unique(self.target):
            kinds = np.flatnonzero(self.target == target)
            for first in range(0, len(kinds), _BATCH):
                yield int(target), kinds[first : first + _BATCH]

    def samples(self, weights: Floats) -> Iterator[tuple[int, Ints, Floats]]:
        """For each target, kinds at even steps of weight, with the factor by which each stands for the others."""
        for target in np.unique(self.target):
            kinds = np.flatnonzero((self.target == target) & (weights > 0))
            if len(kinds) > _SAMPLE:
                kinds = kinds[np.argsort(self.rank[kinds], kind="stable")]
                total = np.cumsum(weights[kinds])
                kinds = kinds[np.searchsorted(total, (np.arange(_SAMPLE) + 0.5) / _SAMPLE * total[-1])]
                yield int(target), kinds, total[-1] / _SAMPLE / weights[kinds]
            elif len(kinds):
                yield int(target), kinds, np.ones(len(kinds))


class Fleet(ABC):
    """Making one fits nothing. With `draws`, an `Ageing` has that many draws of the fit, the same for any assets."""

    title: str

    def __init__(self, run: Run, dataset: Dataset, place: str) -> None:
        section, stock = dataset.section, _on_plan_date(run, dataset)
        if dataset.ranks is None or stock.rank is None:
            raise InputError(place, f'"{dataset.name}" has no ranks', "Give its [[measurements]] a `rank_width`.")
        if (per_year := section.per_year) is None:
            cause = f'"{dataset.name}" counts time in {section.time_unit}, and plans are made in years'
            raise InputError(place, cause, "Give its times in years, months, weeks or days.")
        self.run, self.dataset, self.name, self.stock = run, dataset, dataset.name, stock
        self.rank, self.per_year = stock.rank, per_year
        self.scale = section.scale if isinstance(section, Ratings) else Scale.of(dataset.ranks)
        self._rating = (section.rating or section.after) if isinstance(section, Ratings) else None
        self.elapsed = stock.elapsed / per_year
        self.covariates = _filled(stock.covariates)
        rule = "a covariate is missing at the latest inspection, so targets and costs use the stock's typical value"
        dataset.ledger.note(int((~complete(stock.covariates)).sum()), rule)

    def position(self, label: str, place: str) -> int:
        try:
            return self.scale.position(label)
        except ValueError as error:
            raise InputError(place, *str(error).partition(". ")[::2]) from None

    def ratings(self) -> Ints:
        """Each asset's latest rating, as a position in `scale.marks`; -1 where only its rank is known or needed.

        A merged rank hides that a deck rated 2 is worse than one rated 4, which matters to their order.
        """
        if self._rating is None or len(self.scale.marks) == len(self.scale):
            return np.full(len(self.rank), -1)
        written = self.dataset.columns([self._rating], self.dataset.section.place).text(self._rating)[self.stock.row]
        known = {spelling(mark): i for i, mark in enumerate(self.scale.marks)}
        marks = np.array([*(known.get(spelling(name), -1) for name in written.categories), -1])[written.codes]
        ranks = np.array([self.scale.position(mark) for mark in self.scale.marks])
        return np.where(ranks[marks] == self.rank, marks, -1)  # they differ where the asset was rebuilt since

    def kinds(self, targets: Ints) -> Kinds:
        traits = [self.covariates[name] for name in self.covariates] + self._traits()
        codes, count = row_codes(targets, self.rank, self.elapsed, *traits)
        example = np.empty(count, dtype=np.intp)
        example[codes] = np.arange(len(codes))
        return Kinds(codes, example, targets[example], self.rank[example])

    def _rng(self) -> np.random.Generator:
        return self.run.rng("fleet", self.name)

    @abstractmethod
    def _traits(self) -> list[object]:
        """What else sets one asset's forecast apart from another's."""

    @abstractmethod
    def ageing(self, assets: Ints, draws: int = 0) -> Ageing: ...

    @abstractmethod
    def unit(self, rank: int, age: float, draws: int = 0) -> Ageing:
        """One typical asset that is in this rank now."""

    @abstractmethod
    def typical(self) -> Mapping[str, object]:
        """The covariates of `unit`."""

    @abstractmethod
    def lack(self, start: int, rank: int) -> str | None:
        """Why the records do not say how long `unit` takes from `start` to `rank`, or None if they do."""

    @abstractmethod
    def doubtful(self, assets: Ints, rank: int) -> Bools:
        """Whether each asset's way to `rank` rests on a parameter that the records do not identify."""


class MarkovFleet(Fleet):
    title = "Markov model"

    @cached_property
    def _result(self) -> markov.MarkovResult | None:
        return next((one for one in markov.analyse(self.run) if one.name == self.name and one.model.fit.ok), None)

    def _traits(self) -> list[object]:
        return [] if self.stock.group is None else [self.stock.group]

    def _unknown(self, assets: int, draws: int) -> Floats:
        return np.full((*([draws] if draws else []), assets, len(self.scale.labels) - 1), np.nan)

    def ageing(self, assets: Ints, draws: int = 0) -> Ageing:
        rates = self._unknown(len(assets), draws)
        if result := self._result:
            traits = self.covariates.iloc[assets], None if self.stock.group is None else self.stock.group[assets]
            rates = result.rates(*traits)
            if draws:
                rates = result.rate_draws(self._rng(), draws, *traits) + 0 * rates  # what is unknown stays so
        return MarkovAgeing(rates * self.per_year, self.rank[assets], self.elapsed[assets])

    def unit(self, rank: int, age: float, draws: int = 0) -> Ageing:
        rates = self._unknown(1, draws)
        if result := self._result:
            rates = (result.model.rate_draws(self._rng(), draws) if draws else result.model.rates())[..., None, :]
        return MarkovAgeing(rates * self.per_year, np.array([rank]), np.zeros(1))

    def typical(self) -> Mapping[str, object]:
        return self._result.model.design.typical if self._result else {}

    def lack(self, start: int, rank: int) -> str | None:
        if rank <= start:
            return None
        if not self._result:
            failed = [one.model.fit.status for one in markov.analyse(self.run) if one.name == self.name]
            absent = [one.detail for one in markov.prepare(self.run) if one.name == self.name]
            return f"there is no Markov model ({(failed + absent)[0]})"
        model = self._result.model
        for step in range(start, rank):
            at_once = model.rates()[step] >= 1e6  # adds no wait. A rate of which nothing is known is NaN
            if not (model.identified()[step] or at_once):
                return f"the records do not identify the rate of leaving rank {model.ranks[step]}"
        return None

    def doubtful(self, assets: Ints, rank: int) -> Bools:
        if not self._result:
            return np.zeros(len(assets), dtype=bool)
        model = self._result.model
        unknown = ~model.identified(self.covariates.iloc[assets])
        return np.asarray((unknown[:, :rank] & (np.arange(rank) >= self.rank[assets, None])).any(axis=1))


class HazardFleet(Fleet):
    title = "hazard models"

    @cached_property
    def _models(self) -> dict[int, HazardFit]:
        results = [
            one for result in hazard.analyse(self.run) if result.dataset is self.dataset for one in result.thresholds
        ]
        found = ((self._rank_at(one.threshold), one.model) for one in results)
        return {rank: model for rank, model in found if rank is not None and model is not None}

    def _rank_at(self, threshold: Threshold) -> int | None:
        """The rank that begins at a threshold. A measured value may lie inside a rank, and begin none."""
        if threshold.on_ranks:
            return int(threshold.level)
        return next((i for i, edge in enumerate(self.dataset.edges, start=1) if edge == threshold.level), None)

    def _traits(self) -> list[object]:
        return [self.stock.age]

    def _thetas(self, draws: int) -> dict[int, Floats]:
        rng = self._rng()
        return {rank: model.draws(rng, draws) if draws else model.fit.theta for rank, model in self._models.items()}

    def ageing(self, assets: Ints, draws: int = 0) -> Ageing:
        state = self.rank[assets], self.stock.age[assets], self.stock.elapsed[assets]
        return HazardAgeing(self._models, self._thetas(draws), self.covariates.iloc[assets], *state, self.per_year)

    def unit(self, rank: int, age: float, draws: int = 0) -> Ageing:
        state = np.array([rank]), np.array([age * self.per_year]), np.zeros(1)
        return HazardAgeing(self._models, self._thetas(draws), None, *state, self.per_year)

    def typical(self) -> Mapping[str, object]:
        """Each threshold's model picks its own typical asset; only what they agree on is named."""
        first, *others = [model.design.typical for model in self._models.values()] or [{}]
        return {name: value for name, value in first.items() if all(other.get(name) == value for other in others)}

    def lack(self, start: int, rank: int) -> str | None:
        if rank <= start or (rank in self._models and self._models[rank].identified()):
            return None
        if any(self._rank_at(threshold) == rank for threshold in hazard.thresholds_of(self.dataset)):
            return f"no hazard model could be fitted for rank {self.scale.labels[rank]}"
        return f"rank {self.scale.labels[rank]} is not among the data set's thresholds"

    def doubtful(self, assets: Ints, rank: int) -> Bools:
        if rank not in self._models:
            return np.zeros(len(assets), dtype=bool)
        return ~self._models[rank].identified(self.covariates.iloc[assets]) & (self.rank[assets] < rank)


def fleet_named(run: Run, name: str, model: ModelName, place: str) -> Fleet:
    return (MarkovFleet if model == "markov" else HazardFleet)(run, dataset_named(run, name, place), place)


def _on_plan_date(run: Run, dataset: Dataset) -> Stock:
    """Priorities and budgets need one "now": the latest of the data sets that they use. An `as_of` is kept."""
    stock, study = dataset.stock, run.study
    if stock.as_of is None or dataset.section.as_of is not None:
        return stock
    planned = {name for section in study.targets for name in section.datasets} | {one.ratings for one in study.lcc}
    now = max([stock.as_of, *(one.stock.as_of or 0 for one in datasets(run) if one.name in planned)])
    return replace(stock, as_of=now, elapsed=stock.elapsed + (now - stock.as_of))


def _filled(covariates: pd.DataFrame) -> pd.DataFrame:
    """With the median or the commonest level in each gap: an asset left out would lower the budget."""
    fills = {
        name: column.median() if pd.api.types.is_numeric_dtype(column) else column.mode().iloc[0]
        for name, column in covariates.items()
        if column.isna().any() and column.notna().any()
    }
    return covariates.fillna(fills) if fills else covariates
