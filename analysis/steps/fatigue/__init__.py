"""Fatigue cracks: when they begin, how they grow, and which lanes repay a major repair."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.errors import InputError, suggest
from analysis.models.core.fit import Fit, normal_quantile
from analysis.models.fatigue.checks import Holdout, dispersion, hold_out
from analysis.models.fatigue.growth import GrowthFit, fit_growth
from analysis.models.fatigue.initiation import InitiationFit, fit_initiation, with_lane_factors
from analysis.records.fatigue.reading import CrackFile
from analysis.records.fatigue.tables import CrackLengths, LaneRecords
from analysis.steps.contract import Export, Support, fit_entry, stacked
from analysis.steps.fatigue.repair import Plan, make_plan
from analysis.steps.run import Run, once
from analysis.study.fatigue import Fatigue

SHARES = (0.05, 0.5)  #: of cracks, for which the time to reach a length is given


@dataclass(frozen=True)
class Initiation:
    section: Fatigue
    lanes: LaneRecords
    plain: Fit  #: with one rate for like lanes
    dispersion: float  #: about `plain`
    model: InitiationFit  #: behind the forecasts: with a factor for each lane, if `dispersion` calls for that
    holdout: Holdout | None
    plan: Plan | None

    def forecast(self, ahead: Floats) -> tuple[Floats, Floats, Floats]:
        """The expected number of welds that have cracked, `ahead` of the latest inspection, with 95% limits.

        NaN where the records do not support it.
        """
        counts = self.lanes.counts
        age, cracked = counts.age[counts.last], counts.cracked[counts.last]
        end = age + self.lanes.elapsed + ahead[:, None]
        known, spared = self.model.support(counts.covariates, age, end[-1])
        if not (known | spared).all():
            return ahead * np.nan, ahead * np.nan, ahead * np.nan
        sound = (counts.welds - cracked) * known
        log, _, upper = self.model.fit.delta(
            lambda theta: np.log(self.model.own_onset(counts, theta).chance(age, end) @ sound + 1e-300)
        )
        own = np.sqrt(self.model.own_onset(counts).chance_variance(age, end) @ sound**2) / np.exp(log)
        logs = log + np.outer([0, -1, 1], np.hypot(upper - log, normal_quantile() * own))
        value, low, high = cracked.sum() + np.minimum(np.exp(np.minimum(logs, 50)), sound.sum())
        return value, low, high


@dataclass(frozen=True)
class Growth:
    section: Fatigue
    lengths: CrackLengths
    model: GrowthFit
    weibull_start: bool  #: whether an initiation model says when in its window a crack is likely to have begun

    @property
    def thresholds(self) -> list[float]:
        """The study's lengths, or else the median length measured."""
        return sorted(set(self.section.thresholds)) or [float(np.median(self.lengths.length))]


@dataclass(frozen=True)
class FatigueResults:
    initiation: list[Initiation]
    growth: list[Growth]

    @property
    def fitted(self) -> list[Initiation]:
        return [result for result in self.initiation if result.model.fit.ok]

    @property
    def planned(self) -> list[tuple[Initiation, Plan]]:
        return [(result, result.plan) for result in self.initiation if result.plan is not None]


@once
def _records(run: Run) -> tuple[dict[str, LaneRecords], dict[str, CrackLengths]]:
    sections = {section.name: section for section in run.study.fatigue}
    files = {name: CrackFile(section, run.ledger(section)) for name, section in sections.items()}
    lanes = {name: file.lanes() for name, file in files.items() if file.section.cracked}
    for section in sections.values():
        if section.initiation is None:
            continue
        if section.initiation not in lanes:
            cause = f'no [[fatigue]] section with `cracked` is called "{section.initiation}"'
            raise InputError(section.place, cause, suggest(section.initiation, lanes))
        if sections[section.initiation].time_unit != section.time_unit:
            raise InputError(section.place, f'time_unit is not that of "{section.initiation}"', "Use one unit in both.")
    measured = [file for file in files.values() if file.section.length]
    return lanes, {f.section.name: f.lengths(lanes.get(f.section.initiation or f.section.name)) for f in measured}


