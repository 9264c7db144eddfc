"""When to renew, what it costs, and what it saves."""

import numpy as np

from analysis.decisions.policy.optimum import Plan
from analysis.decisions.policy.simulation import YEARS
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, ref
from analysis.exhibits.policy.phrases import (
    NOTHING,
    by_section,
    cost_rows,
    kept_intervals,
    money,
    renewed_ranks,
    wait,
)
from analysis.exhibits.words import MISSING, aside, fixed, listing, number, percent, with_span
from analysis.steps.policy import Policies, PolicyResult, analyse
from analysis.steps.run import Run


def _cost(result: PolicyResult, digits: int = 4) -> str:
    limits = (number(x, digits) for x in result.uncertainty.cost) if result.uncertainty else (MISSING, MISSING)
    return with_span(number(result.best.cost, digits), *limits)


def _failures(result: PolicyResult, plan: Plan) -> float:
    """Arrivals in the last rank, a century."""
    return 100 * result.long_run(plan)["last_rank_a_year"]


def cost_table(found: Policies) -> Table | None:
    """The best policy and its cost."""
    rows = [
        {
            "Policy": result.name,
            "Renew": renewed_ranks(result, result.best),
            "Inspections": number(result.best.inspection_cost, 4),
            "Renewals": number(result.best.renewal_cost, 4),
            "Total": _cost(result),
        }
        for result in found.solved
    ]
    caption = "The best policy and its discounted cost for a new asset, with a 95% interval where rates were fitted."
    return cost_rows("tbl-policy-costs", caption, rows, found)


def cost_reading(found: Policies) -> list[Block]:
    """What early renewal saves, and whether inspecting sooner pays."""
    blocks: list[Block] = []
    for result, *others in by_section(found):
        best, late = result.best, result.by_first_rank.case(-1)
        text = f"For {result.name}, it is cheapest to renew {renewed_ranks(result, best)}"
        text += f", at {money(result, best.cost)} ({ref('tbl-policy-costs')}, {ref('fig-policy-costs')})."
        if best.renew[:-1].any():
            change = best.renewal_cost - late.renewal_cost
            text += (
                f" Against waiting for the last rank, that saves {percent(1 - best.cost / late.cost)}: "
                f"inspections cost {number(abs(late.inspection_cost - best.inspection_cost))} "
                f"{'less' if best.inspection_cost < late.inspection_cost else 'more'}, and renewals "
                f"{number(abs(change))} {'more' if change > 0 else 'less'}."
            )
        else:
            text += " Renewing earlier does not pay."
        if others:
            same = all((other.best.renew == best.renew).all() for other in others)
            text += f" The choice {'is the same for every value' if same else 'changes with the values'} tried."
        if result.uncertainty:
            text += (
                f" This policy wins in {percent(result.uncertainty.same_policy)} of draws from the fit's uncertainty"
            )
            text += "." if result.uncertainty.same_policy >= 0.8 else ", so the evidence for it is weak."
        blocks.append(Paragraph(text))
    for result in [result for result in found.solved if result.shortened][:4]:
        assert result.shortened is not None
        blocks.append(
            Caution(
                f"For {result.name}, it pays to inspect sooner than the risk limit requires. Waiting "
                f"{kept_intervals(result, result.shortened)}, and renewing {renewed_ranks(result, result.shortened)}, "
                f"costs {money(result, result.shortened.cost)}, which is "
                f"{percent(1 - result.shortened.cost / result.best.cost)} less than with the longest intervals."
            )
        )
    return blocks or [NOTHING]


def fixed_table(found: Policies) -> Table | None:
    """The best fixed interval, and the saving against it."""
    rows = [
        {
            "Policy": result.name,
            "Every (years)": wait(result.fixed.intervals[0]),
            "Renew": renewed_ranks(result, result.fixed),
            "Cost": number(result.fixed.cost, 4),
            "Saving": percent(result.saving),
            "Last rank: fixed": number(_failures(result, result.fixed), 2),
            "Last rank: by rank": number(_failures(result, result.best), 2),
        }
        for result in found.solved
    ]
    caption = (
        "The best fixed interval within the risk limit, and the saving from setting intervals by rank. The last two "
        "columns count how often in a century an asset falls to the last rank under each plan."
    )
    return cost_rows("tbl-policy-fixed", caption, rows, found)


