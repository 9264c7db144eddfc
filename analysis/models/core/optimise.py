"""The one optimiser: Newton's method, with a diagnosis of what the records cannot determine.

Models hand it parameters on a working scale where a step of 1 is a large change (logs of rates, coefficients of
the centred and scaled columns of a `Design`). On that scale the information in a direction is roughly a number
of events, so one absolute limit tells "no information" from "little information".
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.models.core.fit import Fit, determined
from analysis.models.core.reasons import Reason

#: theta -> complete log-likelihood, its analytic gradient, and its Hessian (None: difference the gradient).
Objective = Callable[[Floats], tuple[float, Floats, Floats | None]]

_LEVEL = 1e-5  # less information than this is none: the standard error would pass 300
_CONVERGED = 1e-10  # twice the gain that Newton's step promises; the step is then below 1e-5 standard errors
_LONGEST_STEP = 3.0
_MOST_STEPS = 200
_MANY = 60  # parameters; beyond that, finding the axes of the information costs more than the likelihood
_FAR = 8.0  # a parameter that has moved this far along a level direction is on its way to infinity


@dataclass(frozen=True)
class _Optimum:
    theta: Floats
    value: float
    curvature: Floats  # eigenvalues of the observed information
    axes: Floats
    noise: float  # the rounding error in `curvature`
    converged: bool


def maximise(
    model: str,
    objective: Objective,
    start: Floats,
    names: Sequence[str],
    n: int,
    to_user: Floats | None = None,
    redundant: Mapping[str, str] | None = None,
    tolerance: float = _CONVERGED,
) -> Fit:
    """Maximise a log-likelihood. A fit that fails is returned with its reason; nothing is raised.

    `to_user @ theta` gives the parameters called `names`. `redundant` lists terms that the model left out
    beforehand, each with its cause (see `Design.redundant`); they are reported as unidentified. The climb stops when
    the next step is shorter than the square root of `tolerance`, in standard errors.
    """
    to_user = np.eye(len(start)) if to_user is None else to_user
    redundant = dict(redundant or {})
    every_name = (*names, *redundant)
    optimum = _climb(objective, np.asarray(start, dtype=float), tolerance)
    if optimum is None:
        return Fit.failed(model, n, Reason("no_likelihood"), every_name)

    moved = to_user @ (optimum.theta - start) / np.linalg.norm(to_user, axis=1)
    level = optimum.curvature < _LEVEL + optimum.noise
    if not optimum.converged or optimum.curvature.min() < -(_LEVEL + optimum.noise):
        return Fit.failed(model, n, _why_not(names, moved), every_name)

    flat, axes = optimum.axes[:, level], optimum.axes[:, ~level]
    lost = ~determined(to_user, flat)
    unidentified = {name: _why_lost(far) for name, far, gone in zip(names, moved, lost, strict=True) if gone}
    if level.all():
        return Fit.failed(model, n, Reason("unbounded", {"names": ", ".join(names)}), every_name)

    # The symmetric root does not depend on the signs of the eigenvectors, so seeded draws are reproducible.
    root = (axes / np.sqrt(optimum.curvature[~level])) @ axes.T
    padded = np.vstack([to_user, np.zeros((len(redundant), len(start)))])
    return Fit(model, n, optimum.value, every_name, None, unidentified | redundant, optimum.theta, root, flat, padded)


def one_sided_bound(objective: Objective, fit: Fit, index: int, start: float, side: int) -> float:
    """The 95% limit of `theta[index]` where the likelihood peaks at infinity; `side` is +1 for an upper limit.

    The limit is where the profile likelihood falls to 1/20 of its peak. For a rate with no events this is the
    exact limit, 3 / exposure. NaN if the likelihood never falls that far.
    """
    free = np.arange(fit.k) != index
    theta, at = fit.theta.copy(), start
    inside, outside = -side * np.inf, side * np.inf

    def held(rest: Floats) -> tuple[float, Floats, Floats | None]:
        theta[free] = rest
        value, gradient, hessian = objective(theta)
        return value, gradient[free], None if hessian is None else hessian[np.ix_(free, free)]

    for _ in range(40):
        theta[index] = at
        optimum = _climb(held, fit.theta[free]) if free.any() else None
        theta[free] = fit.theta[free] if optimum is None else optimum.theta
        value, gradient, _ = objective(theta)
        drop = max(fit.log_likelihood - value, 1e-12)
        gap = np.log(drop / np.log(20))
        if abs(gap) < 1e-6:
            return at
        inside, outside = (at, outside) if gap < 0 else (inside, at)
        slope = max(-side * gradient[index] / drop, 1e-6)  # log(drop) is nearly a straight line in theta
        at -= side * float(np.clip(gap / slope, -_LONGEST_STEP, _LONGEST_STEP))
        if not side * inside < side * at < side * outside:
            at = (inside + outside) / 2
        if not abs(at - start) < 15:
            break
    return np.nan


def _climb(objective: Objective, theta: Floats, tolerance: float = _CONVERGED) -> _Optimum | None:
    with np.errstate(all="ignore"):  # trial points may overflow; they are rejected below
        value, gradient, hessian = objective(theta)
        last = None
        for steps_left in reversed(range(_MOST_STEPS)):
            precision = 1e-14 if hessian is not None else 1e-10
            information = -(hessian if hessian is not None else _differenced(objective, theta))
            if not (np.isfinite(value) and np.isfinite(gradient).all() and np.isfinite(information).all()):
                return None
            plain = _plain_step(information, gradient, precision) if len(theta) > _MANY and steps_left else None
            promised = 0.0 if plain is None else float(gradient @ plain)
            if plain is not None and promised >= tolerance:
                longer, last = _hastened(plain, last, information.diagonal()), plain
                if step := _uphill(objective, theta, longer, value, promised):
                    theta, (value, gradient, hessian) = step
                    continue
            curvature, axes = np.linalg.eigh(information)
            noise = precision * np.abs(curvature).max()
            slope = gradient @ axes
            slope[(np.abs(curvature) < 1e-8 + noise) & (np.abs(slope) < 1e-8 + noise)] = 0
            along = np.clip(slope / np.maximum(np.abs(curvature), 1e-12), -_LONGEST_STEP, _LONGEST_STEP)
            promised = float(slope @ along)
            step = None
            if promised >= tolerance and steps_left:
                step = _uphill(objective, theta, axes @ along, value, promised)
            if step is None:
                return _Optimum(theta, float(value), curvature, axes, noise, promised < max(1e-6, 100 * tolerance))
            theta, (value, gradient, hessian) = step
    return None


def _plain_step(information: Floats, gradient: Floats, precision: float) -> Floats | None:
    """Newton's step without the axes, in a tenth of the time. None if it must be shortened, or might not go uphill."""
    from scipy.linalg import cho_factor, cho_solve  # slow to load, and few studies need it

    floor = 1e-8 + precision * np.abs(information).sum(axis=0).max()
    moving = (np.abs(information.diagonal()) > floor) | (np.abs(gradient) > floor)
    part, step = information[moving][:, moving], np.zeros(len(gradient))
    try:
        cho_factor(part - floor / 10 * np.eye(len(part)), overwrite_a=True, check_finite=False)
        step[moving] = cho_solve(cho_factor(part, check_finite=False), gradient[moving], check_finite=False)
    except np.linalg.LinAlgError:
        return None
    return step if np.abs(step).max() <= _LONGEST_STEP else None


