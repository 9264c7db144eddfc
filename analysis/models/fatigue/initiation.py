"""When welds crack (Ninomiya): a Weibull model with covariates on both scale and shape.

A weld is still sound at age t with chance exp(-H), where H = lambda * (t / reference_age) ** alpha, and the logs
of lambda and alpha are linear in the covariates. Inspections show only that a weld cracked between two ages.
Where lanes differ more than their covariates explain, each lane's H gets its own factor (a gamma frailty).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from analysis.arrays import Bools, Floats
from analysis.memory import remembered
from analysis.models.core.design import Design
from analysis.models.core.fit import Fit
from analysis.models.core.optimise import maximise
from analysis.models.core.reasons import Reason
from analysis.models.fatigue.likelihood import exposed_welds, frailty_likelihood, likelihood
from analysis.models.fatigue.onset import Onset
from analysis.records.fatigue.tables import CrackCounts

MODEL, FRAILTY = "crack_initiation", "crack_initiation_frailty"
_NO_CRACKS = 1e-7  # a cumulative hazard this small, and not estimable, is a group in which nothing has cracked


@dataclass(frozen=True)
class InitiationFit:
    fit: Fit
    scale: Design = field(repr=False)
    shape: Design = field(repr=False)
    reference_age: float
    plain: Fit  #: with one rate for like lanes; it is `fit` unless `varied`
    refit: Callable[[CrackCounts], "InitiationFit"] = field(repr=False)  #: the same model, on other records
    dispersion: float = 1.0  #: about `plain`

    @property
    def varied(self) -> bool:
        """Whether each lane has its own factor. The log of that factor's variance then ends `theta`."""
        return self.fit.model == FRAILTY

    def onset(self, covariates: pd.DataFrame, theta: Floats | None = None) -> Onset:
        """From each row of `covariates` alone; NaN for a category level that the fit never saw."""
        theta = self.fit.theta if theta is None else theta
        x, z = self.scale.matrix(covariates), self.shape.matrix(covariates)
        scale, shape, _ = np.split(theta, [self.scale.size, self.scale.size + self.shape.size])
        return Onset(x @ scale, np.exp(z @ shape), self.reference_age)

    def own_onset(self, counts: CrackCounts, theta: Floats | None = None, before: bool = False) -> Onset:
        """For each lane, given its own record too. If `before`, for each inspection, given the lane's earlier ones."""
        onset = self.onset(counts.covariates, theta)
        each = onset.take(counts.lane)
        if not self.varied:
            return each if before else onset
        k = np.exp(-(self.fit.theta if theta is None else theta)[-1])
        step = exposed_welds(counts)[0] * (each.hazard(counts.age) - each.hazard(counts.age_before))
        expected = pd.Series(step).groupby(counts.lane).cumsum().to_numpy() - before * step
        certainty = k + counts.cracked - before * counts.new
        each = replace(each.scaled(certainty / (k + expected)), certainty=certainty)
        return each if before else each.take(counts.last)

    def support(self, covariates: pd.DataFrame, start: Floats, end: Floats) -> tuple[Bools, Bools]:
        """Which lanes have an estimated forecast from `start` to `end`, and which are of a kind that never cracked.

        The forecast for the second kind is zero, with no upper limit. A lane of neither kind has no forecast.
        """
        onset = self.onset(covariates)
        x, z = self.scale.matrix(covariates), self.shape.matrix(covariates)
        known, rest = np.ones(len(end), dtype=bool), np.zeros((len(end), int(self.varied)))
        for age in (np.where(start > 0, start, end), end):
            slope = onset.alpha * np.log(age / self.reference_age)
            known &= self.fit.estimable(np.hstack([x, z * slope[:, None], rest]))
        return known, ~known & (onset.hazard(end) < _NO_CRACKS)


