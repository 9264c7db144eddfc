"""The probability of a path through consecutive ranks, exact for equal and for extreme rates.

With x = rate * interval for each rank on the path, the probability is the product of the x of the ranks left,
times the divided difference of the exponential at the nodes -x. The textbook formula for that difference divides
by gaps between rates. Here it is a series of positive terms where the nodes are close, and a contour integral
where they are not; neither subtracts nearly equal numbers.

Arrays have one row a node and one column a path.
"""

from math import ceil, lgamma, sqrt

import numpy as np

from analysis.arrays import Floats

_NARROW = 3.0  # up to this spread of the nodes, the series is the quicker
_CHUNK = 4096  # paths at a time, so that the work stays in the processor's cache


def log_difference(x: Floats) -> Floats:
    """Log of the divided difference of exp at the nodes -x."""
    pieces = [_evaluate(x[:, i : i + _CHUNK], False)[0] for i in range(0, x.shape[1], _CHUNK)]
    return np.concatenate(pieces) if pieces else np.empty(0)


def log_difference_derivatives(x: Floats) -> tuple[Floats, Floats, Floats]:
    """`log_difference`, with its gradient and Hessian in log x.

    The derivative at a node is the divided difference with that node repeated.
    """
    value, once, twice = _evaluate(x, True)
    diagonal = np.arange(len(x))
    gradient = -x * once
    twice[diagonal, diagonal] *= 2
    hessian = (twice - once[:, None] * once) * x[:, None] * x
    hessian[diagonal, diagonal] += gradient
    return value, gradient, hessian


def _evaluate(x: Floats, derivatives: bool) -> tuple[Floats, Floats, Floats]:
    """The log difference, and the ratios to it of the differences with one and with two nodes repeated."""
    nodes, paths = x.shape
    if nodes == 1:
        return -x[0], np.ones((1, paths)), np.full((1, 1, paths), 0.5)
    narrow = x.max(axis=0) - x.min(axis=0) <= _NARROW
    if narrow.all():
        return _series(x, derivatives)
    size = nodes if derivatives else 0
    value, once, twice = np.empty(paths), np.empty((size, paths)), np.empty((size, size, paths))
    for method, chosen in ((_series, narrow), (_contour, ~narrow)):
        if chosen.any():
            value[chosen], once[:, chosen], twice[:, :, chosen] = method(x.compress(chosen, axis=1), derivatives)
    return value, once, twice


def _series(x: Floats, derivatives: bool) -> tuple[Floats, Floats, Floats]:
    """exp(-top) * sum of h_n(top - x) / (n + nodes - 1)!, with h_n the complete symmetric polynomials."""
    nodes, paths = x.shape
    top = x.max(axis=0)
    y = top - x
    spread = float(y.max())
    size = nodes if derivatives else 0
    h = np.ones((nodes, paths))  # h[k] is h_n of the first k + 1 nodes
    h_once = np.ones((size, paths))
    h_twice = np.ones((size, size, paths))
    factor = 1.0
    total, once, twice = h[-1].copy(), h_once / nodes, h_twice / (nodes * (nodes + 1))
    for n in range(1, ceil(spread + 8.5 * sqrt(spread) + 9)):  # the terms fall faster than Poisson(spread) weights
        factor /= n + nodes - 1
        h *= y
        for k in range(1, nodes):
            h[k] += h[k - 1]
        total += factor * h[-1]
        if derivatives:
            h_once *= y
            h_once += h[-1]
            once += factor / (n + nodes) * h_once
            h_twice *= y
            h_twice += h_once[:, None]
            twice += factor / ((n + nodes) * (n + nodes + 1)) * h_twice
    return np.log(total) - top - lgamma(nodes), once / total, twice / total


def _contour(x: Floats, derivatives: bool) -> tuple[Floats, Floats, Floats]:
    """Cauchy's integral of exp(z) / prod(z + x), by the trapezoid rule on a parabola.

    The parabola passes near the saddle point, where the integrand is of the size of the result. That keeps the
    relative accuracy however small the result is.
    """
    nodes, paths = x.shape
    least = x.min(axis=0)
    y = x - least
    saddle = np.full(paths, float(nodes))
    for _ in range(4):
        saddle = (saddle / (saddle + y)).sum(axis=0)
    vertex = saddle + 3
    points = 26 + nodes
    step = np.sqrt((38 + nodes) / vertex) / points
    w = 1 + 1j * step[:, None] * (np.arange(points) + 0.5)
    z = vertex[:, None] * w * w
    poles = 1 / (z + y[:, :, None])
    integrand = np.exp(z - vertex[:, None]) * w * (poles * (vertex + y)[:, :, None]).prod(axis=0)
    total = integrand.real.sum(axis=1)
    value = np.log(total * 2 * vertex * step / np.pi) + vertex - least - np.log(vertex + y).sum(axis=0)
    if not derivatives:
        return value, np.empty((0, paths)), np.empty((0, 0, paths))
    weighted = poles * integrand
    twice = (weighted.transpose(1, 0, 2) @ poles.transpose(1, 2, 0)).real.transpose(1, 2, 0)
    return value, weighted.real.sum(axis=2) / total, twice / total
