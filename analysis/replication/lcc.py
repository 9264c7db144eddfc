"""The ports paper's choice of repairs, from the cost files that hold its prices."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

from analysis.decisions.lcc.cash_flow import Option, Payments, certain
from analysis.decisions.lcc.sensitivity import RateRange, cheapest, cheapest_by_rate
from analysis.records.lcc.costs import read_costs
from analysis.records.lcc.prices import Catalogue, Method
from analysis.records.ledger import Ledger
from analysis.replication.check import Check, Departure, printed
from analysis.resources import ROOT

PAPER = "yasuda2008"
_RATE, _HIGHEST = 0.04, 0.1
_PROTECTION = "cathodic protection"

DEPARTURES = [
    Departure(
        PAPER,
        "Tables 6.2.1, 6.2.2",
        "The two tables disagree: scaffolding is 8,500 or 85,000 yen per m², and so is cathodic protection, whose life "
        "is 20 or 25 years; renewing permanent formwork is 7,500 or 65,000.",
        "We use 8,500 for scaffolding, 85,000 and 20 years for cathodic protection, and 65,000 for formwork. The cost "
        "files give the reason for each choice, and can be edited.",
    ),
    Departure(
        PAPER,
        "Table 6.2.3",
        "Anodes are priced at 4,592,000 yen per m², beside every lining and the welded plate.",
        "That can only be a lump sum. We count it once, under water, and leave it out of totals per m².",
    ),
    Departure(
        PAPER,
        "Figures 6.1.2, 6.1.3",
        "A coating is in time for 2 more years on beams and 18 on slabs.",
        "The surface chloride and diffusivity are not printed, so these cannot be recomputed. Our example uses values "
        "of our own, with the paper's limit, cover and horizon.",
    ),
    Departure(
        PAPER,
        "Table 6.1.6",
        "Protection alone will do for bare steel with 5 years left, or for protected steel with 50.",
        "We read both as one test: protection slows corrosion tenfold, and the steel must outlast the horizon. No "
        "price is printed for replacing steel, so that option has none.",
    ),
    Departure(
        PAPER,
        "Table 4.4.2",
        "Its notation suggests that a structure is repaired on leaving its target rank.",
        "A stock's spending repairs each asset on reaching that rank, so that none passes it. A study can ask for the "
        "paper's rule; the Life-cycle cost chapter gives the spending under both.",
    ),
    Departure(
        PAPER,
        "Section 6.3",
        "Costs are summed over the next 50 years, with no stated discount rate.",
        "We discount at the study's rate, and give every option the full horizon from its own first repair. Otherwise "
        "work that is put off would look cheap merely for falling after the cut.",
    ),
]


@cache
def _catalogue(costs: str) -> Catalogue:
    path = ROOT / "data" / f"costs-{costs}.csv"
    return read_costs(path, path.name, Ledger(path.name))


def _options(costs: str, rank: str | None = None, protection_life: float | None = None) -> list[Option]:
    """Work in year 0, on a block of concrete or on 1 m² of steel without lump sums. Coatings need a chloride test."""
    figures, catalogue = printed("lcc"), _catalogue(costs)
    quantity, scaffold = figures["blocks"].get(costs, (1, 1))

    def option(method: Method) -> Option:
        if protection_life and method.name == _PROTECTION:
            method = replace(method, parts=tuple(replace(part, life=protection_life) for part in method.parts))
        payments = Payments.of(method, figures["horizon"], quantity, scaffold, jobs=0)
        return Option(method.name, method.rank, payments, certain(0))

    methods = catalogue.at(None if rank is None else catalogue.ranks.index(rank))
    return [option(method) for method in methods if method.role != "coating"]


def checks() -> list[Check]:
    figures, found = printed("lcc"), []
    for costs, what in (("splash-zone", "linings"), ("submerged", "submerged steel"), ("beams", "beams")):
        totals = [total for total in figures["totals"] if total["costs"] == costs]
        ours = [
            option.present_value(figures["rates"])
            for total in totals
            for option in _options(costs, total.get("rank"))
            if option.method == total["method"]
        ]
        theirs = [total["values"] for total in totals]
        found.append(Check(PAPER, "Section 6.3", f"Life-cycle costs of {what}", theirs, ours, 0.5, in_paper=False))
    turn = cheapest_by_rate(_options("splash-zone"), _HIGHEST)[0].high
    what = "Discount rate at which the cheapest lining changes"
    return [*found, Check(PAPER, "Section 6.3.2", what, figures["break_even"], turn, 5e-5, in_paper=False)]


def _rates(span: RateRange) -> str:
    if span.low == 0:
        return f"below {span.high:.2%}"
    return f"above {span.low:.2%}" if span.high == _HIGHEST else f"from {span.low:.2%} to {span.high:.2%}"


def _verdict(options: list[Option], pick: str) -> str:
    """At which discount rates the paper's pick is the cheapest."""
    spans = cheapest_by_rate(options, _HIGHEST)
    rivals = " or ".join(dict.fromkeys(span.option.name for span in spans if span.option.name != pick))
    if not rivals:
        return f"holds at every discount rate from 0 to {_HIGHEST:.0%}"
    held = [_rates(span) for span in spans if span.option.name == pick]
    if not held:
        return f"holds at no discount rate up to {_HIGHEST:.0%}, for {rivals} is cheaper"
    return f"holds only at discount rates {' and '.join(held)}; otherwise {rivals} is cheaper"


