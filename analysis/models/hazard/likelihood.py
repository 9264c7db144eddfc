"""The log-likelihood of censored times under any lifetime distribution, with its exact gradient and Hessian."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.models.core.columns import Columns, columns_of
from analysis.models.core.derivatives import LARGEST_POWER, Jet, log_chance
from analysis.models.hazard.distributions import Distribution
from analysis.records.censored import CensoredTimes

_BLOCK = 8192  # records at a time, so that the intermediate arrays stay in the processor's cache

#: Past this cumulative hazard at entry, what a record adds afterwards is lost in rounding, so theta is refused.
_MOST_AT_ENTRY = 1e6


@dataclass(frozen=True)
class _Block:
    """Records of one kind."""

    kind: str
    log_ages: list[Floats]
    design: Columns
    weight: Floats


class TimesLikelihood:
    """Call it with a distribution and theta: the coefficients of `design`, then the distribution's parameters."""

    def __init__(self, times: CensoredTimes, design: Floats, weight: Floats) -> None:
        kinds = times.kinds
        self._blocks: list[_Block] = []
        self._jacobian = -float(weight[kinds["exact"]] @ np.log(times.upper[kinds["exact"]]))
        for kind, chosen, ages, sign in (
            ("exact", kinds["exact"], [times.upper], 1),
            ("left", kinds["left"], [times.upper], 1),
            ("interval", kinds["interval"], [times.lower, times.upper], 1),
            ("right", kinds["right"], [times.lower], 1),
            ("entry", times.entry > 0, [times.entry], -1),  # delayed entry divides by the chance of lasting so long
        ):
            rows = np.flatnonzero(chosen)
            for first in range(0, len(rows), _BLOCK):
                at = rows[first : first + _BLOCK]
                log_ages = [np.log(age[at]) for age in ages]
                self._blocks.append(_Block(kind, log_ages, columns_of(design.T.take(at, axis=1)), sign * weight[at]))

    def __call__(self, distribution: Distribution, theta: Floats) -> tuple[float, Floats, Floats]:
        size = 1 + len(distribution.parameters)
        terms = len(theta) - size + 1
        logs = [Jet.variable(log, i, size) for i, log in enumerate(theta[terms:], start=1)]
        value, gradient, hessian = self._jacobian, np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
        for block in self._blocks:
            location = block.design.predictor(theta[:terms])
            u: list[Floats] = [log_age - location for log_age in block.log_ages]
            if distribution.name == "weibull" and block.kind != "exact":
                term = _censored_weibull(block.kind, u, theta[-1])
            else:
                term = _contribution(block.kind, distribution, [Jet.variable(each, 0, size) for each in u], logs)
            if block.kind == "entry" and term.value.min() < -_MOST_AT_ENTRY:
                value = -np.inf
            value += float(term.value @ block.weight)
            gradient[:terms] -= block.design.sums(block.weight * term.first[0])
            gradient[terms:] += term.first[1:] @ block.weight
            hessian[:terms, :terms] += block.design.products(block.weight * term.second[0, 0])
            hessian[:terms, terms:] -= block.design.sums(block.weight * term.second[0, 1:]).T
            hessian[terms:, terms:] += term.second[1:, 1:] @ block.weight
        hessian[terms:, :terms] = hessian[:terms, terms:].T
        return value, gradient, hessian


def _contribution(kind: str, distribution: Distribution, u: list[Jet], logs: list[Jet]) -> Jet:
    if kind == "exact":
        return distribution.log_density(u[0], *logs)
    hazard = distribution.cumulative(u[0], *logs)
    if kind == "interval":
        return log_chance(distribution.cumulative(u[1], *logs) - hazard) - hazard
    return log_chance(hazard) if kind == "left" else -hazard


def _censored_weibull(kind: str, u: list[Floats], log_scale: float) -> Jet:
    """`_contribution` worked out by hand, in a third of the time. Every other distribution starts from this one.

    The record depends on u and the scale only through z = u / scale at each end, where the cumulative hazard is exp(z).
    `sums` adds up the slopes in each z, and `bent` the second derivatives, each times 1, z and z squared.
    """
    rate = np.exp(min(-log_scale, LARGEST_POWER))
    first, second = np.empty((2, len(u[0]))), np.empty((2, 2, len(u[0])))
    sums = _moments(u[0] * rate)
    if kind in ("right", "entry"):
        value = -sums[0]
        np.negative(sums, out=sums)
        bent = sums.copy()
    else:
        gap = _moments(u[1] * rate) if kind == "interval" else sums
        if kind == "interval":
            gap -= sums
        with np.errstate(over="ignore"):
            slope = 1 / np.expm1(gap[0])  # of the log of the chance, in the hazard between the ends
        inverse = 1 + slope  # of the chance
        value = -np.log(inverse)
        bend = gap[:2] * inverse
        gap *= slope
        bent = np.empty_like(gap)
        np.multiply(gap[0], bend, out=bent[:2])
        np.multiply(gap[1], bend[1], out=bent[2])
        if kind == "interval":
            value -= sums[0]
            gap -= sums
        sums = gap
        np.subtract(sums, bent, out=bent)
    np.multiply(sums[0], rate, out=first[0])
    np.negative(sums[1], out=first[1])
    np.multiply(bent[0], rate * rate, out=second[0, 0])
    bent[1:] += sums[:2]
    second[1, 0] = np.multiply(bent[1], -rate, out=second[0, 1])
    second[1, 1] = bent[2]
    return Jet(value, first, second)


def _moments(z: Floats) -> Floats:
    """exp(z) times 1, z and z squared."""
    moments = np.empty((3, len(z)))
    np.exp(np.minimum(z, LARGEST_POWER, out=moments[0]), out=moments[0])
    np.multiply(moments[0], z, out=moments[1])
    np.multiply(moments[1], z, out=moments[2])
    return moments