def _hastened(step: Floats, last: Floats | None, information: Floats) -> Floats:
    """Longer for the parameters on their way to infinity, whose steps do not shrink while their information does.

    Among many levels there is always one in which nothing happened, and it would take twenty steps to leave.
    """
    if last is None:
        return step
    leaving = (step * last > 0.7 * last**2) & (np.abs(step) > 0.05) & (information < 0.1)
    return np.where(leaving, np.clip(4 * step, -4, 4), step)


def _uphill(
    objective: Objective, theta: Floats, step: Floats, value: float, promised: float
) -> tuple[Floats, tuple[float, Floats, Floats | None]] | None:
    rounding = 1e-14 * abs(value)
    for length in 0.5 ** np.arange(30):
        trial = objective(theta + length * step)
        finite = all(part is None or np.isfinite(part).all() for part in trial)
        if finite and trial[0] >= value + 1e-4 * length * promised - rounding:
            return theta + length * step, trial
    return None


def _differenced(objective: Objective, theta: Floats) -> Floats:
    rows = np.array([objective(theta + h)[1] - objective(theta - h)[1] for h in 1e-5 * np.eye(len(theta))]) / 2e-5
    return (rows + rows.T) / 2


def _why_not(names: Sequence[str], moved: Floats) -> Reason:
    farthest = int(np.argmax(np.abs(moved)))
    if abs(moved[farthest]) > _FAR:
        return Reason("rises_for_ever" if moved[farthest] > 0 else "falls_for_ever", {"name": names[farthest]})
    return Reason("not_converged", {"name": names[farthest]})


def _why_lost(moved: float) -> str:
    if abs(moved) > _FAR:
        return f"no finite estimate: the {'higher' if moved > 0 else 'lower'} it is, the better the records fit"
    return "the records do not determine it"
