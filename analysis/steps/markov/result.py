"""A data set's Markov fits, and the forecasts that follow from them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.memory import remembered
from analysis.models.core.merging import merge_rows, row_codes
from analysis.models.forecast.markov import MarkovForecaster
from analysis.models.markov.checks import Adequacy, adequacy
from analysis.models.markov.count_matrix import CountMatrix, usual_interval
from analysis.models.markov.fit import MarkovFit
from analysis.models.markov.forecast import Arrival, Cohort, Outlook, arrival, outlook, project
from analysis.models.markov.transitions import rank_distribution
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.service import kept_assets
from analysis.records.inspections.tables import Pairs
from analysis.steps.run import Run

#: With fewer departures than this from a rank, its rate is uncertain by more than about a factor of two.
FEW = 10
ROUND = 5.0  #: years between inspections, where the records show none
_DRAWS = 4000  # for intervals in tables
_BAND_DRAWS = 400  # for bands in figures
_BAND_PROFILES = 24  # sets of covariates from which the width of the stock's band is found


@dataclass(frozen=True)
class StockOutlook:
    outlook: Outlook
    assets: int
    left_out: int  #: assets with a missing covariate, or in a rank of whose rate nothing is known
    gone: int  #: assets that are overdue or marked as removed


@dataclass(frozen=True, eq=False)
class MarkovResult:
    """One data set's fits. The forecasts are computed when first asked for, and need `model.fit.ok`."""

    dataset: Dataset
    pairs: Pairs
    model: MarkovFit  #: on all usable pairs
    groups: dict[str, MarkovFit]
    run: Run = field(repr=False)

    @property
    def name(self) -> str:
        return self.dataset.name

    @cached_property
    def horizon(self) -> float:
        """As the study gives it; or 50 years; or, in another unit, about twice the greatest age, or 25 intervals."""
        section = self.dataset.section
        if section.horizon is not None or section.per_year == 1:
            return section.horizon or 50.0
        ages = self.dataset.stock.age
        return float(f"{2 * np.nanmax(ages) if np.isfinite(ages).any() else 25 * self.usual[0]:.0e}")

    @cached_property
    def forecaster(self) -> MarkovForecaster:
        groups = {} if self.grouped_by_age else self.groups
        return MarkovForecaster(self.model, groups, self.dataset.section.per_year or 1.0)

    @property
    def grouped_by_age(self) -> bool:
        """An asset does not stay in such a group, so the group's rates cannot forecast it."""
        return self.dataset.grouped_by_age

    @cached_property
    def counted(self) -> Pairs:
        """The pairs that set the rates. With a reference, those that assume a new asset do not."""
        return self.pairs if self.model.prior is None else self.pairs.take(~self.pairs.assumed)

    @cached_property
    def departures(self) -> list[int]:
        """How many pairs left or passed through each rank but the last."""
        counts = self.counts.counts
        return [int(counts[: rank + 1, rank + 1 :].sum()) for rank in range(len(counts) - 1)]

    @cached_property
    def rests_on_new(self) -> bool:
        """Whether most of the time behind the rates is in pairs that assume a new asset. Lives then come out long."""
        pairs = self.counted
        return bool(pairs.assumed.any() and 2 * pairs.interval[pairs.assumed].sum() > pairs.interval.sum())

    @cached_property
    def counts(self) -> CountMatrix:
        merged = self.model.pairs
        return CountMatrix.of(merged.before, merged.after, len(self.model.ranks), merged.weight)

    @cached_property
    def usual(self) -> tuple[float, CountMatrix]:
        """The usual interval, and the count matrix of the pairs near it."""
        if not (pairs := self.counted):
            return ROUND * (self.dataset.section.per_year or 1.0), self.counts
        before, after, intervals, _, weight = self.model.pairs
        interval, near = usual_interval(pairs.interval, intervals)
        return interval, CountMatrix.of(before, after, len(self.model.ranks), weight * near)

    @cached_property
    def adequacy(self) -> Adequacy:
        return adequacy(self.model)

    def arrival(self, group: str | None = None) -> Arrival:
        """For the typical asset, from the best rank whose rate is known: as a rule, from new."""
        model = self.model if group is None else self.groups[group]
        draws = model.rate_draws(self.run.rng("markov", self.name, "arrival", group or ""), _DRAWS)
        return arrival(model.rates(), draws, int(np.argmax(~np.isnan(model.rates()))))

    @cached_property
    def life(self) -> Arrival:
        return self.arrival()

    @cached_property
    def from_new(self) -> Outlook:
        rates, cohort = self.model.rates()[None], Cohort.one(self.life.start)
        draws = self.model.rate_draws(self.run.rng("markov", self.name, "new"), _BAND_DRAWS)[:, None]
        return outlook(project(rates, cohort, self.horizon), rates, draws, cohort, self.horizon)

    @cached_property
    def from_stock(self) -> StockOutlook | None:
        """From the latest rank of each asset in service, carried forward to "now". None if no asset has a forecast."""
        stock, kept = self.dataset.stock, kept_assets(self.dataset)
        if not kept.any():
            return None
        stock = stock if kept.all() else stock.take(kept)
        stock = replace(stock, elapsed=stock.elapsed * self.dataset.section.carry_forward)
        assert stock.rank is not None
        traits = [stock.covariates[name] for name in stock.covariates] + ([] if stock.group is None else [stock.group])
        profile = row_codes(np.zeros(len(stock.rank)), *traits)[0]
        rows, weight = merge_rows(profile, stock.rank, stock.elapsed)

        def inputs(assets: Ints) -> tuple[pd.DataFrame, pd.Categorical | None]:
            return stock.covariates.iloc[assets], None if stock.group is None else stock.group[assets]

        def cohort(assets: Ints, weights: Floats) -> tuple[Cohort, Ints]:
            """The cohort, and one asset for each of its profiles."""
            assert stock.rank is not None
            _, first, index = np.unique(profile[assets], return_index=True, return_inverse=True)
            return Cohort(stock.rank[assets], stock.elapsed[assets], weights, index), assets[first]

        rates = self.forecaster.rates(*inputs(rows))
        known = np.isnan(rates).sum(axis=1) == 0
        doubtful = rows[~known]
        end = rank_distribution(rates[~known], stock.rank[doubtful], stock.elapsed[doubtful] + self.horizon)
        known[~known] = ~np.isnan(end).any(axis=1)
        if not known.any():
            return None
        order = np.lexsort((np.nansum(rates, axis=1), stock.rank[rows]))
        order = order[known[order]]
        rows, weight = rows[order], weight[order]

        whole, examples = cohort(rows, weight)
        shares = project(self.forecaster.rates(*inputs(examples)), whole, self.horizon)
        if len(examples) > _BAND_PROFILES:
            whole, examples = cohort(*_even_sample(rows, weight, _BAND_PROFILES))
        draws = self.forecaster.rate_draws(self.run.rng("markov", self.name, "stock"), _BAND_DRAWS, *inputs(examples))
        found = outlook(shares, self.forecaster.rates(*inputs(examples)), draws, whole, self.horizon)
        assets = round(weight.sum())
        return StockOutlook(found, assets, len(stock) - assets, len(kept) - len(stock))


