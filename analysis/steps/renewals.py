"""Missing renewals: the Bayesian fit, the same under other budgets, and the fit that ignores renewals."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.memory import remembered
from analysis.models.core.fit import Fit
from analysis.models.core.reasons import Reason
from analysis.models.markov.fit import MarkovFit, fit_markov
from analysis.models.markov.transitions import rank_distribution
from analysis.models.renewals.chain import Histories
from analysis.models.renewals.fit import MODEL, RenewalFit, fit_renewals
from analysis.records.renewals import Survey, read_survey
from analysis.steps.contract import Export, Support, fit_entry, stacked
from analysis.steps.run import Run, once

MOST_PARAMETERS = 30
MOST_TYPES = 6
_BAND = 30  # assets in a band of age, at least


class Prior(StrEnum):
    STATED = "As stated"
    HALF = "Half the budget"
    DOUBLE = "Twice the budget"
    VAGUE = "Vague budget"


def summarised(draws: Floats) -> Floats:
    """The median and the 95% limits of draws on the last axis, on a new first axis."""
    return np.quantile(draws, [0.5, 0.025, 0.975], axis=-1)


@dataclass(frozen=True)
class RenewalResult:
    survey: Survey
    priors: dict[Prior, RenewalFit]  #: the fit under each prior, the study's own first
    naive: MarkovFit  #: as if no asset had ever been renewed

    @property
    def name(self) -> str:
        return self.survey.section.name

    @property
    def model(self) -> RenewalFit:
        return self.priors[Prior.STATED]

    @cached_property
    def types(self) -> tuple[list[str], pd.DataFrame]:
        """The kinds of asset that are reported, by name: the commonest, with many-valued numbers at their means."""
        covariates = self.survey.covariates
        varied = [
            name
            for name in covariates
            if 1 < covariates[name].nunique() <= MOST_TYPES or not pd.api.types.is_numeric_dtype(covariates[name])
        ]
        table = pd.DataFrame(dict(self.model.posterior.design.typical), index=[0])
        if not varied:
            return ["Typical asset" if len(covariates.columns) else "All assets"], table
        sizes = covariates.groupby(varied, observed=True).size().nlargest(MOST_TYPES).sort_index()
        table = sizes.index.to_frame(index=False).join(table.drop(columns=varied), how="cross")
        words = {name: [f"{name} = {x:g}" if isinstance(x, float) else str(x) for x in table[name]] for name in varied}
        return [", ".join(parts) for parts in zip(*words.values(), strict=True)], table

    def lives(self, prior: Prior = Prior.STATED) -> Floats:
        """Draws of each type's expected time from new to the last rank."""
        return (1 / self.priors[prior].rates(self.types[1])[:-1]).sum(axis=0)

    @cached_property
    def naive_lives(self) -> Floats:
        """Estimate, lower and upper limit (rows) for each type. NaN where the naive fit has no finite life."""
        if not self.naive.fit.ok:
            return np.full((3, len(self.types[0])), np.nan)

        def log_life(theta: Floats) -> Floats:
            rates = replace(self.naive, fit=replace(self.naive.fit, theta=theta), gaps={}).rates(self.types[1])
            return np.log((1 / rates).sum(axis=1))

        found = np.array(self.naive.fit.delta(log_life))
        return np.where(np.isnan(found[1]), np.nan, np.exp(np.minimum(found, 700)))

    @cached_property
    def histories(self) -> Histories:
        return self.model.histories()

    def slopes(self) -> dict[str, tuple[float, Floats]]:
        """For each many-valued number: its standard deviation, and draws of the factor by which that changes life."""
        design, found = self.model.posterior.design, {}
        typical = pd.DataFrame(dict(design.typical), index=[0, 1])
        for term in design.terms:
            if term.level is None and self.survey.covariates[term.covariate].nunique() > MOST_TYPES:
                pair = typical.assign(**{term.covariate: [term.centre, term.centre + term.spread]})
                lives = (1 / self.model.rates(pair)[:-1]).sum(axis=0)
                found[term.covariate] = term.spread, lives[1] / lives[0]
        return found

    @property
    def sensitivity(self) -> float:
        """The largest relative change in a type's life when the budget is halved or doubled. NaN if unknown."""
        compared = (Prior.STATED, Prior.HALF, Prior.DOUBLE)
        if not all(prior in self.priors and self.priors[prior].converged for prior in compared):
            return np.nan
        stated, *others = (np.median(self.lives(prior), axis=-1) for prior in compared)
        return float(np.abs(np.array(others) / stated - 1).max())

    @property
    def conflict(self) -> bool:
        """Whether the survey has pulled the number of renewals outside the budget's 95% range."""
        if Prior.VAGUE not in self.priors:
            return False
        budget = self.model.posterior.budget
        return bool(abs(np.log(np.median(self.model.renewals_per_year) / budget.per_year)) > np.log(budget.factor))

    @property
    def misfit(self) -> bool:
        """Whether Pearson's test of `shares` rejects the model at 1%. Small expected counts are taken as 1."""
        table, ranks = self.shares, len(self.model.posterior.ranks)
        expected = table["expected"] * table["assets"]
        statistic = ((table["observed"] * table["assets"] - expected) ** 2 / expected.clip(lower=1)).sum()
        freedom = len(table) // ranks * (ranks - 1) - (ranks - 1)  # the budget, not the survey, may fix the last rate
        return bool(freedom > 0 and chdtrc(freedom, statistic) < 0.01)

    @cached_property
    def shares(self) -> pd.DataFrame:
        """By band of age, the share of assets seen in each rank and the shares that the two fits expect."""
        survey = self.survey
        ranks = len(self.model.posterior.ranks)
        bands = int(np.clip(len(survey.age) // _BAND, 1, 10))
        band = np.searchsorted(np.unique(np.quantile(survey.age, np.arange(1, bands) / bands)), survey.age)
        expected = self.model.rank_chances()
        naive = (
            rank_distribution(self.naive.rates(survey.covariates), 0, survey.age)
            if self.naive.fit.ok
            else expected * np.nan
        )
        parts = []
        for rank in range(ranks):
            columns = {
                "age": survey.age,
                "observed": survey.rank == rank,
                "expected": expected[:, rank],
                "naive": naive[:, rank],
            }
            groups = pd.DataFrame(columns).groupby(band)
            parts.append(groups.mean().assign(assets=groups.size(), rank=rank))
        return pd.concat(parts, ignore_index=True)


@once
def _surveys(run: Run) -> list[Survey]:
    surveys = [read_survey(section, run.ledger(section)) for section in run.study.renewals]
    for survey in surveys:
        columns = (column for _, column in survey.covariates.items())
        terms = sum(1 if pd.api.types.is_numeric_dtype(column) else column.nunique() - 1 for column in columns)
        size = (len(survey.section.scale.labels) - 1) * (terms + 1) + 1
        if size > MOST_PARAMETERS:
            cause = f"the model would have {size} parameters, and the limit is {MOST_PARAMETERS}"
            raise InputError(survey.section.place, cause, "Use fewer covariates, or merge levels or ranks.")
        if survey.section.renewals_per_year > survey.listed > 0:
            cause = f"renewals_per_year is more than the {survey.listed:,} assets in the records"
            raise InputError(survey.section.place, cause, "Divide the yearly budget by the cost of one renewal.")
    return surveys


def prepare(run: Run) -> list[Support]:
    sizes = {survey.section.name: len(survey.age) for survey in _surveys(run)}
    return [Support(name, n > 0, f"{n:,} surveyed assets" if n else "no usable record") for name, n in sizes.items()]


def renewal_surveys(run: Run) -> list[tuple[Survey, float]]:
    """The usable records of each `[[renewals]]` section that has any, ready for `fit_renewals`.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of (survey, renewals a year)
        A survey has `age`, `rank`, `covariates` and `section`, its settings in the study. The budget is scaled to the
        share of the assets that are usable.

    Examples
    --------
    >>> from analysis import open_run
    >>> survey, per_year = renewal_surveys(open_run())[0]
    >>> survey.section.name, len(survey.age)
    ('lighting poles', 13161)
    """
    return [(s, s.section.renewals_per_year * (len(s.age) / s.listed)) for s in _surveys(run) if len(s.age)]


@remembered
def renewal_result(
    survey: Survey,
    model: RenewalFit,
    naive: MarkovFit,
    half: RenewalFit | None = None,
    double: RenewalFit | None = None,
    vague: RenewalFit | None = None,
) -> RenewalResult:
    """Set a survey's fits side by side, for the exhibits in `analysis.exhibits.renewals`.

    Parameters
    ----------
    survey
        From `renewal_surveys`.
    model, naive
        From `fit_renewals`, and from `fit_markov` as if no asset had been renewed.
    half, double, vague
        From `fit_renewals` with half the budget, twice the budget, and a vague one.

    Returns
    -------
    RenewalResult
        With `lives()` and `naive_lives` for each of `types`, each asset's `histories`, and the budget's `sensitivity`.

    Examples
    --------
    >>> from analysis import open_run
    >>> survey, per_year = renewal_surveys(run := open_run())[0]
    >>> model = fit_renewals(survey.age, survey.rank, "123", per_year=per_year, rng=run.rng("poles"), draws=100)
    >>> naive = fit_markov(0 * survey.rank, survey.rank, survey.age, "123")
    >>> round(np.median(renewal_result(survey, model, naive).lives()), -1).item()
    30.0
    """
    survey = replace(survey, covariates=model.posterior.design.own_columns(survey.covariates))
    fits = zip(Prior, (model, half, double, vague), strict=True)
    return RenewalResult(survey, {prior: fit for prior, fit in fits if fit}, naive)


@once
def analyse(run: Run) -> list[RenewalResult]:
    return [_fit(run, survey, per_year) for survey, per_year in renewal_surveys(run)]


def _fit(run: Run, survey: Survey, per_year: float) -> RenewalResult:
    section, records = survey.section, (survey.section.scale.labels, survey.covariates)

    def fit(prior: Prior, per_year: float, factor: float = section.budget_factor) -> RenewalFit:
        rng, years = run.rng("renewals", section.name, prior), section.budget_years
        return fit_renewals(
            survey.age,
            survey.rank,
            *records,
            per_year=per_year,
            years=years,
            factor=factor,
            rng=rng,
            draws=section.draws,
        )

    model, naive = fit(Prior.STATED, per_year), fit_markov(0 * survey.rank, survey.rank, survey.age, *records)
    if not model.testable:
        return renewal_result(survey, model, naive)
    vague = fit(Prior.VAGUE, per_year, max(10, section.budget_factor**2))
    return renewal_result(survey, model, naive, fit(Prior.HALF, per_year / 2), fit(Prior.DOUBLE, per_year * 2), vague)


def export(run: Run) -> Export:
    results = analyse(run)
    fits = [
        entry
        for result in results
        for entry in (_entry(result), fit_entry(result.name, replace(result.naive.fit, model="markov_no_renewals")))
    ]
    sampled = [result for result in results if result.model.chains is not None]
    builders = {"renewals-lives": _lives, "renewals-assets": _assets}
    return Export(fits=fits, tables={name: stacked([build(r) for r in sampled]) for name, build in builders.items()})


def _entry(result: RenewalResult) -> dict[str, Any]:
    model = result.model
    blank = Fit.failed(MODEL, len(result.survey.age), Reason("no_likelihood"), model.posterior.names)
    entry = fit_entry(result.name, blank, status=model.status)
    if model.chains is None:
        return entry
    columns = model.coefficients.mean(axis=0), model.coefficients.std(axis=0, ddof=1)
    parameters = {
        name: dict(zip(("estimate", "se", "r_hat", "effective_size"), values, strict=True))
        for name, *values in zip(
            model.posterior.names, *columns, model.chains.r_hat, model.chains.effective, strict=True
        )
    }
    unidentified = dict.fromkeys(model.from_prior, "it rests largely on the prior") | dict(
        model.posterior.design.redundant
    )
    return entry | {"log_likelihood": model.log_likelihood, "parameters": parameters, "unidentified": unidentified}


def _lives(result: RenewalResult) -> pd.DataFrame:
    found = [
        (prior.value, fit.status, summarised(result.lives(prior))) for prior, fit in result.priors.items() if fit.chains
    ]
    found.append(("Renewals ignored", result.naive.fit.status, result.naive_lives))
    rows = [
        (result.name, prior, name, *life, status)
        for prior, status, lives in found
        for name, life in zip(result.types[0], lives.T, strict=True)
    ]
    return pd.DataFrame(rows, columns=["dataset", "prior", "type", "life", "life_low", "life_high", "status"])


def _assets(result: RenewalResult) -> pd.DataFrame:
    survey, histories = result.survey, result.histories
    return pd.DataFrame(
        {
            "dataset": result.name,
            "asset": survey.names,
            "age": survey.age,
            "rank": np.array(result.model.posterior.ranks)[survey.rank],
            "chance_renewed": histories.renewed,
            "renewals": histories.renewals,
            "years_since_last": histories.since,
            "years_since_last_sd": histories.since_sd,
            "last_renewal_year": np.nan if survey.time is None else survey.time - histories.since,
        }
    )
