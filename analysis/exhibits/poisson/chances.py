"""The chance of each count, along the first covariate."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block, Paragraph, Table, label, ref
from analysis.exhibits.poisson.spread import MODEL_NAMES, count_label, fitted, is_thin, size
from analysis.exhibits.words import aside, counted, exact, listing, number, percent, with_span
from analysis.steps.poisson import CountResult, analyse
from analysis.steps.run import Run

_MOST_DOTS = 600


def _value(value: object) -> str:
    return exact(float(f"{value:.6g}")) if isinstance(value, int | float | np.number) else str(value)


def _event(result: CountResult, count: int) -> str:
    """A magnitude rounds to `count` or more from half a multiple below it."""
    return f"{size(result, count - 0.5)} or more" if result.records.multiple else f"a count of {count:,} or more"


def _held(result: CountResult) -> str:
    """The values at which everything but the first covariate is held."""
    typical = result.model.design.typical
    held = {name: typical[name] for name in result.covariates[1:]}
    if result.records.section.exposure:
        held[result.records.section.exposure] = result.exposure
    shown = (f"{name} = {number(value) if isinstance(value, float) else value}" for name, value in held.items())
    return f", with {listing(shown, most=4)}" if held else ""


def _worst_and_best(result: CountResult) -> tuple[pd.Series, pd.Series]:
    """The rows of the rarest level at the tabulated points with the highest and the lowest mean."""
    points = result.points(result.along)
    table = result.chances(points)
    table = table[table["count"] == result.levels[-1]].sort_values("mean", kind="stable")
    table["where"] = [
        f" at {result.along} = {_value(points[result.along][i])}" if result.along else "" for i in table["point"]
    ]
    return table.iloc[-1], table.iloc[0]


def _with_limits(chance: float, low: float, high: float) -> str:
    decimals = 1 if chance < 0.1 else 0
    if not np.isfinite(low):
        return f"{percent(chance, decimals)} (no interval can be given)"
    return with_span(*(percent(share, decimals) for share in (chance, low, high)))


def _chance(row: pd.Series) -> str:
    return _with_limits(row["at_least"], row["at_least_low"], row["at_least_high"]) + row["where"]


def chance_tables(results: list[CountResult]) -> list[Block]:
    """The mean and the chance of each count, along the first covariate."""
    blocks: list[Block] = []
    for result in fitted(results):
        points = result.points(result.along)
        table = result.chances(points)
        means = table.drop_duplicates("point")
        columns = [(result.along, [_value(value) for value in points[result.along]])] if result.along else []
        limits = means[["mean", "mean_low", "mean_high"]].to_numpy()
        columns.append(
            ("Mean count", [with_span(*map(number, row)) if row[1] > 0 else "no estimate" for row in limits])
        )
        for count, rows in table.groupby("count"):
            cells = [
                f"{percent(row.at_least, 1)} ({percent(row.exactly, 1)})" if row.mean_low > 0 else "–"
                for row in rows.itertuples()
            ]
            columns.append((f"{count:,} or more", cells))
        unit = f" in multiples of {size(result)}" if result.records.multiple else ""
        caption = (
            f"Chances for {result.name}{unit}{_held(result)}: the mean count (95% interval), and the chance of "
            "each count or more, with that of exactly the count in brackets. "
            f"{MODEL_NAMES[result.model.fit.model]} model."
        )
        shown = pd.DataFrame(zip(*(cells for _, cells in columns), strict=True), columns=[name for name, _ in columns])
        blocks.append(Table(label("tbl-poisson-chances", result.name), caption, shown))
    return blocks


def chance_reading(results: list[CountResult]) -> list[Block]:
    """The chance of the rarest count at the worst and the best place."""
    blocks: list[Block] = []
    for result in fitted(results):
        worst, best = _worst_and_best(result)
        count = result.levels[-1]
        text = f"For {result.name}, the chance of {_event(result, count)}"
        text += f", which rounds to a count of at least {count:,}," if result.records.multiple else ""
        text += f" is {_chance(worst)}"
        text += f", against {_chance(best)}" if result.along else ""
        text += f"{_held(result)} ({ref(label('tbl-poisson-chances', result.name))})."
        seen, given = int(np.sum(result.records.counts >= count)), (result.records.covariates, result.records.exposure)
        text += f" In the survey, {counted(seen, 'record')} reached that level, where the model expects "
        text += number(result.model.exceedance(count, *given).sum(), 2)
        text += f", or {_with_limits(*result.model.share_reaching(count, *given))} of them"
        if result.overdispersed:
            text += f"; the Poisson model would expect {number(result.poisson.exceedance(count, *given).sum(), 2)}"
        blocks.append(Paragraph(text + "."))
    if any(result.along for result in fitted(results)):
        blocks.append(Paragraph(f"{ref('fig-poisson-chances')} shows how the chances vary across the records."))
    return blocks or [Paragraph("No model could be fitted, so no chances can be given.")]


def chance_figures(results: list[CountResult]) -> list[Block]:
    """The fitted mean and the chances, along the first covariate."""
    return layout.figures(
        "fig-poisson-chances",
        "The records and the fitted mean (left), and the chance of reaching each count (right), with 95% intervals.",
        "For each data set, a scatter of counts with the fitted mean, and curves of the chance of reaching a count.",
        [result for result in fitted(results) if result.along],
        _draw,
        lambda result: (f"{result.name}: mean", f"{result.name}: chance of a count or more"),
    )


def _draw(result: CountResult, left: Axes, right: Axes) -> None:
    along, records = str(result.along), result.records
    points = result.points(along, smooth=True)
    table = result.chances(points)
    x, seen = points[along].to_numpy(), records.covariates[along]
    is_category = along in result.model.design.levels
    if is_category:
        seen, x = pd.Series(pd.Index(x).get_indexer(seen.astype(object))).replace(-1, np.nan), np.arange(len(x))
    every = slice(None, None, -(-len(seen) // _MOST_DOTS))
    scaled = records.counts * result.exposure / records.exposure
    left.plot(seen.to_numpy()[every], scaled[every], ".", color=style.GREY, alpha=0.5, markeredgewidth=0)

    def curve(panel: Axes, rows: pd.DataFrame, key: str, i: int, name: str | None = None) -> None:
        look, limits = style.series(i), (rows[f"{key}_low"], rows[f"{key}_high"])
        if is_category:
            at = x + (0.1 * (i - (len(result.levels) - 1) / 2) if name else 0.15)
            panel.plot(at, rows[key], style.MARKERS[i], color=look["color"], label=name)
            panel.vlines(at, *limits, color=look["color"])
        else:
            panel.plot(x, rows[key], label=name, **look)
            panel.fill_between(x, *limits, color=look["color"], alpha=0.15, linewidth=0)

    curve(left, table.drop_duplicates("point"), "mean", 0)
    for i, (count, rows) in enumerate(table.groupby("count")):
        curve(right, rows, "at_least", i, f"≥ {count:,}")
    top = 1.1 * max(scaled[every].max(), table["mean"].max())
    left.set(xlabel=along, ylabel=count_label(result), ylim=(-0.03 * top, top))
    right.set(xlabel=along, ylabel="Chance", ylim=(0, 1.02))
    style.legend_beside(right, handlelength=1.8)
    style.as_percent(right.yaxis)
    if is_category:
        names = [textwrap.fill(str(level), 10, max_lines=2, placeholder="…") for level in points[along]]
        for panel in (left, right):
            panel.set_xticks(x, names, rotation=45 if len(x) > 3 else 0)


def summary(run: Run) -> str:
    """The chapter's finding, for the Summary."""
    results = analyse(run)
    usable = fitted(results)
    if not usable:
        return f"No count model could be fitted ({results[0].model.status})." if results else ""
    shown = usable[: 2 if len(usable) < 3 else 1]
    findings = []
    for result in shown:
        count, records = result.levels[-1], result.records
        share = _with_limits(*result.model.share_reaching(count, records.covariates, records.exposure))
        findings.append(f"{share} reach {_event(result, count)}{aside(result.name, len(results) > 1)}")
    weak = " That is weak evidence." if any(map(is_thin, shown)) else ""
    sentences = [f"Of the places surveyed, {listing(findings)}.{weak}"]
    if len(results) > len(shown):
        sentences.append(f"The chapter has {counted(len(results) - len(shown), 'more data set')}.")
    if wide := [result.name for result in usable if result.overdispersed]:
        sentences.append(f"A Poisson model would understate the extremes of {listing(wide, most=2)}.")
    return " ".join(sentences)
