"""Counts of defects: both count models, the choice between them, and the chances that follow."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.memory import remembered
from analysis.models.poisson.fit import CountFit, Overdispersion, fit_counts, overdispersion
from analysis.records.poisson import CountRecords, read_counts
from analysis.steps.contract import Export, Support, fit_entry, stacked
from analysis.steps.run import Run, once

_MOST_CLASSES = 9


@dataclass(frozen=True)
class CountResult:
    records: CountRecords
    poisson: CountFit
    negative_binomial: CountFit
    spread: Overdispersion
    overdispersed: bool  #: whether `spread` is significant

    @property
    def name(self) -> str:
        return self.records.section.name

    @property
    def model(self) -> CountFit:
        """The negative binomial where the test finds overdispersion, and otherwise the Poisson model."""
        return self.negative_binomial if self.overdispersed else self.poisson

    @property
    def exposure(self) -> float:
        """The exposure that tables and curves describe: the median."""
        return float(np.median(self.records.exposure))

    @property
    def covariates(self) -> list[str]:
        """The covariates that are in the model, in the study's order."""
        return list(dict.fromkeys(term.covariate for term in self.model.design.terms))

    @property
    def along(self) -> str | None:
        """The covariate that the chapter's tables and curves run along: the first."""
        return next(iter(self.covariates), None)

    @property
    def levels(self) -> list[int]:
        """The counts whose chances are tabulated: the study's, or else 1 and round numbers up to the rare counts."""
        if self.records.section.levels:
            return sorted(set(self.records.section.levels))
        top = max(float(np.quantile(self.records.counts * self.exposure / self.records.exposure, 0.99)), 2)
        step = next(m * 10**power for power in range(30) for m in (1, 2, 5) if 4 * m * 10**power >= top)
        return sorted({1, *range(step, int(top) + step, step)})[:4]

    def points(self, along: str | None, most: int = 6, smooth: bool = False) -> pd.DataFrame:
        """Typical records that differ in one covariate, within its observed range: values seen, or a fine grid."""
        design = self.model.design
        if along is None:
            return pd.DataFrame(dict(design.typical), index=[0])
        seen = self.records.covariates[along]
        if along in design.levels:
            commonest = set(seen.value_counts().index[:most])
            values = [level for level in design.levels[along] if level in commonest]
        elif seen.nunique() <= most:
            values = sorted(seen.unique())
        elif smooth:
            values = list(np.linspace(seen.min(), seen.max(), 60))
        else:
            values = list(np.unique(np.quantile(seen, np.linspace(0, 1, most), method="nearest")))
        return pd.DataFrame({**design.typical, along: values})

    def chances(self, points: pd.DataFrame, model: CountFit | None = None) -> pd.DataFrame:
        """For each of `levels` at each point: the mean count, and the chances of that count and of it or more."""
        model = model or self.model
        levels, given = np.array(self.levels)[:, None], (points, self.exposure)
        columns = {
            "point": np.arange(len(points)),
            "mean": model.mean(*given),
            **dict(zip(("mean_low", "mean_high"), model.mean_interval(*given), strict=True)),
            "count": levels,
            "exactly": model.probability(levels, *given),
            "at_least": model.exceedance(levels, *given),
            **dict(zip(("at_least_low", "at_least_high"), model.exceedance_interval(levels, *given), strict=True)),
        }
        shape = (len(levels), len(points))
        return pd.DataFrame({name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()})

    def marginal_effects(self) -> pd.DataFrame:
        return self.model.marginal_effects(self.records.covariates, self.records.exposure)

    def frequencies(self) -> pd.DataFrame:
        """How many records fall in each class of count, and how many each model expects there."""
        first = _classes(self.records.counts)
        seen = np.bincount(np.searchsorted(first, self.records.counts, side="right") - 1, minlength=len(first))
        expected = {m.fit.model: self._expected(m, first) for m in (self.poisson, self.negative_binomial) if m.fit.ok}
        return pd.DataFrame({"from_count": first, "observed": seen, **expected})

    def _expected(self, model: CountFit, first: Ints) -> Floats:
        at_least = model.exceedance(first[:, None], self.records.covariates, self.records.exposure).sum(axis=1)
        return -np.diff(at_least, append=0)


