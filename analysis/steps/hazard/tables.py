"""The hazard models as entries of `results.json` and as tables."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.models.hazard.ladder import QUARTILES
from analysis.steps.contract import Export, fit_entry, stacked
from analysis.steps.hazard.damage import Damage
from analysis.steps.hazard.result import HazardResult, ThresholdResult

_SHARES = np.array([0.05, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.95])
_AGES = 100


def exported(results: list[HazardResult], damage: list[Damage]) -> Export:
    fits = [
        fit_entry(result.name, model.fit, one.threshold.written, chosen=model is one.model, events=one.events)
        for result in results
        for one in result.thresholds
        for model in one.candidates.fits
    ]

    def by_threshold(table: Callable[[HazardResult, ThresholdResult], pd.DataFrame]) -> pd.DataFrame:
        return stacked(
            [
                pd.DataFrame({"dataset": result.name, "threshold": str(one.threshold.written), **rows})
                for result in results
                for one in result.thresholds
                if len(rows := table(result, one))
            ]
        )

    tables = {
        "hazard-measurements": pd.DataFrame(map(_description, damage)),
        "hazard-lives": by_threshold(lambda _, one: pd.DataFrame([one.counts])),
        "hazard-candidates": by_threshold(_candidates),
        "hazard-quantiles": by_threshold(_quantiles),
        "hazard-survival": by_threshold(_survival),
        "hazard-life-factors": by_threshold(_life_factors),
        "hazard-treatments": by_threshold(_treatments),
        "hazard-curves": stacked(list(map(_curves, results))),
    }
    return Export(fits=fits, tables=tables)


def _description(damage: Damage) -> dict[str, object]:
    trend = {} if damage.trend is None else {f"trend_{name}": value for name, value in vars(damage.trend).items()}
    ages = {"youngest": damage.x.min(), "oldest": damage.x.max()} if damage.by_age and len(damage.x) else {}
    return {"dataset": damage.dataset.name, **damage.statistics, **ages, **trend}


def _candidates(result: HazardResult, one: ThresholdResult) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "model": model.fit.model,
            "status": model.fit.status,
            "chosen": model is one.model,
            "log_likelihood": model.fit.log_likelihood,
            "bic": model.fit.bic,
            "median": model.quantile(0.5, result.typical).item(),
        }
        for model in one.candidates.fits
    )


def _quantiles(result: HazardResult, one: ThresholdResult) -> pd.DataFrame:
    """For the typical asset, and for that asset with each other level of each category."""
    model, typical = one.model, result.typical
    if model is None:
        return pd.DataFrame()
    assets = {"typical": typical}
    for name, levels in model.design.levels.items():
        assert typical is not None
        others = (level for level in levels if level != typical.at[0, name])
        assets |= {f"{name}={level}": pd.DataFrame([{**typical.iloc[0], name: level}]) for level in others}
    rows = None if typical is None else pd.concat(assets.values())
    shares = _SHARES[:, None]
    ages, low, high = (
        found.T.ravel() for found in (model.quantile(shares, rows), *model.quantile_interval(shares, rows))
    )
    youngest, oldest = result.observed_ages
    return pd.DataFrame(
        {
            "model": model.fit.model,
            "asset": np.repeat(list(assets), len(_SHARES)),
            "share_reached": np.tile(_SHARES, len(assets)),
            "age": ages,
            "low": low,
            "high": high,
            "extrapolated": (ages < youngest) | (ages > oldest),
        }
    )


def _round_ages(end: float) -> Floats:
    """Up to `_AGES` ages that reach `end`, in steps of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(end / _AGES))
    step = next(size * power for size in (1, 2, 5, 10) if size * power * _AGES >= end)
    return np.arange(1, np.ceil(end / step) + 1) * step


def _survival(result: HazardResult, one: ThresholdResult) -> pd.DataFrame:
    model, typical = one.model, result.typical
    if model is None:
        return pd.DataFrame()
    ages = _round_ages(2 * result.observed_ages[1])
    columns = {"age": ages}
    for name, estimate, interval in (
        ("survival", model.survival, model.survival_interval),
        ("hazard", model.hazard, model.hazard_interval),
        ("mean_residual_life", model.mean_residual_life, model.mean_residual_life_interval),
    ):
        columns[name] = estimate(ages, typical)
        columns[f"{name}_low"], columns[f"{name}_high"] = interval(ages, typical)
    seen = ages <= one.lives.times.last_seen.max() * (1 + 1e-9)
    columns["survival_all_lives"] = one.average_survival(model, ages)
    columns["turnbull"] = np.where(seen, one.turnbull.survival(ages, one.start), np.nan)
    return pd.DataFrame(columns)


def _life_factors(result: HazardResult, one: ThresholdResult) -> pd.DataFrame:
    return pd.DataFrame() if one.model is None else one.model.life_factors().reset_index(names="term")


def _treatments(result: HazardResult, one: ThresholdResult) -> pd.DataFrame:
    rows = []
    for key, model in ({"nothing": one.model} | one.treatments if one.model else {}).items():
        rows.append((key, model.fit.model, model.fit.status, model.fit.n, *result.quantile(model)))
    return pd.DataFrame(rows, columns=["changed", "model", "status", "lives", "median", "low", "high"])


def _curves(result: HazardResult) -> pd.DataFrame:
    return pd.DataFrame(
        {"dataset": result.name, "share_reached": share, **vars(curve)}
        for share, curves in zip(QUARTILES, result.ladder.curves, strict=True)
        for curve in curves
    )
