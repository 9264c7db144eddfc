"""The hazard models of a data set, with the checks on them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.models.core.reasons import Reason
from analysis.models.hazard.fit import Candidates, fit_candidates
from analysis.models.hazard.fitted import HazardFit
from analysis.models.hazard.ladder import Ladder, ladder
from analysis.models.hazard.turnbull import Turnbull, turnbull
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.lifetimes import Lifetimes, Threshold, ages_inspected, lifetimes

_AVERAGED = 400  # lives over which a model with covariates is averaged, for comparison with Turnbull's estimate


@dataclass(frozen=True)
class ThresholdResult:
    """The models of one threshold. The checks are computed when they are first asked for."""

    dataset: Dataset
    threshold: Threshold
    lives: Lifetimes
    candidates: Candidates

    @property
    def model(self) -> HazardFit | None:
        """The candidate with the lowest BIC; None if none could be fitted, and then `failure` says why."""
        return self.candidates.best

    @property
    def failure(self) -> Reason | None:
        return None if self.model else self.candidates.fits[0].fit.reason

    @property
    def events(self) -> int:
        return int(self.lives.times.reached.sum())

    @cached_property
    def counts(self) -> dict[str, int]:
        """The lives, and how many of them each rule touched."""
        lives = self.lives
        assert self.dataset.inspections is not None
        early = int(self.threshold.reached(self.dataset.inspections)[lives.first].sum())
        return {
            "lives": len(lives),
            "reached_by_first": early,
            "reached_later": self.events - early,
            "not_yet": len(lives) - self.events,
            "improved": int(lives.improved.sum()),
            "fell_back": int(lives.recovered.sum()),
            "rebuilt": int(lives.rebuilt.sum()),
        }

    @property
    def age_explained(self) -> dict[str, float]:
        """For each covariate, the share of the variance in the age at first inspection that it explains."""
        assert self.dataset.inspections is not None
        age = pd.Series(self.dataset.inspections.age[self.lives.first])
        shares = {}
        for name, values in self.lives.covariates.items():
            if values.nunique() > 1 and age.nunique() > 1:
                if pd.api.types.is_numeric_dtype(values):
                    shares[name] = float(age.corr(values) ** 2)
                else:
                    shares[name] = float(age.groupby(values, observed=True).transform("mean").var() / age.var())
        return shares

    @property
    def information(self) -> int:
        """The rarer of two counts: lives that reached the threshold, and lives seen short of it."""
        return min(self.events, self.counts["lives"] - self.counts["reached_by_first"])

    @cached_property
    def turnbull(self) -> Turnbull:
        return turnbull(self.lives.times)

    @cached_property
    def start(self) -> float:
        """The age from which curves are compared: zero, or with delayed entry that by which a tenth had entered."""
        return float(np.quantile(self.lives.times.entry, 0.1))

    @cached_property
    def _sample(self) -> pd.DataFrame:
        """Covariates at even steps through the lives, in the order of the life that the chosen model gives them."""
        assert self.model is not None
        table, design = self.lives.covariates, self.model.design
        order = np.argsort(design.matrix(table) @ self.model.fit.theta[: design.size], kind="stable")
        return table.iloc[order[((np.arange(_AVERAGED) + 0.5) * len(table) / _AVERAGED).astype(int)]]

    def average_survival(self, model: HazardFit, ages: Floats) -> Floats:
        """A model's survival from `start`, averaged over the covariates of these lives."""
        if not model.design.terms:
            return model.survival(ages, given=self.start)
        sample = self._sample
        lasting = model.survival(np.maximum(ages, self.start)[:, None], sample).mean(axis=1)
        return lasting / model.survival(self.start, sample).mean()

    @cached_property
    def misfit(self) -> float:
        """The mean gap between the chosen model and Turnbull's estimate, at the ages at which lives were last seen."""
        if self.model is None:
            return np.nan
        ages = np.quantile(self.lives.times.last_seen, np.linspace(0.005, 0.995, 100), method="nearest")
        return float(np.abs(self.average_survival(self.model, ages) - self.turnbull.survival(ages, self.start)).mean())

    @cached_property
    def treatments(self) -> dict[str, HazardFit]:
        """The chosen distribution fitted again with one rule of the study turned round, by the rule's key.

        Where it has no estimate but another candidate has, the best of those stands in.
        """
        section, inspections = self.dataset.section, self.dataset.inspections
        if self.model is None or inspections is None:
            return {}
        changes = {
            "event_time": "inspection" if section.event_time == "interval" else "interval",
            "delayed_entry": not section.delayed_entry,
            "censor_at_repair": not section.censor_at_repair,
        }
        refits = {}
        for key, value in changes.items():
            if key == "censor_at_repair" and not self.lives.improved.any():
                refits[key] = self.model
            else:
                lives = lifetimes(inspections, self.threshold, section.model_copy(update={key: value}))
                refit = partial(fit_candidates, lives.times, lives.covariates[self.lives.covariates.columns])
                same = refit([self.model.fit.model]).fits[0]
                refits[key] = same if same.fit.ok else refit(m.fit.model for m in self.candidates.fits).best or same
        return refits


@dataclass(frozen=True)
class HazardResult:
    """One data set's thresholds, from the mildest to the worst."""

    dataset: Dataset
    thresholds: list[ThresholdResult]
    markov_typical: Mapping[str, object]  #: the asset that the Markov chapter describes
    _quantiles: dict[tuple[bytes, str, float], tuple[float, float, float]] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        return self.dataset.name

    @property
    def by_information(self) -> list[ThresholdResult]:
        """The thresholds that have a model, those that the records say most about first."""
        return sorted((one for one in self.thresholds if one.model), key=lambda one: -one.information)

    @cached_property
    def typical(self) -> pd.DataFrame | None:
        """The one row of covariates for which every threshold's results are given.

        It is the Markov chapter's asset, so that the chapters compare, unless that asset's life has no estimate.
        """
        best = next((one.model for one in self.by_information), None)
        if best is None or not (own := best.design.typical):
            return None
        shared = pd.DataFrame([{name: self.markov_typical.get(name, value) for name, value in own.items()}])
        return shared if best.identified(shared).all() else pd.DataFrame([dict(own)])

    def quantile(self, model: HazardFit, share: float = 0.5) -> tuple[float, float, float]:
        """The typical asset's age with its limits, under one of this result's own models."""
        if (key := (model.fit.theta.tobytes() + model.fit.se.tobytes(), model.fit.model, share)) not in self._quantiles:
            low, high = model.quantile_interval(share, self.typical)
            self._quantiles[key] = model.quantile(share, self.typical).item(), low.item(), high.item()
        return self._quantiles[key]

    @cached_property
    def observed_ages(self) -> tuple[float, float]:
        assert self.dataset.inspections is not None
        return ages_inspected(self.dataset.inspections)

    @cached_property
    def usual_age(self) -> float:
        """The median age of the assets at their latest inspection."""
        ages = self.dataset.stock.age
        return float(np.nanmedian(ages)) if np.isfinite(ages).any() else self.observed_ages[1]

    @cached_property
    def ladder(self) -> Ladder:
        """Ranks count from 1 for the best, as the level of a deterioration curve."""
        levels = np.array([one.threshold.level + one.threshold.on_ranks for one in self.thresholds], dtype=float)
        return ladder([one.model for one in self.thresholds], levels, self.typical, self.observed_ages[1])
