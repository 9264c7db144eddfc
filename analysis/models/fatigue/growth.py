"""How cracks lengthen (Ninomiya), when the moment at which each began was not seen.

A time s after a crack begins, log length = log a + b log s + c s + sigma * e, with e a smallest-extreme-value
variable. The term in c enters only where the lengths show that cracks speed up more than a power law allows.
Each length's density is averaged over the ages at which its crack may have begun. Lengths of one crack are not
independent, so they enter one by one and the standard errors are clustered by crack.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, wrightomega

from analysis.arrays import Floats
from analysis.memory import remembered
from analysis.models.core.fit import Fit
from analysis.models.core.optimise import maximise
from analysis.models.core.reasons import Reason
from analysis.models.fatigue.onset import Onset
from analysis.records.fatigue.tables import CrackLengths

MODEL = "crack_growth"
FEWEST_CRACKS = 5
_STEPS = (1 / 8, 1 / 16, 1 / 32, 1 / 64)  # of the quadrature, refined until the likelihood settles
_CHUNK = 1024
_BENT = 2.576  # the test of a curve's form is two-sided, at 1%
#: What each coefficient multiplies, from the log of time. "d" is never fitted; it serves to test curves with "c".
_TERMS: dict[str, Callable[[Floats], Floats]] = {
    "b": lambda log_time: log_time,
    "c": np.exp,
    "d": lambda log_time: np.exp(2 * log_time),
}


@dataclass(frozen=True)
class GrowthFit:
    """The working parameters are the log of the curve's level, log sigma, and the coefficients of `terms`."""

    fit: Fit
    terms: str  #: "b" for a power law, "c" for an exponential, "bc" for their product
    initial_length: float
    time_scale: float  #: the working parameters measure time in this unit
    elapsed: Floats  #: for each length, the expected time since its crack began, from the inspections alone
    bend: float = np.nan  #: standard normal if the curve's form is right; positive if old cracks outrun it
    weibull_start: bool = False  #: whether an initiation model said when in its window a crack is likely to have begun

    @property
    def bent(self) -> bool:
        return abs(self.bend) > _BENT

    def length(self, time: Floats, share: float = 0.5) -> Floats:
        """The length that this share of cracks has not reached, `time` after they began."""
        level, log_sigma, *slopes = self.fit.theta
        curve = sum(
            x * _TERMS[term](np.log(time / self.time_scale)) for term, x in zip(self.terms, slopes, strict=True)
        )
        return self.initial_length + np.exp(level + curve + np.exp(log_sigma) * np.log(-np.log1p(-share)))

    def time_to(self, length: float, share: float) -> tuple[float, float, float]:
        """When this share of cracks has reached `length`, counted from their start, with 95% limits."""

        def log_time(theta: Floats) -> Floats:
            gap = np.log(length - self.initial_length) - theta[:1] - np.exp(theta[1]) * np.log(-np.log(share))
            if self.terms == "b":
                return gap / theta[2]
            if self.terms == "c":  # an exponential starts above zero, so a short length is there from the start
                return np.log(np.where(gap > 0, gap / theta[2], np.nan))
            return gap / theta[2] - wrightomega(gap / theta[2] + np.log(theta[3] / theta[2]))

        value, low, high = (self.time_scale * float(np.exp(np.minimum(x[0], 600))) for x in self.fit.delta(log_time))
        return (0.0, 0.0, 0.0) if np.isnan(value) else (value, low, high)


@remembered
def fit_growth(lengths: CrackLengths, onset: Onset | None = None, initial_length: float = 0.0) -> GrowthFit:
    """Fit a power law to the lengths of cracks, or a faster curve where they reject that.

    Parameters
    ----------
    lengths
        From `crack_records`.
    onset
        When each length's crack is likely to have begun, from the `onset` method of `fatigue_results`. Without it,
        all ages in a crack's window are alike.
    initial_length
        The length of every crack at age zero, if it had one. The curve then describes what it has gained.

    Returns
    -------
    GrowthFit
        With `fit`, `length(time, share)`, and `time_to(length, share)` with its 95% limits.

    Examples
    --------
    >>> from analysis import crack_records, open_run
    >>> section, lengths = crack_records(open_run())[1][0]
    >>> fit_growth(lengths).fit.names
    ('log_a', 'log_sigma', 'b')
    """
    if initial_length:
        lengths = replace(lengths, sound_at=0 * lengths.age, found_at=0 * lengths.age)
    power = _fit_curve(lengths, onset, initial_length, "b")
    if power.bend > _BENT:
        for terms in ("bc", "c"):
            faster = _fit_curve(lengths, onset, initial_length, terms)
            if faster.fit.ok and faster.fit.log_likelihood > power.fit.log_likelihood:
                return faster
    return power


