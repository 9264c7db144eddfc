"""The ports paper's chances of pit depth and its largest marginal effect, from its printed coefficients."""

import numpy as np

from analysis.arrays import Floats
from analysis.models.poisson.fit import count_probability
from analysis.replication.check import Check, Departure, printed

_PAPER = "yasuda2008"

DEPARTURES = [
    Departure(
        _PAPER,
        "Section 5.4.2",
        "It takes the variance of a count to equal its mean, and does not test this.",
        "We test it, and use the negative binomial where the counts are more spread out. The paper's lost areas have "
        "a variance 23 times their mean (Table 5.5.38, in multiples of the median) before depth is allowed for.",
    ),
    Departure(
        _PAPER,
        "Section 5.5.2 (3)",
        "It divides magnitudes by their median, and does not say how the result becomes a whole number.",
        "We round to the nearest, which turns its largest lost area, 311.6 mm², into the 312 mm² of Table 5.5.42.",
    ),
    Departure(
        _PAPER,
        "Tables 5.5.41 and 5.5.42",
        "It judges the risk of a deep pit by the chance of exactly a given count, which falls again as the mean "
        "passes that count.",
        "We give that chance too, but judge risk by the chance of that count or more.",
    ),
]


def _mean_pit(rows: Floats) -> Floats:
    figures = printed("poisson")
    constant, depth, area = figures["pit_coefficients"]
    return np.exp(constant + depth * rows[:, 0] + area * rows[:, 1] / figures["area_median"])


def checks() -> list[Check]:
    figures = printed("poisson")
    found = []
    for table in figures["chances"]:
        rows = np.array(table["rows"])
        chances = count_probability(table["counts"], _mean_pit(rows)[:, None])
        found.append(Check(_PAPER, table["source"], "Chances of each pit depth", rows[:, 2:], chances, 2e-5))
    largest = figures["pit_coefficients"][2] * _mean_pit(np.array(figures["chances"][-1]["rows"])).max()
    what = "Largest marginal effect of lost area on pit depth"
    return [*found, Check(_PAPER, "Figure 5.5.64", what, figures["largest_marginal_effect"], largest, 0.05)]
