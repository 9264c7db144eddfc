"""Wording that the policy exhibits share."""

from typing import SupportsFloat

import numpy as np

from analysis.decisions.policy.optimum import Plan
from analysis.exhibits.blocks import Paragraph, Table
from analysis.exhibits.layout import table
from analysis.exhibits.words import duration, listing, number
from analysis.steps.policy import Policies, PolicyResult

NOTHING = Paragraph("No policy could be found, so there is nothing to show.")
MOST_RANKS = 8  # of one policy, in the table and the figure


def money(result: PolicyResult, cost: SupportsFloat) -> str:
    return f"{number(cost, 4)} {result.case.section.currency}".rstrip()


def cost_rows(label: str, caption: str, rows: list[dict[str, str]], found: Policies) -> Table | None:
    """A table with costs. Policies in several currencies have theirs in the table of settings."""
    currencies = {result.case.section.currency for result in found.solved}
    if len(currencies) == 1 and (currency := currencies.pop()):
        caption += f" Costs are in {currency}."
    return table(label, caption, rows, from_records=from_records(found))


def from_records(found: Policies) -> bool:
    return any(result.uncertainty for result in found.solved)


def wait(interval: float) -> str:
    return "at once" if interval < 1e-5 else duration(interval, np.inf)


def renewed_ranks(result: PolicyResult, plan: Plan) -> str:
    """The ranks that a plan renews: "from rank 4", "only in the last rank (5)" or "in ranks 3 and 5"."""
    ranks, first = result.case.ranks, int(np.argmax(plan.renew))
    if not plan.renew[first:].all():
        return f"in ranks {listing(np.array(ranks)[plan.renew])}"
    return f"only in the last rank ({ranks[first]})" if first == len(ranks) - 1 else f"from rank {ranks[first]}"


def kept_intervals(result: PolicyResult, plan: Plan) -> str:
    """The intervals of the ranks that a plan keeps."""
    ranks = np.flatnonzero(~plan.renew)
    return listing((f"{wait(plan.intervals[i])} years in rank {result.case.ranks[i]}" for i in ranks), most=6)


def by_section(found: Policies) -> list[list[PolicyResult]]:
    """The cases of each section together."""
    names = dict.fromkeys(result.case.section.name for result in found.solved)
    return [[result for result in found.solved if result.case.section.name == name] for name in names]


def spaced(count: int) -> list[int]:
    return sorted({round(x) for x in np.linspace(0, count - 1, MOST_RANKS)})