def _classes(counts: Ints) -> Ints:
    """The first count of each class. Classes widen where a few counts are far above the rest."""
    low, high = int(counts.min()), int(counts.max())
    if high < _MOST_CLASSES:
        return np.arange(high + 1)
    edges = np.geomspace(max(low, 1), 0.7 * high + 0.3 * low, _MOST_CLASSES - 1)
    return np.unique([0, *np.round(edges).astype(int)])


@once
def count_records(run: Run) -> list[CountRecords]:
    """The usable records of each `[[counts]]` section, ready for `fit_counts`.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of CountRecords
        Each has `counts`, `covariates`, `exposure` and `section`, its settings in the study.

    Examples
    --------
    >>> from analysis import open_run
    >>> [(records.section.name, len(records.counts)) for records in count_records(open_run())]
    [('lost area', 126), ('pit depth', 126)]
    """
    return [read_counts(section, run.ledger(section)) for section in run.study.counts]


def prepare(run: Run) -> list[Support]:
    return [Support(one.section.name, True, f"{len(one.counts):,} counted records") for one in count_records(run)]


@remembered
def count_result(
    records: CountRecords, poisson: CountFit, negative_binomial: CountFit, significance: float = 0.05
) -> CountResult:
    """Test for overdispersion and choose between two fits, for the exhibits in `analysis.exhibits.poisson`.

    Parameters
    ----------
    records
        One of `count_records`.
    poisson, negative_binomial
        From `fit_counts`, with the same covariates.
    significance
        The p-value below which the negative binomial is chosen.

    Returns
    -------
    CountResult
        With the chosen `model`, the test in `spread`, `frequencies()` and `marginal_effects()`.

    Examples
    --------
    >>> from analysis import open_run
    >>> records = count_records(open_run())[0]
    >>> fits = [fit_counts(records.counts, distribution=name) for name in ("poisson", "negative_binomial")]
    >>> count_result(records, *fits).model.fit.model
    'negative_binomial'
    """
    if poisson.design.terms != negative_binomial.design.terms or poisson.fit.n != len(records.counts):
        raise ValueError("both models must be fitted to these records, with the same covariates")
    records = replace(records, covariates=poisson.design.own_columns(records.covariates))
    means = poisson.mean(records.covariates, records.exposure)
    spread = overdispersion(records.counts, means, poisson, negative_binomial)
    return CountResult(records, poisson, negative_binomial, spread, spread.p_value < significance)


@once
def analyse(run: Run) -> list[CountResult]:
    results = []
    for records in count_records(run):
        fit = partial(fit_counts, records.counts, records.covariates, exposure=records.exposure)
        results.append(count_result(records, fit(), fit(distribution="negative_binomial")))
    return results


def export(run: Run) -> Export:
    results = analyse(run)
    fits = [
        fit_entry(result.name, model.fit, status=model.status, chosen=model is result.model and model.fit.ok)
        for result in results
        for model in (result.poisson, result.negative_binomial)
    ]
    builders = {
        "poisson-dispersion": _dispersion,
        "poisson-chances": _chances,
        "poisson-marginal-effects": lambda result: result.marginal_effects().reset_index(names="term"),
        "poisson-frequencies": CountResult.frequencies,
    }
    fitted = [result for result in results if result.model.fit.ok]
    tables = {
        name: stacked([pd.DataFrame({"dataset": result.name, **build(result)}) for result in fitted])
        for name, build in builders.items()
    }
    return Export(fits=fits, tables=tables)


def _dispersion(result: CountResult) -> pd.DataFrame:
    row = {"multiples_of": result.records.multiple, **vars(result.spread), "alpha": result.negative_binomial.alpha}
    return pd.DataFrame([row | {"chosen": result.model.fit.model}])


def _chances(result: CountResult) -> pd.DataFrame:
    tables = []
    for along in [result.along, *result.covariates[1:]]:
        points = result.points(along, most=21)
        for model in (result.poisson, result.negative_binomial):
            if model.fit.ok and not model.at_poisson_limit:
                table = result.chances(points, model)
                at = table.pop("point")
                value = points[along].to_numpy(dtype=object)[at] if along else None
                head = {"model": model.fit.model, "covariate": along, "value": value, "exposure": result.exposure}
                tables.append(pd.concat([pd.DataFrame(head, index=table.index), table], axis=1))
    return stacked(tables)
