"""The look-up of `plan.html`: search, sort and filter the assets, open one, and step between the budgets.

It is one block of markup, style and script with the data inside, so it needs no server and no network. Each function
takes the run and returns a block for `show`.

Parameters
----------
run : Run
    From `open_run`, for a study that has targets.

Returns
-------
Html
    Shown in the HTML alone.

Examples
--------
>>> from analysis import open_run
>>> "A2-B03" in assets(open_run()).markup
True
"""

import json
from pathlib import Path

from analysis.exhibits.blocks import Html
from analysis.exhibits.lookup.content import content
from analysis.steps.run import Run

__all__ = ["assets"]

_HERE = Path(__file__).parent
_SCRIPTS = ("dom.js", "map.js", "asset.js", "budgets.js", "list.js")


def assets(run: Run) -> Html:
    """The look-up of all the plan's assets."""
    return page(content(run))


def page(data: dict[str, object]) -> Html:
    """The user's text travels as JSON that holds no `<`, and the script sets it only as text."""
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    style, *scripts = ((_HERE / name).read_text(encoding="utf-8") for name in ("lookup.css", *_SCRIPTS))
    return Html(
        f'<style>{style}</style>\n<div id="lookup"></div>\n'
        f'<script type="application/json" id="lookup-data">{text}</script>\n'
        f'<script>(() => {{\n"use strict";\n{"".join(scripts)}}})();</script>'
    )
