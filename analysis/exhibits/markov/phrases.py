"""Wording that the Markov exhibits share."""

from collections.abc import Collection

import numpy as np

from analysis.exhibits import words
from analysis.models.markov.forecast import Arrival
from analysis.steps.markov import looks_reversed
from analysis.steps.markov.basis import basis_of
from analysis.steps.markov.result import FEW, MarkovResult


def fitted(results: list[MarkovResult]) -> list[MarkovResult]:
    return [result for result in results if result.model.fit.ok]


def unit(result: MarkovResult) -> str:
    return result.dataset.section.time_unit


def common_unit(results: list[MarkovResult]) -> str | None:
    """The time unit, if all the data sets have the same one."""
    units = {unit(result) for result in results}
    return units.pop() if len(units) == 1 else None


def time(result: MarkovResult, value: float) -> str:
    return words.duration(value, 10 * result.horizon)


def mean_time(result: MarkovResult, arrival: Arrival, target: int = -1) -> str:
    """The expected time to a rank with its interval, or the one limit that the records give."""
    value, low, high = arrival.mean.value[target], arrival.mean.low[target], arrival.mean.high[target]
    if np.isfinite(value):
        return words.with_span(time(result, value), time(result, low), time(result, high))
    return f"at least {words.duration(min(low, 10 * result.horizon), np.inf)}" if np.isfinite(low) else "not known"


def quotable(result: MarkovResult) -> int:
    """The worst rank to which a time may be given as a finding; 0 if there is none."""
    if result.rests_on_new:
        return 0
    return basis.rank if (basis := basis_of(result)) else len(result.model.ranks) - 1


def whole_life(result: MarkovResult, suffix: str = "", group: str | None = None) -> str:
    """The mean time to the last rank for a table, or as much of it as can be told. `suffix` is the unit."""
    rank = quotable(result)
    if not rank:
        return "not known"
    ranks, life = result.model.ranks, result.life if group is None else result.arrival(group)
    if rank < len(ranks) - 1:
        return f"{mean_time(result, life, rank - 1)}{suffix}, to rank {ranks[rank]}"
    return mean_time(result, life) + suffix + (f", from rank {ranks[life.start]}" if life.start else "")


def typical(result: MarkovResult) -> str:
    """The covariates of the typical asset, or nothing if there are none."""
    return words.listing(f"{name} = {_shown(value)}" for name, value in result.model.design.typical.items())


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() or abs(value) >= 1000 else words.number(value)
    return str(value)


def evidence(result: MarkovResult, beaten: Collection[str] = ()) -> str:
    """ "weak" with an open rate, a doubtful scale, a lost backtest, pairs from new or a life uncertain twofold.

    "good" needs that ratio below 1.3, enough departures and no misfit. The rest is "fair".
    """
    if not result.model.fit.ok:
        return "none"
    with np.errstate(invalid="ignore"):
        at = quotable(result) - len(result.model.ranks)
        ratio = result.life.mean.high[at] / result.life.mean.low[at] if quotable(result) else np.inf
    if result.model.gaps or result.name in beaten or not ratio < 2 or looks_reversed(result.dataset):
        return "weak"
    sound = min(result.departures) >= FEW and not misfits(result)
    return "good" if ratio < 1.3 and sound else "fair"


def misfits(result: MarkovResult) -> bool:
    return bool(result.adequacy.transitions.misfit.any() or result.adequacy.worsened.misfit.any())
