"""Why a programme's main repair differs from the one that is cheapest to own for a single unit."""

from dataclasses import dataclass
from typing import Literal

from analysis.decisions.lcc.cash_flow import Option
from analysis.steps import lcc
from analysis.steps.programme.result import ProgrammeResult
from analysis.steps.run import Run

Timing = Literal["same", "earlier", "later", "backlog"]
Preference = Literal["same", "cheaper_now", "cheaper_in_horizon", "keeps_better"]


@dataclass(frozen=True)
class Difference:
    """For one `[[lcc]]` section. The programme's main repair is the method and rank with most of the listed money.

    `timing` sets its rank against the cheapest repair's; `backlog` is a later one that is past the target.
    `choice` sets its method against the cheapest at its own rank: it is `cheaper_now` under a budget that binds,
    `cheaper_in_horizon` under one that does not, or else it `keeps_better`.
    """

    name: str
    cheapest: str
    cheapest_rank: str
    method: str
    rank: str
    share: float  #: of the section's listed money, without renewals and committed work
    timing: Timing
    choice: Preference
    rival: str  #: the cheapest method at `rank`


def differences(run: Run, result: ProgrammeResult) -> list[Difference]:
    """Sections with no cheapest repair, or no listed work, are left out."""
    found, works = [], result.works[~result.works["reason"].isin(["committed", "renewal"])]
    for unit in lcc.analyse(run):
        own, best = works[works["lcc"] == unit.name], unit.choice.best
        money = (own["cost"] * own["chance"]).groupby([own["method"], own["rank"]]).sum()
        if best is None or best.rank is None or not money.sum():
            continue
        method, label = money.idxmax()
        rank = unit.case.catalogue.ranks.index(label)
        options = sorted((one for one in unit.choice.options if one.rank == rank), key=unit.value)
        rival = best if best.rank == rank or not options else options[0]
        taken = next((one for one in options if one.method == method), rival)
        found.append(
            Difference(
                unit.name,
                best.method,
                unit.case.catalogue.ranks[best.rank],
                method,
                label,
                float(money.max() / money.sum()),
                _timing(rank, best.rank, unit.case.target),
                _choice(taken, rival, result.binds),
                rival.method,
            )
        )
    return found


def _timing(rank: int, cheapest: int, target: int) -> Timing:
    if rank > cheapest:
        return "backlog" if rank > target else "later"
    return "same" if rank == cheapest else "earlier"


def _choice(taken: Option, rival: Option, binds: bool) -> Preference:
    if taken is rival:
        return "same"
    if taken.payments.first < rival.payments.first:
        return "cheaper_now" if binds else "cheaper_in_horizon"
    return "keeps_better"
