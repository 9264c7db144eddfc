"""The Replication appendix: printed against recomputed, and each departure from the papers.

Parameters
----------
found
    What `replication` returns.

Returns
-------
Blocks for `show`.

Examples
--------
>>> check = Check("yasuda2008", "Table 1", "Mean lives", printed=[12.0, 30.0], recomputed=[12.04, 31.0], tolerance=0.05)
>>> check_tables(Replication([check], [], []))[0].cells.iloc[0].tolist()
['Table 1', 'Mean lives', '1 of 2', '1', '0.05']
"""

from itertools import groupby

import numpy as np
import pandas as pd

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Bullets, Heading, Paragraph, Table, cite, ref, strong
from analysis.replication.check import Check
from analysis.replication.collected import Replication, replicate
from analysis.steps.catalogue import present
from analysis.steps.run import Run

__all__ = ["check_tables", "conclusions", "departures", "differences", "headline", "replication"]


def _tally(checks: list[Check]) -> tuple[int, int]:
    return sum(check.agree.size for check in checks), sum(int(check.agree.sum()) for check in checks)


def replication(run: Run) -> Replication:
    """Recompute the papers' printed figures. Departures are those that bear on this study's chapters."""
    return replicate([chapter.name for chapter in present(run)])


def headline(found: Replication) -> Paragraph:
    """How many printed figures were checked, and how many agree."""
    checked, agreed = _tally([check for check in found.checks if check.in_paper])
    text = strong(f"Of {words.fixed(checked)} printed figures that were checked, {words.fixed(agreed)} agree.")
    others, matched = _tally([check for check in found.checks if not check.in_paper])
    if others:
        text += (
            f" A further {words.fixed(others)} reference values follow from the papers but are not printed in them; "
            f"{'all' if matched == others else matched} agree, and they are not in the count above."
        )
    return Paragraph(text)


def differences(found: Replication) -> list[Block]:
    """Each figure that differs, with the cause."""
    items = []
    for check in found.checks:
        if not check.agree.all():
            worst = int(np.argmax(np.nan_to_num(check.differences, nan=np.inf)))
            theirs, ours = (
                np.ravel(np.asarray(side, dtype=float))[worst] for side in (check.printed, check.recomputed)
            )
            count = f"{(~check.agree).sum()} of {check.agree.size} differ, most of all " if check.agree.size > 1 else ""
            items.append(
                f"{cite(check.paper)}, {check.source}. {check.what}: {count}{words.exact(theirs)} against our "
                f"{words.number(ours, 5)}. {check.reason or 'The cause is not known.'}"
            )
    blocks: list[Block] = [Bullets(items) if items else Paragraph("No figure differs by more than rounding allows.")]
    if found.departures:
        text = "Misprints, and figures that a paper gives too little to recompute, are not in the count. They are in "
        blocks.append(Paragraph(f"{text}{ref('sec-departures')}."))
    return blocks


def check_tables(found: Replication) -> list[Block]:
    """Every printed figure beside ours."""
    blocks: list[Block] = []
    for paper, group in groupby(found.checks, key=lambda check: check.paper):
        checks = list(group)
        rows = [
            {
                "Source": check.source,
                "Quantity": check.what + ("" if check.in_paper else " *"),
                "Agree": f"{check.agree.sum()} of {check.agree.size}",
                "Largest gap": _gap(check.differences.max()),
                "Allowed": _gap(check.tolerance),
            }
            for check in checks
        ]
        caption = f"{_SUBJECTS[paper]}: {cite(paper)} against our figures."
        if not all(check.in_paper for check in checks):
            caption += " A star marks a reference value that the paper does not print."
        blocks.append(Table(f"tbl-replication-{paper}", caption, pd.DataFrame(rows), False))
    return blocks


def _gap(size: float) -> str:
    return "0" if size < 1e-8 else words.rounded(size, 2) if size >= 1e-4 else words.number(size, 2)


def conclusions(found: Replication) -> list[Block]:
    """Which of the papers' conclusions hold."""
    return [Heading("Which of the papers’ conclusions hold"), Bullets(found.conclusions)] if found.conclusions else []


def departures(found: Replication) -> list[Block]:
    """Where we depart from the papers, and why."""
    text = "These bear on the chapters of this report. Each says what the paper does, then what we do instead and why."
    heading = Heading("Departures from the papers", label="sec-departures")
    blocks: list[Block] = [heading, Paragraph(text)] if found.departures else []
    for paper, listed in groupby(found.departures, key=lambda departure: departure.paper):
        items = [f"{strong(each.source + '.')} {each.theirs} {each.ours}" for each in listed]
        blocks += [Heading(_SUBJECTS[paper], 3), Bullets(items)]
    return blocks


_SUBJECTS = {
    "yasuda2008": "Port structures",
    "tanaka-carbonation": "Carbonation",
    "nakazato-inspection": "Inspection policy",
    "ninomiya-fatigue": "Fatigue cracks",
    "tanaka-renewals": "Missing renewals",
}
