"""What follows from the rates of the Markov hazard model: transition probabilities and times to a rank.

`rates` has one entry for each rank but the last on its last axis; leading axes broadcast against the other
arguments. A rate that is NaN (not known) makes NaN of just the results that rest on it.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from analysis.arrays import Floats
from analysis.models.markov.paths import log_difference

_UNREACHED = 1e-5  # a rank entered with less chance than this cannot make a result depend on its rate


def transition_matrix(rates: ArrayLike, interval: ArrayLike = 1.0) -> Floats:
    """The chance of each rank (column) after `interval`, from each rank (row). Equals expm(Q * interval).

    Parameters
    ----------
    rates
        Those of leaving each rank but the last, from best to worst. They may be equal.
    interval
        A time, in the unit of the rates.

    Returns
    -------
    ndarray
        A square matrix, after any leading axes of the arguments.

    Examples
    --------
    >>> transition_matrix([0.1, 0.1], 10).round(3).tolist()
    [[0.368, 0.368, 0.264], [0.0, 0.368, 0.632], [0.0, 0.0, 1.0]]
    """
    if not np.ndim(rates) or np.isinf(np.asarray(rates, dtype=float)).any() or not np.isfinite(interval).all():
        raise ValueError("rates must be a list of finite numbers, and interval must be finite")
    x, shape = _nodes(rates, interval)
    matrix = np.zeros((len(x), len(x), x.shape[1]))
    for length in range(1, len(x) + 1):
        first = np.arange(len(x) - length + 1)
        windows = x[np.arange(length)[:, None] + first].reshape(length, -1)
        matrix[first, first + length - 1] = _path(np.nan_to_num(windows)).reshape(len(first), -1)
    return np.moveaxis(_blank_unknown(matrix, x), -1, 0).reshape(*shape, len(x), len(x))


def rank_distribution(rates: ArrayLike, start: ArrayLike, time: ArrayLike) -> Floats:
    """Row `start` of `transition_matrix`, for many assets at once and without the other rows."""
    time, start = np.broadcast_arrays(np.asarray(time, dtype=float), start)
    x, shape = _nodes(rates, time)
    start = np.broadcast_to(start, shape).ravel()
    rows = np.zeros(x.shape)
    for first in np.unique(start):
        chosen = start == first
        nodes = np.nan_to_num(x[first:].compress(chosen, axis=1))
        rows[first:, chosen] = [_path(nodes[:length]) for length in range(1, len(nodes) + 1)]
    return _blank_unknown(rows, x).T.reshape(*shape, len(x))


def reach_probability(rates: ArrayLike, start: ArrayLike, target: int, time: ArrayLike) -> Floats:
    """The chance that an asset in rank `start` is in rank `target` or worse after `time`."""
    time, start = np.broadcast_arrays(np.asarray(time, dtype=float), start)
    x, shape = _nodes(np.asarray(rates, dtype=float)[..., :target], time)
    start = np.broadcast_to(start, shape).ravel()
    chance = np.ones(len(start))
    for rank in np.unique(start[start < target]):
        chosen = start == rank
        nodes = x[rank:].compress(chosen, axis=1)
        unknown = np.isnan(nodes).any(axis=0)
        found = _path(np.nan_to_num(nodes, nan=1e12))  # an unknown rank is passed at once: an upper limit
        chance[chosen] = np.where(unknown & (found > _UNREACHED), np.nan, found)
    return chance.reshape(shape)


def reach_mean(rates: ArrayLike, start: ArrayLike, target: int) -> Floats:
    """The expected time from rank `start` to rank `target`."""
    with np.errstate(divide="ignore"):
        stays = 1 / np.asarray(rates, dtype=float)[..., :target]
    return np.where(np.arange(target) >= np.asarray(start)[..., None], stays, 0).sum(axis=-1)


def reach_quantile(rates: ArrayLike, start: ArrayLike, target: int, chance: ArrayLike) -> Floats:
    """The time by which an asset in rank `start` has reached rank `target` with the given chance."""
    rates = np.asarray(rates, dtype=float)[..., :target]
    mean, start, chance = np.broadcast_arrays(reach_mean(rates, start, target), start, np.asarray(chance, dtype=float))
    result = mean.copy()  # right already where it is zero, infinite or unknown
    solve = (mean > 0) & np.isfinite(mean)
    rates, start, chance = np.broadcast_to(rates, (*mean.shape, target))[solve], start[solve], chance[solve]
    # The time lies between that of the slowest rank alone and that of as many ranks all as slow.
    slowest = np.where(np.arange(target) >= start[:, None], rates, np.inf).min(axis=1, initial=np.inf)
    low, high = np.log(-np.log1p(-chance) / slowest), np.log(gammaincinv(target - start, chance) / slowest)
    at = (low + high) / 2
    active = np.arange(len(at))
    for _ in range(60):
        if not len(active):
            break
        now, given = at[active], (rates[active], start[active], target)
        value = reach_probability(*given, np.exp(now))
        slope = (reach_probability(*given, np.exp(now + 1e-6)) - value) / 1e-6
        below = value < chance[active]
        low[active], high[active] = np.where(below, now, low[active]), np.where(below, high[active], now)
        newton = now + (chance[active] - value) / np.maximum(slope, 1e-300)
        inside = (newton >= low[active]) & (newton <= high[active])
        at[active] = np.where(inside, newton, (low[active] + high[active]) / 2)
        active = active[np.abs(at[active] - now) > 1e-8]
    result[solve] = np.exp(at)
    return result


def _nodes(rates: ArrayLike, time: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    """Rate times time, one row a rank (zero for the last) and one column a case; and the shape of the cases."""
    rates, time = np.asarray(rates, dtype=float), np.asarray(time, dtype=float)[..., None]
    if (rates < 0).any() or (time < 0).any():
        raise ValueError("rates and times cannot be negative")
    x = np.where(time == 0, 0.0, rates * time)
    shape = x.shape[:-1]
    nodes = np.zeros((x.shape[-1] + 1, int(np.prod(shape))))
    nodes[:-1] = x.reshape(nodes.shape[1], x.shape[-1]).T
    return nodes, shape


def _path(x: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.minimum(np.exp(np.log(x[:-1]).sum(axis=0) + log_difference(x)), 1.0)


def _blank_unknown(chances: Floats, x: Floats) -> Floats:
    """`chances` took unknown rates as zero. Blank them from the first such rank that is entered."""
    if np.isnan(x).any():
        chances[np.cumsum(np.isnan(x) & (chances > _UNREACHED), axis=-2) > 0] = np.nan
    return chances