@remembered
def fit_initiation(
    counts: CrackCounts,
    shape_covariates: Sequence[str] = (),
    reference_age: float | None = None,
    *,
    covariates: Sequence[str] | None = None,
    lane_factors: bool = False,
) -> InitiationFit:
    """Fit the Weibull model of when welds crack, by maximum likelihood.

    Parameters
    ----------
    counts
        The cracks found at each inspection of each lane, from `crack_records`.
    covariates, shape_covariates
        The names of those that act on the scale (all, unless given), and of those that act on the shape too.
    reference_age
        The median age at inspection unless given, which keeps the fit the same in any unit of time. Where covariates
        act on the shape, it is part of the model.
    lane_factors
        Give each lane its own factor, if the counts scatter more than one rate for like lanes allows.

    Returns
    -------
    InitiationFit
        With `fit`, `dispersion`, and `varied`: whether the lanes have factors.

    Examples
    --------
    >>> from analysis import crack_records, open_run
    >>> section, lanes = crack_records(open_run())[0][0]
    >>> fit_initiation(lanes.counts, covariates=["prone"]).fit.names
    ('log_lambda', 'lambda:prone', 'log_alpha')
    """
    traits = counts.covariates if covariates is None else counts.covariates[list(covariates)]
    reference = float(np.median(counts.age)) if reference_age is None else reference_age
    cracked, welds = counts.cracked[counts.last], counts.welds
    scale = Design.of(traits, cracked + 1e-9 * welds)  # centred where the information is
    shape = Design.of(traits[list(shape_covariates)], cracked + 1e-9 * welds)
    names = scale.names("log_lambda", "lambda:") + shape.names("log_alpha", "alpha:")
    n = int(welds.sum())
    if not cracked.any():
        fit = Fit.failed(MODEL, n, Reason("none_cracked"), names)
    elif (counts.cracked == welds[counts.lane]).all():
        fit = Fit.failed(MODEL, n, Reason("all_cracked"), names)
    else:
        start = np.zeros(len(names))
        start[0] = np.log(cracked.sum() / (welds @ counts.age[counts.last] / reference))
        redundant = {f"lambda:{name}": cause for name, cause in scale.redundant.items()}
        redundant |= {f"alpha:{name}": cause for name, cause in shape.redundant.items()}
        objective = likelihood(counts, scale.matrix(counts.covariates), shape.matrix(counts.covariates), reference)
        fit = maximise(MODEL, objective, start, names, n, block_diag(scale.to_user, shape.to_user), redundant)
    if fit.ok and fit.theta[scale.size] < -8:
        fit = Fit.failed(MODEL, n, Reason("no_rise"), fit.names)
    elif fit.ok and fit.theta[scale.size] > 2 and not fit.estimable(np.eye(fit.k)[scale.size]):
        fit = Fit.failed(MODEL, n, Reason("one_onset"), fit.names)
    refit = partial(
        fit_initiation,
        shape_covariates=shape_covariates,
        reference_age=reference,
        covariates=covariates,
        lane_factors=lane_factors,
    )
    model = InitiationFit(fit, scale, shape, reference, fit, refit)
    model = replace(model, dispersion=dispersion(model, counts)) if fit.ok else model
    return with_lane_factors(model, counts) if lane_factors and model.dispersion > 1 else model


def dispersion(model: InitiationFit, counts: CrackCounts) -> float:
    """How many times the binomial variance the lanes' counts show; 1 unless the excess is significant at 1%."""
    several = counts.welds > 1
    welds, age = counts.welds[several], counts.age[counts.last][several]
    chance = model.onset(counts.covariates).take(several).chance(0 * age, age)
    variance = welds * chance * (1 - chance)
    squares = ((counts.cracked[counts.last][several] - welds * chance) ** 2).sum()
    noise = np.sqrt((2 * variance**2 + variance * (1 - 6 * chance * (1 - chance))).sum().clip(0))
    return float(squares / variance.sum()) if squares - variance.sum() > 2.326 * noise + 1e-6 else 1.0


def with_lane_factors(model: InitiationFit, counts: CrackCounts) -> InitiationFit:
    """Refit `model` with a factor for each lane. It is returned as it is if that gives no estimate."""
    scale, shape, plain = model.scale, model.shape, model.fit
    x, z = scale.matrix(counts.covariates), shape.matrix(counts.covariates)
    names, redundant = plain.names[: plain.k], {name: plain.unidentified[name] for name in plain.names[plain.k :]}
    fit = maximise(
        FRAILTY,
        frailty_likelihood(counts, x, z, model.reference_age),
        np.append(plain.theta, 0.0),
        [*names, "log_variance"],
        plain.n,
        block_diag(scale.to_user, shape.to_user, 1.0),
        redundant,
    )
    if not fit.ok or not fit.unidentified.keys() <= plain.unidentified.keys():
        return model
    return replace(model, fit=replace(fit, unidentified={name: plain.unidentified[name] for name in fit.unidentified}))
