"""The Summary: each chapter's finding, in the order of an owner's questions.

It speaks of the study as its file states it, and so of `results.json`. A cell that is edited in another chapter does
not change it.

Parameters
----------
run : Run
    From `open_run`.

Returns
-------
Blocks for `analysis.show`. Each function gives nothing where the study cannot answer its question.

Examples
--------
>>> from analysis import open_run
>>> list(state(open_run())[1].cells["Assets"])[:2]
['216', '162']
"""

from analysis.exhibits.summary.condition import decay, state
from analysis.exhibits.summary.findings import decisions, further
from analysis.exhibits.summary.money import programme
from analysis.exhibits.summary.trust import confidence, notice

__all__ = ["confidence", "decay", "decisions", "further", "notice", "programme", "state"]
