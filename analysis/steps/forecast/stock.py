"""A data set's assets in service, with the forecast that Targets, costs and the programme take of them."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.models.core.merging import row_codes
from analysis.models.forecast.interface import Forecast, Forecaster
from analysis.models.forecast.markov import MarkovForecast
from analysis.models.forecast.spliced import Spliced
from analysis.records.inspections.assets import Assets
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.histories import starts
from analysis.records.inspections.service import OVERDUE, REMOVED, Service, in_service
from analysis.records.inspections.tables import Stock, complete, take_rows
from analysis.steps.datasets import dataset_named, datasets
from analysis.steps.forecast.fitting import COUNT_MATRIX, HAZARD, HISTORY, MARKOV, fitted
from analysis.steps.forecast.planning import planning_model
from analysis.steps.run import Run, once
from analysis.study.inspections import Ratings
from analysis.study.scales import Scale, spelling

_BATCH = 20_000  # kinds of asset at a time, which bounds the memory
_SAMPLE = 60  # kinds for each target, from which the width of an interval is found
_TITLES = {MARKOV: "Markov model", HAZARD: "hazard models", HISTORY: "history model", COUNT_MATRIX: "count matrix"}
_LACKS = {
    "no_model": "there is no Markov model ({detail})",
    "unidentified_rate": "the records do not identify the rate of leaving rank {rank}",
    "no_hazard_model": "no hazard model could be fitted for rank {rank}",
    "no_threshold": "rank {rank} is not among the data set's thresholds",
}


@dataclass(frozen=True)
class Kinds:
    """Assets that share one forecast and one target."""

    of_asset: Ints
    example: Ints  #: one asset of each kind
    target: Ints
    rank: Ints

    @classmethod
    def of(cls, assets: Assets, forecaster: Forecaster, targets: Ints) -> "Kinds":
        codes, count = row_codes(targets, assets.rank, assets.elapsed, *forecaster.traits(assets))
        example = np.empty(count, dtype=np.intp)
        example[codes] = np.arange(len(codes))
        return cls(codes, example, targets[example], assets.rank[example])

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


class StockForecast:
    """Making one fits nothing. Arrays have one entry an asset in service, and `which` picks among those."""

    def __init__(self, run: Run, dataset: Dataset, model: str, place: str) -> None:
        section = dataset.section
        if dataset.ranks is None:
            raise InputError(place, f'"{dataset.name}" has no ranks', "Give its [[measurements]] a `rank_width`.")
        if section.per_year is None:
            cause = f'"{dataset.name}" counts time in {section.time_unit}, and plans are made in years'
            raise InputError(place, cause, "Give its times in years, months, weeks or days.")
        self.run, self.dataset, self.name, self.model = run, dataset, dataset.name, model
        self.scale = section.scale if isinstance(section, Ratings) else Scale.of(dataset.ranks)
        whole, self.service = on_plan_date(run, dataset), service_of(run)[dataset.name]
        if not self.service.kept.any():
            raise InputError(section.place, "every asset is marked as removed", "Check the column in `removed`.")
        self.stock, self.assets = whole.take(self.service.kept), assets_of(dataset, whole).take(self.service.kept)
        for reason, out in ((OVERDUE, self.service.overdue), (REMOVED, self.service.removed)):
            dataset.ledger.exclude(whole.row[out], reason, "priorities and spending")
        self.rank, self.elapsed = self.assets.rank, self.assets.elapsed
        rule = "a covariate is missing at the latest inspection, so targets and costs use the stock's typical value"
        dataset.ledger.note(int((~complete(self.stock.covariates)).sum()), rule)

    @cached_property
    def forecaster(self) -> Forecaster:
        return planning_model(self.run, self.dataset, self.model)

    def under(self, forecaster: Forecaster) -> "StockForecast":
        """The same assets under another fitted model."""
        other = copy.copy(self)
        other.forecaster = forecaster
        return other

    @property
    def follows(self) -> str:
        """The method that gives the first years of the forecast."""
        return self.forecaster.name

    @property
    def title(self) -> str:
        """What follows "the" in a sentence."""
        if not isinstance(self.forecaster, Spliced):
            return _TITLES[self.follows]
        return f"{_TITLES[self.follows]} (to year {self.forecaster.span:.0f}, then the Markov model)"

    def of(self, which: Ints, draws: int = 0) -> Forecast:
        """With no repairs. Draws of the fit are the same for any assets."""
        return self.forecaster.forecast(self.assets.take(which), "none", draws, self._rng())

    def of_typical(self, rank: int, age: float | None, draws: int = 0) -> Forecast:
        """One typical asset that is in this rank now. With no age, it is as old as the median one in that rank."""
        if age is None:
            ages = self.assets.age[(self.rank == rank) & (self.assets.age >= 0)]
            age = float(np.median(ages)) if len(ages) else 0.0
        return self.forecaster.forecast(Assets.typical(rank, age), "none", draws, self._rng())

    def chain(self, which: Ints, draws: int = 0) -> MarkovForecast:
        """The Markov forecast, whatever the `model`: only it has yearly `transitions` that hold for any horizon."""
        found = fitted(self.run, self.dataset, MARKOV).forecast(self.assets.take(which), "none", draws, self._rng())
        assert isinstance(found, MarkovForecast)
        return found

    def drop_chances(self, years: float = 5) -> Floats:
        """Each asset's chance, `years` from now, of being in a worse rank than the one last seen. NaN if unknown.

        It serves to order the assets of one rank, which the count matrix cannot do: the history model stands in for it.
        """
        if self.follows == COUNT_MATRIX:
            return self.under(planning_model(self.run, self.dataset, HISTORY)).drop_chances(years)
        kinds = self.kinds(self.rank)
        chances = np.zeros(len(kinds.example))
        for rank, batch in kinds.batches():
            if rank < len(self.scale) - 1:
                chances[batch] = self.of(kinds.example[batch]).exceedance([rank + 1], np.array([[years]]))[:, 0, 0]
        return chances[kinds.of_asset]

    def kinds(self, targets: Ints, model: str | None = None) -> Kinds:
        """Under the stock's own model, or another."""
        forecaster = self.forecaster if model is None else fitted(self.run, self.dataset, model)
        return Kinds.of(self.assets, forecaster, targets)

    def unidentified(self, which: Ints, rank: int) -> Bools:
        return self.forecaster.unidentified(self.assets.take(which), rank)

    def lack(self, start: int, rank: int) -> str | None:
        """`Forecaster.lack` in words."""
        if (lack := self.forecaster.lack(start, rank)) is None:
            return None
        return _LACKS[lack.code].format(detail=lack.detail, rank=self.scale.labels[lack.rank or 0])

    def position(self, label: str, place: str) -> int:
        try:
            return self.scale.position(label)
        except ValueError as error:
            raise InputError(place, *str(error).partition(". ")[::2]) from None

    @property
    def labels(self) -> pd.Index:
        """The names that the owner knows the assets by; "" where there is none."""
        if not self.dataset.section.label:
            return pd.Index([""]).repeat(len(self.rank))
        return self.dataset.register.label[self.assets.position]

    @property
    def sizes(self) -> Floats:
        """From the data set's own `size`; NaN where unknown."""
        sizes = self.dataset.register.size if self.dataset.section.size else None
        return np.full(len(self.rank), np.nan) if sizes is None else sizes[self.assets.position]

    @property
    def damage(self) -> Floats:
        """The latest measured value, signed so that higher is worse; NaN for ratings."""
        section, values = self.dataset.section, self.stock.value
        if values is None or isinstance(section, Ratings):
            return np.full(len(self.rank), np.nan)
        return values if section.worse == "higher" else -values

    def last_stating(self, stated: Bools) -> Ints:
        """`Dataset.last_stating` for the assets in service."""
        return self.dataset.last_stating(stated)[self.assets.position]

    def ratings(self) -> Ints:
        """Each asset's latest rating, as a position in `scale.marks`; -1 where only its rank is known or needed.

        A merged rank hides that a deck rated 2 is worse than one rated 4, which matters to their order.
        """
        section = self.dataset.section
        column = (section.rating or section.after) if isinstance(section, Ratings) else None
        if column is None or len(self.scale.marks) == len(self.scale):
            return np.full(len(self.rank), -1)
        written = self.dataset.columns([column], section.place).text(column)[self.stock.row]
        known = {spelling(mark): i for i, mark in enumerate(self.scale.marks)}
        marks = np.array([*(known.get(spelling(name), -1) for name in written.categories), -1])[written.codes]
        ranks = np.array([self.scale.position(mark) for mark in self.scale.marks])
        return np.where(ranks[marks] == self.rank, marks, -1)  # they differ where the asset was rebuilt since

    def _rng(self) -> np.random.Generator:
        return self.run.rng("fleet", self.name)  # the word seeds the draws behind stored results


@once
def service_of(run: Run) -> dict[str, Service]:
    """By the name of each data set, which of its assets still exist."""
    return {dataset.name: in_service(dataset) for dataset in datasets(run)}


def stock_forecast(run: Run, name: str, model: str, place: str) -> StockForecast:
    """For the data set that the section at `place` refers to."""
    return StockForecast(run, dataset_named(run, name, place), model, place)


def assets_of(dataset: Dataset, stock: Stock) -> Assets:
    """The whole stock, as a forecast takes it."""
    assert stock.rank is not None
    per_year, inspections = dataset.section.per_year or 1.0, dataset.inspections
    latest = first = _filled(stock.covariates)
    if inspections is not None and len(latest.columns):
        lives = inspections.life[np.roll(starts(inspections.asset), -1)]
        first = take_rows(inspections.covariates, np.searchsorted(inspections.life, lives)).fillna(latest)
    times = stock.elapsed / per_year if dataset.section.carry_forward else np.zeros(len(stock)), stock.age / per_year
    return Assets(stock.rank, *times, np.arange(len(stock)), latest, first, stock.group)


def on_plan_date(run: Run, dataset: Dataset) -> Stock:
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