def _against_fixed(result: PolicyResult) -> str:
    if abs(result.saving) < 0.0005:
        return "the same as the best fixed interval"
    return f"{percent(abs(result.saving))} {'less' if result.saving > 0 else 'more'} than the best fixed interval"


def _more_failures(result: PolicyResult) -> str:
    """What the saving costs in risk; empty if next to nothing."""
    ratio = _failures(result, result.best) / _failures(result, result.fixed)
    return f"the last rank is reached {number(ratio, 2)} times as often" if ratio > 1.1 else ""


def fixed_reading(found: Policies) -> list[Block]:
    """What intervals by rank save, and at what risk."""
    sentences = []
    for result, *_ in by_section(found):
        text = f"For {result.name}, intervals by rank cost {_against_fixed(result)}"
        text += f" of {wait(result.fixed.intervals[0])} years ({ref('tbl-policy-fixed')})."
        if more := _more_failures(result):
            text += f" They use more of the allowed risk: {more}."
        sentences.append(text)
    return [Paragraph(" ".join(sentences)) if sentences else NOTHING]


def simulation_table(found: Policies) -> Table | None:
    """Simulated against exact costs."""
    rows = [
        {
            "Policy": result.name,
            "Runs": fixed(drawn.runs),
            f"{YEARS} years": number(drawn.within, 4),
            "With the rest": f"{number(drawn.within + drawn.beyond, 4)} ± {number(drawn.se, 2)}",
            "Exact": number(result.best.cost, 4),
            "Found in last rank": percent(drawn.found_in_last, 1),
        }
        for result in found.solved
        if (drawn := result.simulated)
    ]
    caption = (
        "Simulated costs of the best policy (± one standard error) beside the exact cost, and the share of "
        "simulated inspections that found the last rank."
    )
    return cost_rows("tbl-policy-simulation", caption, rows, found)


def simulation_reading(found: Policies) -> list[Block]:
    """Whether the simulated and the exact costs agree."""
    blocks: list[Block] = []
    done = [(result, drawn) for result in found.solved if (drawn := result.simulated)]
    apart = [r.name for r, s in done if abs(s.within + s.beyond - r.best.cost) > 4 * s.se + 1e-3 * r.best.cost]
    if apart:
        blocks.append(Caution(f"The simulation and the exact cost disagree for {listing(apart)}."))
    elif done:
        beyond = max(drawn.beyond / float(result.best.cost) for result, drawn in done)
        blocks.append(
            Paragraph(
                f"The two agree to within the simulation's own error ({ref('tbl-policy-simulation')}). Stopping at "
                f"{YEARS} years would leave out up to {percent(min(beyond, 1), 1)} of the cost."
            )
        )
    if skipped := [result.name for result in found.solved if not result.simulated]:
        blocks.append(Paragraph(f"There are too many inspections to simulate for {listing(skipped)}."))
    return blocks or [NOTHING]


def summary(run: Run) -> str:
    """The chapter's finding, for the Summary."""
    found = analyse(run)
    if not found.solved:
        return f"No policy could be found: {found.unsolved[0].failure}." if found.unsolved else ""
    result = next((result for result in found.solved if result.uncertainty), found.solved[0])
    best, case = result.best, result.case
    worst = int(np.flatnonzero(~best.renew)[-1]) if not best.renew.all() else 0
    text = f"Inspect a new asset{aside(result.name, len(found.solved) > 1)} within {wait(best.intervals[0])} years"
    if wait(best.intervals[worst]) != wait(best.intervals[0]):
        text += f" and one in rank {case.ranks[worst]} within {wait(best.intervals[worst])}"
    text += "." if result.policy.longest_interval else ", or sooner if the law requires."
    text += (
        f" Renew {renewed_ranks(result, best)}. That costs {f'{_cost(result, 3)} {case.section.currency}'.rstrip()}"
        f" an asset, {_against_fixed(result)}"
    )
    text += f", but {more}." if (more := _more_failures(result)) else "."
    if result.shortened:
        text += f" Inspecting sooner would save {percent(1 - result.shortened.cost / best.cost)}."
    if case.bounded or case.instant or case.outside or (result.uncertainty and result.uncertainty.same_policy < 0.8):
        text += " The evidence is weak."
    return text
