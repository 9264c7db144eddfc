"""Fatigue cracks: when they begin, how they grow, and which lanes repay a major repair."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.errors import InputError, suggest
from analysis.memory import remembered
from analysis.models.core.fit import normal_quantile
from analysis.models.fatigue.checks import Holdout, hold_out
from analysis.models.fatigue.growth import GrowthFit, fit_growth
from analysis.models.fatigue.initiation import InitiationFit, fit_initiation
from analysis.models.fatigue.onset import Onset
from analysis.records.fatigue.reading import CrackFile
from analysis.records.fatigue.tables import CrackLengths, LaneRecords
from analysis.steps.contract import Export, Support, fit_entry, stacked
from analysis.steps.fatigue.repair import Plan, plan_major_repairs
from analysis.steps.run import Run, once
from analysis.study.fatigue import Fatigue

SHARES = (0.05, 0.5)  #: of cracks, for which the time to reach a length is given


@dataclass(frozen=True)
class Initiation:
    section: Fatigue
    lanes: LaneRecords
    model: InitiationFit
    plan: Plan | None

    @property
    def name(self) -> str:
        return self.section.name

    @cached_property
    def holdout(self) -> Holdout | None:
        return _holdout_of(self.lanes, self.model)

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

    @property
    def name(self) -> str:
        return self.section.name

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

    def onset(self, section: Fatigue, lengths: CrackLengths) -> Onset | None:
        """When these cracks are likely to have begun, if one of the fitted models says."""
        begun = next((result for result in self.fitted if result.name == (section.initiation or section.name)), None)
        return None if begun is None else _onset_of(lengths, begun.lanes, begun.model)


@remembered
def _holdout_of(lanes: LaneRecords, model: InitiationFit) -> Holdout | None:
    return hold_out(lanes.counts, model.refit) if model.fit.ok else None


@remembered
def _onset_of(lengths: CrackLengths, lanes: LaneRecords, model: InitiationFit) -> Onset | None:
    if lengths.lane is None:
        return None
    supported = model.support(lanes.counts.covariates.iloc[lengths.lane], lengths.found_at / 2, lengths.found_at)
    return model.own_onset(lanes.counts).take(lengths.lane) if np.any(supported, axis=0).all() else None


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


def crack_records(run: Run) -> tuple[list[tuple[Fatigue, LaneRecords]], list[tuple[Fatigue, CrackLengths]]]:
    """The usable records of the `[[fatigue]]` sections, each beside its section's settings.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of (section, lanes), list of (section, lengths)
        `lanes.counts` goes to `fit_initiation`, and `lengths` to `fit_growth`.

    Examples
    --------
    >>> from analysis import open_run
    >>> [[section.name for section, _ in found] for found in crack_records(open_run())]
    [['steel decks'], ['deck cracks']]
    """
    lanes, lengths = _records(run)
    inspected = [(s, lanes[s.name]) for s in run.study.fatigue if s.cracked and len(lanes[s.name].names)]
    return inspected, [(s, lengths[s.name]) for s in run.study.fatigue if s.length and len(lengths[s.name].age)]


@remembered
def fatigue_results(
    run: Run,
    initiation: Mapping[str, InitiationFit],
    growth: Mapping[str, GrowthFit] | None = None,
    plans: Mapping[str, Plan] | None = None,
) -> FatigueResults:
    """Join the fits so far to their records, for the exhibits in `analysis.exhibits.fatigue`.

    Parameters
    ----------
    run
        From `open_run`.
    initiation, growth, plans
        What `fit_initiation`, `fit_growth` and `plan_major_repairs` gave, by the name of the section.

    Returns
    -------
    FatigueResults
        `fitted` lists the models of initiation that have a fit, each with its `section`, `lanes`, `model` and
        `holdout` test. `onset(section, lengths)` is for `fit_growth`.

    Examples
    --------
    >>> from analysis import open_run
    >>> section, lanes = crack_records(run := open_run())[0][0]
    >>> test = fatigue_results(run, {section.name: fit_initiation(lanes.counts)}).fitted[0].holdout
    >>> round(test.forecast.sum()), int(test.observed.sum())  # new cracks at each lane's latest inspection
    (109, 127)
    """
    (inspected, measured), growth, plans = crack_records(run), growth or {}, plans or {}
    return FatigueResults(
        [Initiation(s, lanes, initiation[s.name], plans.get(s.name)) for s, lanes in inspected if s.name in initiation],
        [Growth(s, lengths, growth[s.name]) for s, lengths in measured if s.name in growth],
    )


@once
def analyse(run: Run) -> FatigueResults:
    inspected, measured = crack_records(run)
    models = {
        s.name: fit_initiation(
            lanes.counts, s.shape_covariates, s.reference_age, covariates=s.covariates, lane_factors=True
        )
        for s, lanes in inspected
    }
    begun = fatigue_results(run, models)
    curves = {s.name: fit_growth(lengths, begun.onset(s, lengths), s.initial_length) for s, lengths in measured}
    keys = {"patch_cost", "major_cost", "patch_at", "horizon", "discount_rate", "major_year", "budget"}
    costed = [result for result in begun.fitted if result.section.patch_cost]
    plans = {r.name: plan_major_repairs(r.lanes, r.model, **r.section.model_dump(include=keys)) for r in costed}
    return fatigue_results(run, models, curves, plans)


def export(run: Run) -> Export:
    results = analyse(run)
    fits = [
        fit_entry(r.name, fit, reference_age=r.model.reference_age, dispersion=r.model.dispersion)
        for r in results.initiation
        for fit in ([r.model.plain, r.model.fit] if r.model.varied else [r.model.fit])
    ]
    # Lengths of one crack are not independent, so information criteria would mislead.
    fits += [fit_entry(r.name, r.model.fit, aic=None, bic=None) for r in results.growth]
    tables = {
        "fatigue-holdout": [_holdout(result, result.holdout) for result in results.initiation if result.holdout],
        "fatigue-growth": [_times(result) for result in results.growth if result.model.fit.ok],
        "fatigue-lanes": [pd.DataFrame({"dataset": result.name, **plan.table}) for result, plan in results.planned],
    }
    return Export(fits=fits, tables={name: stacked(found) for name, found in tables.items()})


def _holdout(result: Initiation, holdout: Holdout) -> pd.DataFrame:
    columns = {name: getattr(holdout, name) for name in ("observed", "forecast", "baseline")}
    return pd.DataFrame({"dataset": result.name, "asset": result.lanes.names[holdout.lane], **columns})


def _times(result: Growth) -> pd.DataFrame:
    rows = [
        (result.name, length, share, *result.model.time_to(length, share))
        for length in result.thresholds
        for share in SHARES
    ]
    return pd.DataFrame(rows, columns=["dataset", "length", "share", "time", "time_low", "time_high"])
