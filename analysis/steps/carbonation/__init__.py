"""The carbonation step: each data set's fits, the test of the root-t law, and the forecasts."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from analysis.memory import remembered
from analysis.models.carbonation.checks import BatchCheck, TailCheck, check_batches, check_tail
from analysis.models.carbonation.fit import CarbonationFit, fit_carbonation, root_t_test
from analysis.models.core.merging import row_codes
from analysis.records.carbonation import Depths, read_depths
from analysis.steps.carbonation.groups import Groups, find_groups, forecast
from analysis.steps.contract import Export, Support, fit_entry, stacked
from analysis.steps.run import Run, once
from analysis.study.carbonation import Carbonation


@dataclass(frozen=True)
class Fits:
    """The model with alpha free and with alpha = 2, under one likelihood."""

    free: CarbonationFit
    root_t: CarbonationFit

    @property
    def likelihood(self) -> str:
        return "age_given_depth" if self.free.age_given_depth else "depth_given_age"

    @property
    def test(self) -> tuple[float, float]:
        """The likelihood-ratio statistic and its p-value."""
        return root_t_test(self.free, self.root_t)


@dataclass(frozen=True, eq=False)
class CarbonationResult:
    records: Depths
    fits: Fits  #: under the likelihood that the study asks for
    other: Fits | None  #: under the other likelihood, where every depth was measured
    batches: BatchCheck | None
    assume_root_t: bool

    @property
    def section(self) -> Carbonation:
        return self.records.section

    @property
    def name(self) -> str:
        return self.section.name

    @cached_property
    def alpha_bounded(self) -> bool:
        low, high = self.fits.free.alpha_interval()
        return 0 < low < high < np.inf

    @property
    def model(self) -> CarbonationFit:
        """The fit behind the forecasts: the root-t law if the study asks for it or the records do not bound alpha."""
        return self.fits.free if self.alpha_bounded and not self.assume_root_t else self.fits.root_t

    @property
    def clustered(self) -> bool:
        return self.batches is not None and self.batches.clustered

    @property
    def p_value(self) -> float:
        """Of the root-t law. Where batches of cores differ, the statistic is set against their scatter."""
        statistic, p_value = self.fits.test
        if self.batches is None or not self.clustered:
            return p_value
        return float(fdtrc(1, self.batches.degrees_of_freedom, statistic / self.batches.ratio))

    @property
    def forecast_age(self) -> float:
        """As the study gives it, or else twice the oldest age, to one figure."""
        return self.section.forecast_age or float(f"{2 * self.records.age.max():.0e}")

    @cached_property
    def groups(self) -> Groups:
        return find_groups(self.records, self.model)

    @cached_property
    def forecasts(self) -> dict[str, pd.DataFrame]:
        """By the name of the model, for each law that the records support."""
        laws = ((self.fits.free, self.alpha_bounded), (self.fits.root_t, self.fits.root_t.ok))
        return {m.fit.model: forecast(m, self.groups, self.forecast_age, self.section.risk) for m, ok in laws if ok}

    @property
    def forecast(self) -> pd.DataFrame:
        """That of `model`, which must be `ok`."""
        return self.forecasts[self.model.fit.model]

    @cached_property
    def tail(self) -> TailCheck | None:
        records = self.records
        if self.section.depth is None or not self.model.ok:
            return None
        log_hazard = self.model.law(records.covariates).log_hazard(records.depth, records.age)
        return check_tail(np.where(records.relation == 0, log_hazard, -np.inf), self.section.risk)


@once
def _records(run: Run) -> list[Depths]:
    return [read_depths(section, run.ledger(section)) for section in run.study.carbonation]


def prepare(run: Run) -> list[Support]:
    supports = []
    for records in _records(run):
        n, kind = len(records.age), "cores" if records.section.depth else "inspections"
        supports.append(Support(records.section.name, n > 0, f"{n:,} {kind}" if n else "no usable record"))
    return supports


def carbonation_records(run: Run) -> list[Depths]:
    """The usable records of each `[[carbonation]]` section that has any, ready for `fit_carbonation`.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of Depths
        Each has `age`, `depth`, `relation`, `cover`, `covariates` and `section`, its settings in the study.

    Examples
    --------
    >>> from analysis import open_run
    >>> [(records.section.name, len(records.age)) for records in carbonation_records(open_run())]
    [('basins', 236), ('quay walls', 600)]
    """
    return [records for records in _records(run) if len(records.age)]


@remembered
def carbonation_result(
    records: Depths, free: CarbonationFit, root_t: CarbonationFit, assume_root_t: bool = False
) -> CarbonationResult:
    """Test the root-t law and forecast, for the exhibits in `analysis.exhibits.carbonation`.

    Parameters
    ----------
    records
        One of `carbonation_records`.
    free, root_t
        From `fit_carbonation`, with alpha free and held at 2, and alike in all else.
    assume_root_t
        Forecast by the root-t law even where the records bound alpha.

    Returns
    -------
    CarbonationResult
        With the law's `p_value`, the `model` behind the forecasts, and the table `forecast`. Intervals are widened
        where batches of cores differ.

    Examples
    --------
    >>> from analysis import open_run
    >>> cores = carbonation_records(open_run())[0]
    >>> fits = [fit_carbonation(cores.age, cores.depth, root_t=held) for held in (False, True)]
    >>> carbonation_result(cores, *fits).forecast["mean_depth"].round().tolist()
    [50.0]
    """
    data = free.records
    alike = free.design.terms == root_t.design.terms and free.age_given_depth == root_t.age_given_depth
    if not alike or free.fit.n != len(records.age):
        raise ValueError("both laws must be fitted to these records, with the same covariates and likelihood")
    records = replace(records, covariates=free.design.own_columns(records.covariates))
    fits, batches = [[free, root_t]], None
    if data.exact.all():
        traits = [records.covariates[name] for name in records.covariates]
        batch = row_codes(records.age, *traits, *([] if records.asset is None else [records.asset]))[0]
        batches = check_batches(data.logs[:, 0], np.column_stack([data.matrix, data.logs[:, 1]]), batch)
        fits.append([data.fit(held, not free.age_given_depth) for held in (False, True)])
    own, *other = (Fits(*(replace(m, widening=batches.widening if batches else 1.0) for m in both)) for both in fits)
    return CarbonationResult(records, own, other[0] if other else None, batches, assume_root_t)


@once
def analyse(run: Run) -> list[CarbonationResult]:
    results = []
    for one in carbonation_records(run):
        fit = partial(fit_carbonation, one.age, one.depth, one.covariates, relation=one.relation)
        free, root_t = (fit(root_t=held, likelihood=one.section.likelihood) for held in (False, True))
        results.append(carbonation_result(one, free, root_t, one.section.root_t))
    return results


def export(run: Run) -> Export:
    results = analyse(run)
    entries = [
        _entry(result, fits, model)
        for result in results
        for fits in filter(None, (result.fits, result.other))
        for model in (fits.free, fits.root_t)
    ]
    forecasts = [
        pd.DataFrame({"dataset": result.name, "model": model, **table})
        for result in results
        for model, table in result.forecasts.items()
    ]
    tests = pd.DataFrame([_test(result, fits) for result in results for fits in (result.fits, result.other) if fits])
    members = stacked([_members(result) for result in results if result.model.ok and result.section.cover])
    tables = {"carbonation-forecasts": stacked(forecasts), "carbonation-root-t": tests, "carbonation-members": members}
    return Export(fits=entries, tables=tables)


def _members(result: CarbonationResult) -> pd.DataFrame:
    """Each record's own outlook: where the curve through a core meets its cover, or when to repair a sound member."""
    records, model = result.records, result.model
    law, measured = model.law(records.covariates), records.relation == 0
    waiting = (records.relation < 0) & model.identified(records.covariates)
    own_life = records.age * np.exp(np.minimum(law.alpha * np.log(records.cover / records.depth), 600))
    repair = law.time_to_repair(records.cover, records.age, result.section.risk)
    return pd.DataFrame(
        {
            "dataset": result.name,
            "record": records.row + 1,
            "asset": records.asset,
            "age": records.age,
            "depth": np.where(measured, records.depth, np.nan),
            "cover": records.cover,
            "reached": np.where(
                np.isnan(records.cover), np.nan, (records.relation >= 0) & (records.depth >= records.cover)
            ),
            "age_at_cover": np.where(measured, own_life, np.nan),
            "time_to_repair": np.where(waiting & (result.section.depth is None), repair, np.nan),
        }
    )


def _entry(result: CarbonationResult, fits: Fits, model: CarbonationFit) -> dict[str, Any]:
    parameters = model.parameters()
    lost = {
        name: model.design.redundant.get(name, "no finite estimate: its records were all reached, or none was")
        for name, (estimate, _) in parameters.items()
        if model.ok and np.isnan(estimate)
    }
    return fit_entry(
        result.name,
        model.fit,
        status=str(model.failure or (f"unidentified: {', '.join(lost)}" if lost else "ok")),
        parameters={name: {"estimate": estimate, "se": se} for name, (estimate, se) in parameters.items()},
        unidentified=lost,
        likelihood=fits.likelihood,
        widening=model.widening,
        chosen=model is result.model and model.ok,
    )


def _test(result: CarbonationResult, fits: Fits) -> dict[str, Any]:
    (statistic, p_value), (low, high) = fits.test, fits.free.alpha_interval()
    return {
        "dataset": result.name,
        "likelihood": fits.likelihood,
        "alpha": fits.free.parameters()["alpha"][0],
        "alpha_low": low,
        "alpha_high": high,
        "statistic": statistic,
        "p_value": p_value,
        "p_value_given_batches": result.p_value if result.clustered and fits is result.fits else np.nan,
    }
