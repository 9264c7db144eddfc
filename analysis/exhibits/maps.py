"""The plan's assets where they stand: maps by rank and by year of work, and a file for a GIS.

There is no base map, which would need a network. Each function returns nothing where the records give no positions.

Parameters
----------
run : Run
    From `open_run`, for a study that has targets.

Returns
-------
list of blocks
    For `show`.

Examples
--------
>>> from analysis import open_run
>>> by_rank(open_run())  # the example's records give no positions
[]
"""

import json
import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from analysis.exhibits.blocks import Attachment, Block, Figure
from analysis.exhibits.plan import charts, phrases
from analysis.exhibits.plan.phrases import plan_year, rank_name
from analysis.steps.plan import language
from analysis.steps.plan.assets import Part, asset_list, parts
from analysis.steps.plan.calendar import calendar
from analysis.steps.plan.contents import owners_plan
from analysis.steps.plan.works import listed, period, programmes
from analysis.steps.run import Run

__all__ = ["by_rank", "by_year", "geojson"]

_KM_PER_DEGREE = 111.2
_UNCOLOURED = "#d4d8dc"
#: A name, a colour, the rows that have it, and whether they stand out.
_Layer = tuple[str, str, pd.DataFrame, bool]


def colours_of(run: Run, part: Part) -> list[str]:
    """The ranks' colours turn from blue to red at the data set's commonest target."""
    assets = asset_list(run)
    return charts.rank_colours(len(part.result.ranks), int(assets["target"][assets["dataset"] == part.name].mode()[0]))


def year_colours(years: int) -> list[str]:
    """The sooner, the darker."""
    return [to_hex(colour) for colour in matplotlib.colormaps["viridis"](np.linspace(0, 0.95, years))]


def by_rank(run: Run) -> list[Block]:
    """A map for each scale of ranks. A structure takes the rank of its worst component."""
    say, assets = language(run), asset_list(run)
    scales: dict[tuple[str, ...], list[Part]] = {}
    for part in parts(run):
        scales.setdefault(tuple(part.result.ranks), []).append(part)
    figures: list[Block] = []
    for ranks, members in scales.items():
        rows = assets[assets["dataset"].isin([part.name for part in members])]
        rows = rows.sort_values("rank", ascending=False, kind="stable").drop_duplicates("structure")
        if rows["latitude"].notna().any():
            worst_within = rows["target"].mode()[0]
            layers = [
                (rank_name(run, name), colour, rows[rows["rank"] == rank], rank > worst_within)
                for rank, (name, colour) in enumerate(zip(ranks, colours_of(run, members[0]), strict=True))
            ]
            worst = say("each structure by its worst component") if len(members) > 1 else ""
            caption = _caption(run, say("The assets by their rank at the last inspection"), rows, worst)
            label = f"fig-map-rank-{len(figures) + 1}" if figures else "fig-map-rank"
            alt = say("A map with a dot for each asset, coloured by its rank.")
            figures.append(Figure(label, caption, alt, _drawn(layers, say("Rank")), from_records=False))
    return figures


def by_year(run: Run) -> list[Block]:
    """A map of the year of each structure's first job in the plan's period."""
    say = language(run)
    rows = listed(run).sort_values("year", kind="stable").drop_duplicates("structure")
    working = rows["year"] < period(run)
    if not (working & rows["latitude"].notna()).any():
        return []
    layers = [(say("No work is planned"), _UNCOLOURED, rows[~working], False)]
    for year, colour in reversed(list(enumerate(year_colours(period(run))))):
        layers.append((plan_year(run, year), colour, rows[rows["year"] == year], True))
    caption = _caption(run, say("The assets by the year of their first job"), rows, priced=True)
    alt = say("A map with a dot for each asset, coloured by the year of its first job.")
    return [Figure("fig-map-year", caption, alt, _drawn(layers, say("Year of work"), reverse=True), from_records=False)]


def _caption(run: Run, words: str, rows: pd.DataFrame, note: str = "", priced: bool = False) -> str:
    plan, count = owners_plan(run), int(rows["latitude"].isna().sum())
    unplaced = plan.say.plural("{n} has no usable position", "{n} have no usable position", count) if count else ""
    return phrases.noted(plan, words, note, unplaced, *map(str.lower, phrases.marks(plan, priced)))