@remembered
def markov_result(
    run: Run, dataset: Dataset, pairs: Pairs, model: MarkovFit, groups: dict[str, MarkovFit] | None = None
) -> MarkovResult:
    """Apply a fitted Markov model to a data set's stock, for the exhibits in `analysis.exhibits.markov`.

    Parameters
    ----------
    run
        From `open_run`. It seeds the draws behind the intervals.
    dataset, pairs
        From `rank_pairs`: the data set, and the pairs that were fitted.
    model
        From `fit_markov`.
    groups
        A separate fit for each group, by its name.

    Returns
    -------
    MarkovResult
        With `model`, `life` (the time to each rank), `from_new` and `from_stock` (the shares of the ranks over time)
        and `adequacy` (observed against expected transitions). Each is computed when it is first asked for.

    Examples
    --------
    >>> from analysis import fit_markov, open_run, rank_pairs
    >>> run = open_run()
    >>> dataset, pairs, _ = rank_pairs(run)[0]
    >>> model = fit_markov(pairs.before, pairs.after, pairs.interval, dataset.ranks)
    >>> round(markov_result(run, dataset, pairs, model).life.mean.value[-1])  # years from new to the last rank
    71
    """
    return MarkovResult(dataset, pairs, model, groups or {}, run)


def _even_sample(rows: Ints, weight: Floats, size: int) -> tuple[Ints, Floats]:
    """`size` rows at even steps of cumulative weight."""
    total = np.cumsum(weight)
    return rows[np.searchsorted(total, (np.arange(size) + 0.5) / size * total[-1])], np.ones(size)
