"""The Records chapter: what was read, what was left out, and what the rest supports.

Parameters
----------
run
    From `open_run`.

Returns
-------
Blocks for `show`.

Examples
--------
>>> from analysis import open_run
>>> sources(open_run())[-1].cells.loc[0, ["Data set", "Records", "Left out"]].tolist()
['beams', '1,204', '27']
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import style, words
from analysis.exhibits.blocks import Block, Bullets, Caution, Figure, Heading, Paragraph, Table, code, ref, strong
from analysis.exhibits.doubts import worded
from analysis.records.inspections.datasets import Dataset
from analysis.records.ledger import ALL, Ledger
from analysis.steps import comparison
from analysis.steps.catalogue import has_chapter, support
from analysis.steps.datasets import datasets, record_doubts
from analysis.steps.forecast.stock import service_of
from analysis.steps.run import Run

__all__ = ["condition", "default_rules", "rules", "sources", "supported"]

_MANY = 0.1  # a larger share of rows left out is worth a warning


def _ledgers(run: Run) -> list[Ledger]:
    support(run)  # every step has now entered its exclusions
    return [ledger for _, ledger in run.ledgers()]


def _left_out(ledger: Ledger) -> int:
    """How many records no analysis uses."""
    return ledger.records - ledger.used


def set_aside(ledgers: list[Ledger]) -> str:
    """A sentence on the rule that left out the largest share of a data set."""
    losses = [
        (len(rows) / ledger.records, ledger, scope, reason)
        for ledger in ledgers
        for (scope, reason), rows in ledger.exclusions.items()
        if scope != comparison.SCOPE  # a backtest scores only some assets by design
    ]
    if not losses:
        return "No record had to be left out of a fit."
    share, ledger, scope, reason = max(losses, key=lambda loss: loss[0])
    records = words.counted(ledger.records, "record") + (f" of {ledger.name}" if len(ledgers) > 1 else "")
    analyses = scope if scope == ALL else f"the {scope}"
    return f"The largest exclusion leaves {words.percent(share)} of the {records} out of {analyses}: {reason}."


def warnings(run: Run) -> list[str]:
    """A few sentences for each sign that the study misreads its records."""
    return [worded(doubt, len(datasets(run)) > 1, code) for doubt in record_doubts(run)]


def sources(run: Run) -> list[Block]:
    """The files that were read, and how much of each was used."""
    ledgers = _ledgers(run)
    if not ledgers:
        return [Paragraph("This study reads no files: all its inputs are settings of the study file.")]
    rows = [
        {
            "Data set": ledger.name,
            "File": words.listing((file.path.name for file in ledger.files), most=3),
            "Read as": words.listing(dict.fromkeys(file.form for file in ledger.files), most=2),
            "Rows": words.fixed(sum(file.rows for file in ledger.files)),
            "Records": words.fixed(ledger.records),
            "Left out": words.fixed(_left_out(ledger)),
        }
        for ledger in ledgers
    ]
    files = {file.path for ledger in ledgers for file in ledger.files}
    text = f"The study reads {words.counted(len(files), 'file')} ({ref('tbl-records-files')})."
    blocks: list[Block] = [Paragraph(text)]
    if run.study.synthetic:
        blocks.append(Caution("These records are synthetic. They show the methods and describe no real structure."))
    blocks += [Caution(text) for text in warnings(run)]
    caption = "The files. The last column counts the records that no analysis uses."
    table = pd.DataFrame(rows)
    if table["Rows"].equals(table["Records"]):
        table = table.drop(columns="Rows")
    else:
        caption += " A file with a column for each year holds several records in a row."
    return [*blocks, Table("tbl-records-files", caption, table)]


def default_rules(run: Run) -> list[Block]:
    """The rules that bear on the kinds of record that this study has."""
    histories = [dataset for dataset in datasets(run) if dataset.inspections is not None]
    applies = {
        "Inspections are sorted by asset and date. One that is recorded twice counts once. Two different results for "
        "one asset and date are both left out, unless a rule below says how they were combined.": histories,
        "A pair is two consecutive rated inspections of one asset. A pair that improves is a repair or an error of "
        "rating. It is left out of the fit, and the next pair starts from the improved rank.": ranked(run),
        "Where a file gives ready-made pairs, each row is one pair, and equal rows all count.": (
            len(histories) < len(datasets(run))
        ),
        "An asset is assumed to have been in the best rank when built only where the study asks for that.": (
            any(dataset.ranks for dataset in histories)
        ),
        "A threshold was reached at some time between the last inspection below it, or age zero, and the first "
        "inspection at or beyond it. Recorded rebuilding starts a new life.": has_chapter(run, "hazard"),
        "A covariate is a property that may affect the pace of decay, such as exposure. A record that lacks an age or "
        "a covariate is left out only of the analyses that need one.": histories,
    }
    items = [rule for rule, applied in applies.items() if applied]
    return [Paragraph("The inspection records pass through these rules."), Bullets(items)] if items else []


def rules(run: Run) -> list[Block]:
    """Every exclusion, and every default rule that touched a record, with its count."""
    ledgers = _ledgers(run)
    excluded = [
        {"Data set": ledger.name, "Reason": reason, "Left out of": scope, "Records": words.fixed(len(rows))}
        for ledger in ledgers
        for (scope, reason), rows in sorted(ledger.exclusions.items(), key=lambda item: (item[0][0] != ALL, item[0]))
    ]
    applied = [
        {"Data set": ledger.name, "Rule": rule, "Count": words.fixed(count)}
        for ledger in ledgers
        for rule, count in ledger.notes.items()
    ]
    blocks: list[Block] = [Paragraph("No record was left out.")]
    if excluded:
        text = f"{ref('tbl-records-excluded')} counts what was left out, and {code('excluded-rows.csv')} gives the "
        blocks = [Paragraph(text + "file and row of each.")]
        shares = [(ledger.name, _left_out(ledger) / max(ledger.records, 1)) for ledger in ledgers]
        if many := [f"{name} ({words.percent(share)})" for name, share in shares if share > _MANY]:
            blocks.append(
                Caution(
                    f"Many records are not used for {words.listing(many)}. The results hold for the whole stock only "
                    "if the assets behind those records are like the others."
                )
            )
        blocks.append(Table("tbl-records-excluded", "Records left out, and why.", _once_named(excluded)))
    if applied:
        blocks.append(Paragraph(f"{ref('tbl-records-rules')} counts what the rules kept or added."))
        blocks.append(Table("tbl-records-rules", "Rules applied to the records.", _once_named(applied)))
    return blocks


def _once_named(rows: list[dict[str, str]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    table["Data set"] = table["Data set"].mask(table["Data set"] == table["Data set"].shift(), "")
    return table


def supported(run: Run) -> list[Block]:
    """Which analyses each data set has enough records for."""
    found = [(chapter, entry) for chapter, entries in support(run).items() for entry in entries]
    if not found:
        return [Paragraph("The study asks for no analysis.")]
    cells: dict[str, dict[bool, list[str]]] = {}
    for chapter, entry in found:
        row = cells.setdefault(entry.name, {True: [], False: []})
        row[bool(entry.enough)].append(f"{strong(chapter.title + ':')} {entry.detail}.")
    order = {section.name: i for i, (_, section) in reversed(list(enumerate(run.study.sections())))}
    names = sorted(cells, key=lambda name: order.get(name, len(order)))
    table = pd.DataFrame({"Data set": names})
    for enough, title in ((True, "Analyses made, and what they rest on"), (False, "Not made, and why")):
        if any(column := [" ".join(cells[name][enough]) for name in names]):
            table[title] = column
    text = f"{ref('tbl-records-support')} shows which analyses each data set has enough records for."
    return [Paragraph(text), Table("tbl-records-support", "What each analysis has to work on.", table)]


def ranked(run: Run) -> list[Dataset]:
    """The data sets whose assets have a latest rank."""
    return [dataset for dataset in datasets(run) if dataset.ranks and len(dataset.stock.row)]


def serving(run: Run, dataset: Dataset) -> int:
    """How many assets are in service."""
    return int(service_of(run)[dataset.name].kept.sum())


def latest_shares(run: Run, dataset: Dataset) -> pd.Series:
    """Of the assets in service."""
    assert dataset.stock.rank is not None and dataset.ranks is not None
    counts = np.bincount(dataset.stock.rank[service_of(run)[dataset.name].kept], minlength=len(dataset.ranks))
    return pd.Series(counts / max(counts.sum(), 1), index=dataset.ranks)


def standing(run: Run, dataset: Dataset, named: bool = True) -> str:
    """A sentence on the latest ranks of a data set."""
    shares, count = latest_shares(run, dataset), serving(run, dataset)
    best, last = (words.percent(share) if share else "none" for share in shares.iloc[[0, -1]])
    text = (
        f"The latest records{f' of {dataset.name}' if named else ''} put {best} of the {words.counted(count, 'asset')}"
        f"{' in service' if count < len(dataset.stock.row) else ''} in the best rank ({shares.index[0]}) and {last} in "
        f"the worst ({shares.index[-1]})."
    )
    if 0 < shares.argmax() < len(shares) - 1:
        text += f" The commonest rank is {shares.idxmax()}, with {words.percent(shares.max())}."
    return text


def condition(run: Run) -> list[Block]:
    """The section on each asset's latest rank, or nothing where no data set has ranks."""
    having = ranked(run)[:24]
    if not having:
        return []
    drawing, (panel,) = style.panels([""])
    drawing.set_figheight(0.6 + 0.33 * len(having))
    for row, dataset in enumerate(having):
        _draw_bar(panel, row, latest_shares(run, dataset))
    names = [f"{dataset.name[:30]} ({words.fixed(serving(run, dataset))})" for dataset in having]
    panel.set_yticks(range(len(having)), names)
    panel.set(xlim=(0, 1), ylim=(len(having) - 0.5, -0.5), xlabel="Share of assets")
    panel.grid(False)
    style.as_percent(panel.xaxis)
    text = f"{ref('fig-records-condition')} shows the share in each rank. {standing(run, having[0], len(having) > 1)}"
    if len({dataset.ranks for dataset in having}) > 1:
        text += " The scales differ, so a rank in one bar does not mean the same as that in another."
    caption = (
        "Latest ranks, from the best (left, pale) to the worst (right, dark), with the number of assets in service."
    )
    alt = "One bar a data set, divided by the share of assets in each rank."
    return [Heading("Latest condition"), Paragraph(text), Figure("fig-records-condition", caption, alt, drawing)]


def _draw_bar(panel: Axes, row: int, shares: pd.Series) -> None:
    starts = shares.cumsum() - shares
    panel.barh(row, shares, 0.78, starts, color=style.rank_colours(len(shares)), edgecolor="white", linewidth=0.5)
    for i, (name, share) in enumerate(shares.items()):
        if share > 0.013 * (len(name) + 1) * (1 if name.isascii() or len(name) < 2 else 1.3):
            colour = style.ink_on(i, len(shares))
            panel.text(starts.iloc[i] + share / 2, row, name, ha="center", va="center", color=colour, fontsize=7)