def prepare(run: Run) -> list[Support]:
    lanes, lengths = _records(run)
    found = []
    for section in run.study.fatigue:
        sizes = {
            "inspected welds": int(lanes[section.name].counts.welds.sum()) if section.cracked else 0,
            "crack lengths": len(lengths[section.name].age) if section.length else 0,
        }
        detail = " and ".join(f"{size:,} {what}" for what, size in sizes.items() if size)
        found.append(Support(section.name, bool(detail), detail or "no usable record"))
    return found


@once
def analyse(run: Run) -> FatigueResults:
    lanes, lengths = _records(run)
    begun = {s.name: _initiation(s, lanes[s.name]) for s in run.study.fatigue if s.cracked and len(lanes[s.name].names)}
    growth = [
        _growth(section, lengths[section.name], begun.get(section.initiation or section.name))
        for section in run.study.fatigue
        if section.length and len(lengths[section.name].age)
    ]
    return FatigueResults(list(begun.values()), growth)


def _initiation(section: Fatigue, lanes: LaneRecords) -> Initiation:
    model = fit_initiation(lanes.counts, section.shape_covariates, section.reference_age)
    if not model.fit.ok:
        return Initiation(section, lanes, model.fit, 1.0, model, None, None)
    plain, spread = model.fit, dispersion(model, lanes.counts)
    if spread > 1:
        model = with_lane_factors(model, lanes.counts)
    holdout = hold_out(lanes.counts, section.shape_covariates, model.reference_age)
    return Initiation(section, lanes, plain, spread, model, holdout, make_plan(section, lanes, model))


def _growth(section: Fatigue, lengths: CrackLengths, begun: Initiation | None) -> Growth:
    onset = None
    if begun is not None and begun.model.fit.ok and lengths.lane is not None:
        covariates = begun.lanes.counts.covariates.iloc[lengths.lane]
        if np.any(begun.model.support(covariates, lengths.found_at / 2, lengths.found_at), axis=0).all():
            onset = begun.model.own_onset(begun.lanes.counts).take(lengths.lane)
    return Growth(section, lengths, fit_growth(lengths, onset, section.initial_length), onset is not None)


def export(run: Run) -> Export:
    results = analyse(run)
    fits = [
        fit_entry(r.section.name, fit, reference_age=r.model.reference_age, dispersion=r.dispersion)
        for r in results.initiation
        for fit in [r.plain, r.model.fit][: 1 + r.model.varied]
    ]
    # Lengths of one crack are not independent, so information criteria would mislead.
    fits += [fit_entry(r.section.name, r.model.fit, aic=None, bic=None) for r in results.growth]
    tables = {
        "fatigue-holdout": [_holdout(result, result.holdout) for result in results.initiation if result.holdout],
        "fatigue-growth": [_times(result) for result in results.growth if result.model.fit.ok],
        "fatigue-lanes": [_lanes(result, plan) for result, plan in results.planned],
    }
    return Export(fits=fits, tables={name: stacked(found) for name, found in tables.items()})


def _lanes(result: Initiation, plan: Plan) -> pd.DataFrame:
    return pd.DataFrame({"dataset": result.section.name, **plan.table})


def _holdout(result: Initiation, holdout: Holdout) -> pd.DataFrame:
    columns = {name: getattr(holdout, name) for name in ("observed", "forecast", "baseline")}
    return pd.DataFrame({"dataset": result.section.name, "asset": result.lanes.names[holdout.lane], **columns})


def _times(result: Growth) -> pd.DataFrame:
    rows = [
        (result.section.name, length, share, *result.model.time_to(length, share))
        for length in result.thresholds
        for share in SHARES
    ]
    return pd.DataFrame(rows, columns=["dataset", "length", "share", "time", "time_low", "time_high"])
