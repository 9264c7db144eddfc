"""The decision flows for steel piles and sheet piles (Yasuda 2008, Figures 6.1.4 and 6.1.5 and Table 6.1.6)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.decisions.lcc.cash_flow import Option, Payments, Stopgap, certain
from analysis.records.lcc.prices import Method
from analysis.study.lcc import Steel

#: Years that an existing lining, and existing anodes, are taken to last.
PROTECTION_LIFE = {"splash": 12.0, "submerged": 20.0}
#: Cathodic protection is taken to slow corrosion tenfold. That makes one test of the paper's two: 5 years left
#: without it, and 50 with it.
SLOWING = 10

Branch = Literal["line now", "line later", "protect", "protect or strengthen", "strengthen"]


@dataclass(frozen=True)
class Flow:
    """Where the flow led."""

    branch: Branch
    due: int  #: the year in which the lining or the anodes are due
    lasts: int | None  #: the years that submerged steel lasts under protection
    options: list[Option]


def follow(steel: Steel, methods: Sequence[Method], horizon: int, price: Callable[[Method], Payments]) -> Flow:
    """The options that the flow leaves, among the `methods` that suit the steel's rank."""

    def starting(year: int, chosen: Sequence[Method], stopgap: Stopgap | None = None) -> list[Option]:
        return [Option(method.name, method.rank, price(method), certain(year), stopgap) for method in chosen]

    life = steel.protection_life or PROTECTION_LIFE[steel.zone]
    due = 0 if steel.protection_age is None else max(math.floor(life - steel.protection_age + 1e-9), 0)
    if steel.zone == "splash":
        return Flow("line later" if due else "line now", due, None, starting(due, methods))

    assert steel.remaining_life is not None
    lasts = math.floor(steel.remaining_life * (SLOWING if steel.protection_age is None else 1) + 1e-9)
    protections = [method for method in methods if method.role == "protection"]
    if protections and lasts >= horizon:
        return Flow("protect", due, lasts, starting(due, protections))
    options = starting(0, [method for method in methods if method.role != "protection"])
    if not protections or not lasts:
        return Flow("strengthen", due, lasts, options)
    for protection in protections:
        stopgap = Stopgap(protection.name, np.concatenate([np.zeros(due), price(protection).costs])[:lasts])
        options += starting(lasts, [method for method in methods if method.role == "strengthening"], stopgap)
    return Flow("protect or strengthen", due, lasts, options)