def _concrete(costs: str) -> str:
    options = _options(costs, "4")
    least, runner_up, *_ = sorted(float(option.present_value(_RATE)) for option in options)
    longer = _verdict(_options(costs, "4", protection_life=25), _PROTECTION)
    return (
        f"{_verdict(options, _PROTECTION)}. At {_RATE:.0%} the two cheapest methods are {runner_up / least - 1:.1%} "
        f"apart. With a life of 25 years in place of 20, the pick {longer.partition(';')[0]}."
    )


def _earlier() -> str:
    holds, waits, exceptions = True, [], []
    for costs in ("beams", "slabs"):
        ranks = _catalogue(costs).ranks
        for rate in (0.0, _RATE):
            values = [float(cheapest(_options(costs, rank), rate).present_value(rate)) for rank in ranks]
            holds &= values[0] == min(values)
            exceptions += [
                f" At {rate:.0%}, though, {costs} cost less at rank {ranks[i + 1]} than at rank {ranks[i]}."
                for i, (better, worse) in enumerate(pairwise(values))
                if worse < better
            ]
        waits.append(math.log(values[1] / values[0]) / math.log1p(_RATE))
    return (
        "It finds that concrete is cheapest to repair at the best possible rank. This "
        f"{'holds' if holds else 'does not hold'} if the work is in year 0 whatever the rank, at 0% and at "
        f"{_RATE:.0%}.{''.join(exceptions)} A worse rank also comes later. With the wait discounted at {_RATE:.0%}, "
        f"repair at rank 4 beats repair at rank 5 once it is {waits[0]:.1f} years off for beams, or {waits[1]:.1f} for "
        "slabs. Where decay is slower than that, the case for early repair rests on safety and service, which are not "
        "priced."
    )


def conclusions() -> list[str]:
    return [
        "The ports paper picks petrolatum lining for the splash zone. With its prices as we correct them, work in "
        f"year 0, {printed('lcc')['horizon']} years and no residual value, this "
        f"{_verdict(_options('splash-zone'), 'petrolatum lining')}. The next four items rest on the same assumptions.",
        "For submerged steel it picks a concrete jacket. Against the welded plate, this "
        f"{_verdict(_options('submerged', '3'), 'concrete jacket')}. Whether protection could put that work off "
        "depends on the steel's rank and remaining life, which it does not print.",
        f"For beams with a target of rank 4 it picks cathodic protection. This {_concrete('beams')}",
        "For slabs it picks patching and then repeated cathodic protection, words that fit two of its methods. Read as "
        f"cathodic protection with the patching that rank 4 needs, this {_concrete('slabs')}",
        _earlier(),
    ]
