"""Whether the forecast chances came true, and what leaving out repaired assets does to that."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Figure, Paragraph, Table, ref
from analysis.exhibits.comparison.names import IN_TEXT, TITLES, look, named
from analysis.exhibits.words import MISSING, concerning, fixed, listing, percent
from analysis.steps.comparison import Comparison
from analysis.steps.comparison.splits import METHODS

_FEWEST = 10  # cases in a class that is drawn
_FAR = 0.1  # a chance further than this from the interval of the share that came true is clearly off


def arrival_table(results: list[Comparison]) -> Table:
    """How many assets newly reached a bad level, against what each method expected."""
    rows, methods = [], [m for m in METHODS[1:] if any(m in result.backtest.scores for result in results)]
    for result in results:
        test, at = result.backtest, result.backtest.telling
        row = {"Data set": result.name, "Level": test.levels[at].threshold.label, "Seen": fixed(test.arrivals()[at])}
        for method in methods:
            row[TITLES[method]] = fixed(test.arrivals(method)[at], 1) if method in test.scores else MISSING
        rows.append(row)
    caption = (
        "How many held-out assets newly reached a level, and how many each method expected. The level is the worst "
        "with five or more seen or expected, or else the mildest."
    )
    return Table("tbl-comparison-arrivals", caption, pd.DataFrame(rows))


def _misses(result: Comparison) -> list[str]:
    return [model for model in result.backtest.all_models if result.backtest.misses(model, result.backtest.telling)]


def _meanings(result: Comparison) -> Iterator[str]:
    """What the gaps between seen and expected say, in clauses that data sets can share."""
    test, at = result.backtest, result.backtest.telling
    alike = defaultdict(list)
    for model in _misses(result):
        excess = test.arrivals(model)[at] - test.arrivals()[at]
        if excess < 0:
            alike["too few, which understates the risk."].append(model)
        elif test.repaired >= excess:
            alike["too many, though the repaired assets left out could account for the gap."].append(model)
        else:
            alike["too many, by more than the repairs in the records can explain."].append(model)
    return (f"{listing(IN_TEXT[model] for model in models)} expected {gap}" for gap, models in alike.items())


def _among(some: list[Comparison], results: list[Comparison]) -> str:
    return named(some) if len(some) < len(results) else ""


def arrival_reading(results: list[Comparison]) -> list[Block]:
    """What the gaps in `arrival_table` mean."""
    misses = [result for result in results if _misses(result)]
    alike = defaultdict(list)
    for result in misses:
        for clause in _meanings(result):
            alike[clause].append(result)
    said = [concerning(_among(sharing, results), clause) for clause, sharing in alike.items()]
    if sound := [r for r in results if r.backtest.models and not _misses(r)]:
        where = "Elsewhere" if misses and len(misses) + len(sound) == len(results) else f"For {named(sound)}"
        said.append(
            f"{where} each model's figure is within a fifth of the number seen, or no further off than chance allows."
        )
    if repaired := [result for result in results if result.backtest.repaired]:
        count = sum(result.backtest.repaired for result in repaired)
        total = count + sum(len(result.backtest.holdout.cases) for result in repaired)
        clause = f"repairs left out {fixed(count)} of {fixed(total)} cases."
        said.append(concerning(_among(repaired, results), clause))
    else:
        said.append("No asset was left out for a repair.")
    return [Paragraph(" ".join(said))]


def _calibration_reading(drawn: list[tuple[str, dict[str, pd.DataFrame]]]) -> Paragraph:
    """A total can come out right while the chances behind it are wrong."""
    gaps = [
        (max(row.low - row.forecast, row.forecast - row.high), name, model, row.forecast, row.observed)
        for name, tables in drawn
        for model, table in tables.items()
        for row in table.astype(float).itertuples()
    ]
    gap, name, model, forecast, observed = max(gaps)
    text = f"{ref('fig-comparison-calibration')} tests the chances given to single assets."
    if gap <= _FAR:
        return Paragraph(f"{text} No group is clearly off by over {100 * _FAR:.0f} percentage points.")
    return Paragraph(
        f"{text} Some are clearly wrong. The worst is for {name}: where {IN_TEXT[model]} gave a chance of about "
        f"{percent(forecast)}, {percent(observed)} came true."
    )


def calibration_figures(results: list[Comparison]) -> list[Block]:
    """The chances given to single assets, against the shares that came true."""
    drawn = []
    for result in results:
        tables = {model: result.backtest.calibration(model) for model in result.backtest.all_models}
        tables = {model: table[table["cases"] >= _FEWEST] for model, table in tables.items()}
        if result.backtest.verdict.model and any(map(len, tables.values())):
            drawn.append((result.name, tables))
    blocks: list[Block] = [_calibration_reading(drawn)] if drawn else []
    for suffix, page in style.in_pages(drawn, most=9):
        figure, axes = style.panels([name for name, _ in page], columns=2 if len(page) in (2, 4) else 3)
        for panel, (_, tables) in zip(axes, page, strict=True):
            top = min(
                1.05 * max(table[["forecast", "high"]].to_numpy().max(initial=0) for table in tables.values()), 1.02
            )
            panel.plot([0, 1], [0, 1], color=style.GREY, linewidth=0.8)
            for model, table in tables.items():
                panel.plot(table["forecast"], table["observed"], label=TITLES[model], **look(model))
                panel.vlines(table["forecast"], table["low"], table["high"], color=look(model)["color"], linewidth=0.7)
            panel.set(xlabel="Forecast chance", ylabel="Share that happened", xlim=(0, top), ylim=(0, top))
            style.as_percent(panel.xaxis)
            style.as_percent(panel.yaxis)
        style.legend_below(figure)
        caption = (
            "Calibration: held-out forecasts of reaching a level, grouped by their chance, against the share that came "
            f"true (95% intervals; groups of {_FEWEST} or more). Points below the diagonal are too gloomy."
        )
        caption += " Tests too small to judge are not drawn." if len(drawn) < len(results) else ""
        alt = "Observed share against forecast chance for each model, with the diagonal of perfect calibration."
        blocks.append(Figure(f"fig-comparison-calibration{suffix}", caption, alt, figure))
    return blocks
