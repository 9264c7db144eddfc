"""The inspection paper's intervals and best policy, from its printed parameters."""

import numpy as np

from analysis.arrays import Floats
from analysis.decisions.policy.optimum import (
    Plan,
    Prices,
    best_fixed_interval,
    best_policy,
    evaluate,
    longest_intervals,
)
from analysis.replication.check import Check, Departure, printed

PAPER = "nakazato-inspection"

DEPARTURES = [
    Departure(
        PAPER,
        "Equations (7), (8)",
        "The inspection cost stands inside the sum over ranks, so it is counted once for each rank.",
        "We count it once an inspection.",
    ),
    Departure(
        PAPER,
        "Section 3",
        "Each policy is costed by 100,000 simulations of 100 years.",
        "We solve the paper's recursion exactly over an unlimited horizon, and use the simulation as a check.",
    ),
    Departure(
        PAPER,
        "Table 2",
        "The three levels of heavy traffic are not printed.",
        "We solved for them (1, 0.2363 and 0.0046): one number for each column, against its three intervals "
        "that depend on traffic.",
    ),
]


def _solved() -> tuple[Floats, Prices, Plan]:
    """The rates at the greatest, mean and least traffic, and the best plan for each."""
    figures = printed("policy")
    table = figures["table_1"]
    rates = np.exp(table["log_rates"] + np.outer(figures["not_printed"]["traffic"], table["traffic_effects"]))
    prices = Prices(table["inspection_cost"], table["renewal_cost"], table["discount_factor"])
    return rates, prices, best_policy(rates, longest_intervals(rates, table["risk_limit"]), prices)


def checks() -> list[Check]:
    figures = printed("policy")
    rates, prices, best = _solved()
    by_first_rank = evaluate(rates[1], best.intervals[1], np.triu(np.ones((5, 5))), prices)
    costs = figures["not_printed"]
    return [
        Check(PAPER, "Table 2", "Inspection intervals", figures["table_2"]["intervals"], best.intervals, 0.003),
        Check(
            PAPER, "Section 3", "Ranks to renew, at each traffic", [figures["section_3"]["renew"]] * 3, best.renew, 0
        ),
        Check(
            PAPER,
            "Figure 1",
            "Costs of the best policies, and of renewal from each rank",
            [*costs["best_costs"], *costs["costs_by_first_rank"]],
            [*best.cost, *by_first_rank.cost],
            0.05,
            in_paper=False,
        ),
    ]


def conclusions() -> list[str]:
    rates, prices, best = _solved()
    plan = best.case(1)
    late = evaluate(rates[1], plan.intervals, np.arange(5) == 4, prices)
    fixed = best_fixed_interval(rates[1], plan.intervals, prices)
    return [
        "The inspection paper finds that early renewal pays for itself in inspections saved. This "
        f"{'holds' if plan.cost < late.cost else 'does not hold'}: at mean traffic, its policy costs "
        f"{1 - plan.cost / late.cost:.0%} less than renewing only in the last rank, and "
        f"{1 - plan.cost / fixed.cost:.0%} less than the best fixed interval within the same risk limit."
    ]
