"""Measured values to ranks."""

from itertools import pairwise

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.study.inspections import Measurements
from analysis.study.scales import MOST_RANKS


def bin_values(values: Floats, width: float, section: Measurements) -> tuple[Ints, tuple[str, ...], tuple[float, ...]]:
    """Each value's rank, the ranks' labels, and the value at which each rank but the first is reached.

    A value on an edge is in the worse rank, just as it has reached a threshold there. Unless the section says
    otherwise, edges are multiples of the width, and the ranks run from the best value seen to the worst.
    """
    sign = 1 if section.worse == "higher" else -1
    damage = sign * values

    def steps(distance: Floats | float) -> Floats:
        return np.floor(np.round(np.divide(distance, width), 9))  # 0.3 / 0.1 falls just short of 3

    if section.rank_start is not None:
        start = sign * section.rank_start
    elif section.initial is not None or (section.new_when_built and sign == 1 and damage.min() >= 0):
        start = 0.0
    else:
        start = float(steps(damage.min())) * width
    if section.rank_end is None:
        last = max(float(steps(damage.max() - start)), 1)
    else:
        last = round((sign * section.rank_end - start) / width, 9)
        if last < 1 or last % 1:
            cause = f"`rank_end` is not a whole number of ranks worse than {sign * start + 0:g}, where they start"
            raise InputError(section.place, cause, "Change `rank_end`, `rank_start` or `rank_width`.")
    if last >= MOST_RANKS:
        cause = (
            f"values from {values.min():g} to {values.max():g} make {last + 1:,.0f} ranks; the limit is {MOST_RANKS}"
        )
        raise InputError(section.place, cause, "Widen `rank_width`, or gather the worst values with `rank_end`.")
    edges = tuple(float(f"{sign * (start + i * width):.12g}") + 0 for i in range(1, int(last) + 1))
    shown = [f"{0 if abs(edge) < 1e-9 * width else edge:.12g}" for edge in edges]
    best, worst = ("<", "≥") if sign == 1 else (">", "≤")
    between = (f"{a} to {b}" if min(edges) < 0 else f"{a}–{b}" for a, b in pairwise(shown))
    ranks = np.clip(steps(damage - start), 0, last).astype(np.int32)
    return ranks, (f"{best}{shown[0]}", *between, f"{worst}{shown[-1]}"), edges
