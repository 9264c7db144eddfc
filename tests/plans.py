"""A small invented town, whose figures can be counted by hand, and the plan's words without typesetting."""

import html
import re

import pandas as pd

from analysis.exhibits.blocks import FENCE, Attachment, Bullets, Figure, Html, Only, Table, Typst
from tests.chapters import run_cells
from tests.support import make_run

NAMES = ["𠮷田橋", "=SUM(A1:A2)", '<b>#x $y "z" \\ @k {{< v >}}', "<r>&</r>"]
#: The ranks at two inspections, and how many bridges had them. At the second, 6 are I, 26 II, 6 III and 2 IV.
HISTORIES = [("III", "IV", 2), ("III", "III", 3), ("II", "III", 3), ("II", "II", 20), ("I", "II", 6), ("I", "I", 6)]
COSTS = """method,rank,initial_cost,renewal_cost,life,restores_to,holds
seal,II,10000,10000,20,II,20
repair,III,100000,50000,20,II,20
rebuild,IV,200000,200000,100,I,0
"""
RATINGS = """
[[ratings]]
name = "bridges"
file = "bridges.csv"
asset = "id"
label = "name"
time = "inspected"
built = "built"
rating = "rank"
scale = "I-IV"
size = "area"
size_unit = "m²"

[[targets]]
name = "bridges"
target = "II"
"""
MONEY = """
[[lcc]]
name = "bridges"
costs = "costs.csv"
currency = "円"
invented_prices = true
ratings = "bridges"

[[programme]]
name = "bridges"
years = 20
budget = 30_000_000
"""


def bridges():
    """Bridge i has the ID 00i and 100 m², and was built in 1960 + i. The even ones were last seen in February 2025."""
    pairs = [(before, after) for before, after, count in HISTORIES for _ in range(count)]
    rows = [
        (f"{i:04}", NAMES[i] if i < len(NAMES) else f"橋{i}", day, 1960 + i, rank, 100)
        for i, ranks in enumerate(pairs)
        for day, rank in zip(
            ("2018-06-15", "2023-06-15") if i % 2 else ("2020-02-10", "2025-02-10"), ranks, strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["id", "name", "inspected", "built", "rank", "area"])


def town(folder, language="ja", more=MONEY, top=""):
    return make_run(folder, f'language = "{language}"\n{top}\n{RATINGS}{more}', bridges=bridges(), costs=COSTS)


def blocks_of(run):
    return run_cells("plan/plan", run)[1]


def words_of(blocks):
    """What the blocks say, but for the look-up, having checked that no stray value shows."""
    text = "\n".join(map(_words, blocks)).replace(FENCE, "")
    assert not re.search(r"\b(nan|inf|None|NaT)\b|np\.|\{[a-z]+\}", text)
    return text


def _words(block):
    match block:
        case Table():
            return f"{block.caption}\n{block.cells.to_csv(index=False)}"
        case Html():
            return "" if "<script" in block.markup else html.unescape(re.sub("(<[^>]*>)+", "|", block.markup))
        case Only():
            return "\n".join(inner.markup if isinstance(inner, Typst) else _words(inner) for inner in block.blocks)
        case Typst() | Attachment():
            return ""
        case Bullets():
            return "\n".join(block.items)
        case Figure():
            return block.caption
    return block.text