def _drawn(layers: Sequence[_Layer], title: str, reverse: bool = False) -> matplotlib.figure.Figure:
    """Later layers lie on top. Distances are true at the middle latitude."""
    places = pd.concat([rows[["longitude", "latitude"]] for _, _, rows, _ in layers]).dropna()
    east, north = places.quantile(0.5, interpolation="nearest")

    def km(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
        across = ((rows["longitude"] - east + 180) % 360 - 180) * math.cos(math.radians(north))
        return across * _KM_PER_DEGREE, (rows["latitude"] - north) * _KM_PER_DEGREE

    wide, high = (max(float(np.ptp(axis)), 0.2) for axis in km(places))
    figure = matplotlib.figure.Figure(figsize=(6.5, min(max(5.3 * high / wide, 2.6), 3.9)))
    panel = figure.add_axes((0.003, 0.005, 0.8, 0.99), xticks=[], yticks=[])
    panel.spines[:].set(visible=True, color=charts.PALE)
    size, keys = float(np.clip(90 / math.sqrt(len(places)), 1.2, 5.5)), []
    for name, colour, rows, marked in layers:
        look: dict[str, Any] = {"marker": "o", "linestyle": "", "color": colour, "mec": "#1a1a1a66", "mew": 0.2}
        panel.plot(*km(rows), markersize=size * (1.35 if marked else 1), rasterized=len(places) > 1500, **look)
        keys.append(Line2D([], [], markersize=6, label=name, **look))
    _framed(panel, *km(places), aspect=figure.get_figheight() * 0.99 / (6.5 * 0.8))
    figure.legend(handles=keys[::-1] if reverse else keys, title=title, loc="upper left", bbox_to_anchor=(0.8, 1))
    return charts.finished(figure)


def _framed(panel: Axes, x: pd.Series, y: pd.Series, aspect: float) -> None:
    """Limits that give both axes one scale, with a bar for it and a mark for north."""
    width = 1.1 * max(float(np.ptp(x)), float(np.ptp(y)) / aspect, 0.2)
    left, bottom = (x.min() + x.max() - width) / 2, (y.min() + y.max() - width * aspect) / 2
    panel.set(xlim=(left, left + width), ylim=(bottom, bottom + width * aspect))
    power = 10 ** math.floor(math.log10(width / 5))
    bar = power * max(step for step in (1, 2, 5) if step * power <= width / 5 * 1.000001)
    panel.plot([0.025, 0.025 + bar / width], [0.03, 0.03], color="#1a1a1a", transform=panel.transAxes, lw=1.2)
    panel.text(0.025, 0.05, f"{bar:,g} km" if bar >= 1 else f"{1000 * bar:g} m", transform=panel.transAxes)
    panel.text(0.025, 0.97, "↑ N", va="top", transform=panel.transAxes)


def geojson(run: Run) -> list[Block]:
    """`assets.geojson` (RFC 7946): a feature for each row of the list. One with no position has no geometry."""
    rows = listed(run)
    if rows["latitude"].isna().all():
        return []
    whole = {name: rows[name].astype("Int64") for name in ("built", "inspected", "next_inspection")}
    properties = pd.DataFrame(
        {
            **{name: rows[name] for name in ("dataset", "asset", "label", "priority")},
            "rank": rows["rank_label"],
            "target": rows["target_label"],
            "past_target": rows["past"],
            "past_in_5": rows["past_in_5"],
            "size": rows["size"],
            **whole,
            "built_estimated": rows["built_estimated"],
            "method": rows["method"].replace("", None),
            "year": (rows["year"] + (calendar(run).first or 0)).astype("Int64"),
            "cost": rows["cost"],
            "currency": rows["currency"].replace("", None),
            "chance": rows["chance"],
        }
    )
    if run.study.synthetic:
        properties["records"] = "synthetic"
    if any(result.invented_prices for result in programmes(run)):
        properties["prices"] = "invented"
    points = (
        json.dumps(None if math.isnan(north) else {"type": "Point", "coordinates": [round(east, 7), round(north, 7)]})
        for east, north in zip(rows["longitude"].tolist(), rows["latitude"].tolist(), strict=True)
    )
    lines = properties.to_json(orient="records", lines=True, force_ascii=False, double_precision=6).split("\n")[:-1]
    features = (
        f'{{"type": "Feature", "geometry": {point}, "properties": {line}}}'
        for point, line in zip(points, lines, strict=True)
    )
    text = '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
    return [Attachment("assets.geojson", text.encode())]
