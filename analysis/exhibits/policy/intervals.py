"""The settings of each policy, and when to inspect."""

import numpy as np

from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, ref
from analysis.exhibits.layout import table
from analysis.exhibits.policy.phrases import MOST_RANKS, NOTHING, by_section, from_records, spaced, wait
from analysis.exhibits.words import MISSING, exact, listing, number, span, with_span
from analysis.steps.policy import Policies


def settings_table(found: Policies) -> Table | None:
    """The costs and limits behind each policy."""
    rows = []
    for first, *_ in by_section(found):
        section, policy, prices = first.case.section, first.policy, first.policy.prices
        fitted = f"fitted to {section.ratings}" + (f", {section.group}" if section.group else "")
        renewal = span(exact(np.min(prices.renewal)), exact(np.max(prices.renewal)))
        rows.append(
            {
                "Policy": section.name,
                "Rates": "given" if section.rates else fitted,
                "Inspection": f"{exact(prices.inspection)} {section.currency}".rstrip(),
                "Renewal": f"{renewal} {section.currency}".rstrip(),
                "Discount factor": exact(prices.discount_factor),
                "Risk limit": f"{exact(100 * policy.risk_limit)}%",
                "Cap on interval": f"{exact(policy.longest_interval)} years" if policy.longest_interval else MISSING,
            }
        )
    caption = "The settings of each policy."
    return table("tbl-policy-settings", caption, rows, from_records=False)


def rate_cautions(found: Policies) -> list[Block]:
    """Cases with no rates, or with rates that the records do not bound."""
    blocks: list[Block] = [Caution(f"There is no policy for {case.name}: {case.failure}.") for case in found.unsolved]
    for case in (result.case for result in found.solved):
        notes = []
        if case.bounded:
            notes.append(f"no asset was seen to leave rank {listing(case.bounded)}, so its upper 95% limit is the rate")
        if case.instant:
            notes.append(f"no asset was seen to stay in rank {listing(case.instant)}, so it is taken as passed at once")
        if notes:
            text = "The waits err on the short side and the costs on the high side, and so do their 95% limits."
            blocks.append(Caution(f"For {case.name}, {listing(notes)}. {text}"))
        if case.outside:
            blocks.append(Caution(f"For {case.name}, {listing(case.outside)} lies outside the range of the records."))
    return blocks


def interval_table(found: Policies) -> Table | None:
    """The longest wait from each rank."""
    rows = []
    for result in found.solved:
        case, best, spread = result.case, result.best, result.uncertainty
        for i in spaced(len(case.rates)):
            limits = map(wait, spread.intervals[:, i]) if spread else (MISSING, MISSING)
            rows.append(
                {
                    "Policy": "" if i else result.name,
                    "Rank": case.ranks[i],
                    "Rate a year": MISSING if case.ranks[i] in case.instant else number(result.policy.rates[i]),
                    "Longest interval (years)": with_span(wait(best.intervals[i]), *limits),
                    "Best action": "renew" if best.renew[i] else "keep",
                }
            )
    caption = "The longest wait from each rank within the risk limit, with a 95% interval where the rates were fitted."
    if any(len(result.case.rates) > MOST_RANKS for result in found.solved):
        caption += " Ranks that are not shown are in policy-intervals.csv."
    return table("tbl-policy-intervals", caption, rows, from_records=from_records(found))


def interval_reading(found: Policies) -> list[Block]:
    """The waits of a new asset and of the worst that is kept."""
    sentences = []
    for results in by_section(found):
        first = [result.best.intervals[0] for result in results]
        last = [result.best.intervals[~result.best.renew[:-1]][-1] for result in results]
        text = f"For {results[0].case.section.name}, a new asset can wait {span(wait(min(first)), wait(max(first)))}"
        text += " years for its first inspection"
        if not np.allclose(first, last):
            text += f", and one in the worst rank that is kept can wait {span(wait(min(last)), wait(max(last)))} years"
        sentences.append(text + ".")
    if sentences:
        sentences.append(
            f"{ref('tbl-policy-intervals')} gives each wait under the settings of {ref('tbl-policy-settings')}, and "
            f"{ref('fig-policy-risk')} the risk of waiting longer."
        )
    return [Paragraph(" ".join(sentences)) if sentences else NOTHING]