def _fit_curve(lengths: CrackLengths, onset: Onset | None, initial_length: float, terms: str) -> GrowthFit:
    n, cracks, names = len(lengths.age), len(np.unique(lengths.crack)), ("log_a", "log_sigma", *terms)
    middle = lengths.age - (lengths.sound_at + lengths.found_at) / 2
    y, scale = np.log(lengths.length - initial_length), float(middle.mean())

    def failed(reason: Reason) -> GrowthFit:
        return GrowthFit(Fit.failed(MODEL, n, reason, names), terms, initial_length, scale, middle)

    if cracks < FEWEST_CRACKS:
        return failed(Reason("too_few_cracks", {"fewest": FEWEST_CRACKS}))
    if np.ptp(np.log(middle)) < 1e-9 or np.ptp(y) < 1e-9:
        return failed(Reason("one_length"))
    rough = np.column_stack([np.ones(n), *(_TERMS[term](np.log(middle / scale)) for term in terms)])
    line = np.linalg.lstsq(rough, y)[0]
    start = np.insert(line, 1, np.log(max(np.std(y - rough @ line), 0.02)))
    to_user = np.diag([1, 1, *(1 if term == "b" else 1 / scale for term in terms)]).astype(float)
    to_user[0, 2] = -np.log(scale) * ("b" in terms)
    for step in _STEPS:
        likelihood = GrowthLikelihood(lengths, y, onset, scale, terms, step)
        fit = maximise(MODEL, likelihood, start, names, n, to_user)
        if fit.identified:
            start, finer = fit.theta, GrowthLikelihood(lengths, y, onset, scale, terms, step / 2)
            if abs(finer(start)[0] - fit.log_likelihood) < 1e-5 * n:
                break
    else:
        return failed(fit.reason or Reason("open_scatter"))

    # One more coefficient is held at zero; its score tests the form of the curve.
    _, scores, hessian = likelihood.parts(np.append(fit.theta, 0.0), terms + ("d" if "c" in terms else "c"))
    by_crack = np.stack([np.bincount(lengths.crack, column) for column in scores.T], axis=1)
    influence = by_crack[:, :-1] @ np.linalg.inv(-hessian[:-1, :-1])
    variance, axes = np.linalg.eigh(influence.T @ influence * cracks / (cracks - 1))
    fit = replace(fit, _root=(axes * np.sqrt(variance.clip(0))) @ axes.T)
    if not (fit.interval()[0][2:] > 0).all():
        return failed(Reason("no_growth"))
    bend = by_crack[:, -1] + influence @ hessian[:-1, -1]
    score = float(bend.sum() / max(np.linalg.norm(bend), 1e-6))
    return GrowthFit(fit, terms, initial_length, scale, likelihood.elapsed, score, onset is not None)


class GrowthLikelihood:
    """The likelihood of log lengths `y`, integrated by the tanh-sinh rule over the quantiles of each crack's start."""

    def __init__(
        self, lengths: CrackLengths, y: Floats, onset: Onset | None, scale: float, terms: str, step: float
    ) -> None:
        self._terms = terms
        grid = np.arange(-3, 3 + step / 2, step)
        later = expit(np.pi * np.sinh(grid))[:, None]  # the chance that the crack began after the node
        weight = np.cosh(grid) / np.cosh(np.pi / 2 * np.sinh(grid)) ** 2
        self._weight = weight / weight.sum()
        self._chunks = []
        self.elapsed = np.empty(len(y))
        for first in range(0, len(y), _CHUNK):
            at = slice(first, first + _CHUNK)
            lead = _lead(lengths.sound_at[at], lengths.found_at[at], later, onset.take(at) if onset else None)
            time = lengths.age[at] - lengths.found_at[at] + lead
            self.elapsed[at] = self._weight @ time
            self._chunks.append((y[at], np.log(time / scale)))

    def __call__(self, theta: Floats) -> tuple[float, Floats, Floats]:
        value, scores, hessian = self.parts(theta, self._terms)
        return value, scores.sum(axis=0), hessian

    def parts(self, theta: Floats, terms: str) -> tuple[float, Floats, Floats]:
        """The log-likelihood of the lengths, each one's score, and the Hessian."""
        size, sigma = len(theta), np.exp(theta[1])
        value, scores, hessian = 0.0, [], np.zeros((size, size))
        for y, log_time in self._chunks:
            basis = np.array([_TERMS[term](log_time) for term in terms]) / sigma
            z = np.minimum((y - theta[0]) / sigma - np.tensordot(theta[2:], basis, 1), 50)
            e = np.exp(z)
            peak = (z - e).max(axis=0)
            share = np.exp(np.maximum(z - e - peak, -600)) * self._weight[:, None]
            total = share.sum(axis=0)
            share /= total
            value += float((np.log(total) + peak - theta[1] - y).sum())
            falls = np.array([np.full_like(z, 1 / sigma), z, *basis])  # minus the derivatives of z
            # Scores leave out the -1 that log sigma adds at every node; it does not change their variance.
            score = np.einsum("pkn,kn->np", falls, share * (e - 1))
            flat = falls.reshape(size, -1)
            hessian += (flat * (share * ((e - 1) ** 2 - e)).ravel()) @ flat.T - score.T @ score
            sums = score.sum(axis=0)
            hessian[1] -= sums
            hessian[:, 1] -= sums
            hessian[1, 1] += sums[1]
            score[:, 1] -= 1
            scores.append(score)
        return value, np.concatenate(scores), hessian


def _lead(sound_at: Floats, found_at: Floats, later: Floats, onset: Onset | None) -> Floats:
    """How long before it was found a crack began, if the chance that it began later still is `later`."""
    if onset is None or not found_at.any():
        return (found_at - sound_at) * later
    end = np.clip(onset.hazard(found_at), 1e-200, 500)
    rise = end * (1 - (sound_at / found_at) ** onset.alpha)
    drop = np.minimum(np.log1p(later * np.expm1(rise)) / end, 1 - 1e-16)
    return -found_at * np.expm1(np.log1p(-drop) / onset.alpha)
