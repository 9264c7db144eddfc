"""Words that several parts of the plan share."""

from collections.abc import Iterable, Mapping

import matplotlib.figure
import pandas as pd

from analysis.exhibits.blocks import Block, Caution, Figure, Heading, Paragraph, Table, code, label
from analysis.language import Unit, mark
from analysis.steps.plan import language
from analysis.steps.plan.assets import details
from analysis.steps.plan.calendar import calendar
from analysis.steps.plan.contents import OwnersPlan
from analysis.steps.plan.funding import Funding
from analysis.steps.programme import unpriced
from analysis.steps.run import Run

_NUMERALS = {"I": "Ⅰ", "II": "Ⅱ", "III": "Ⅲ", "IV": "Ⅳ", "III/IV": "Ⅲ・Ⅳ"}
REASONS = {
    "committed": mark("Already committed"),
    "deadline": mark("Deadline"),
    "past_target": mark("Past target"),
    "prevention": mark("Prevention"),
    "renewal": mark("Renewal of earlier work"),
    "shared_scaffolding": mark("Shared scaffolding"),
}
STRATEGIES = {"optimal": mark("This plan"), "worst_first": mark("Worst first"), "do_nothing": mark("No work")}


def plan_year(run: Run, year: float, short: bool = False) -> str:
    """The name of a programme year. Where the records have no dates, year 0 is "year 1"."""
    say, first = language(run), calendar(run).first
    if first is not None or pd.isna(year):
        return say.year((first or 0) + year, short)
    return say.number(year + 1) if short else say("year {n}", n=say.number(year + 1))


def rank_name(run: Run, rank: str) -> str:
    """Japanese writes its four ranks with numerals of one character."""
    return _NUMERALS.get(rank, rank) if run.study.language == "ja" else rank


def marks(plan: OwnersPlan, priced: bool = True) -> list[str]:
    """What must be said wherever the plan's figures show."""
    say = plan.say
    found = {
        say("Synthetic records"): plan.run.study.synthetic,
        say("Invented prices"): priced and plan.invented_prices,
    }
    return [words for words, holds in found.items() if holds]


def noted(plan: OwnersPlan, words: str, *notes: str) -> str:
    """A caption or a header, with any notes in brackets."""
    say, given = plan.say, list(filter(None, notes))
    return say("{words} ({notes})", words=words, notes=say("; ").join(given)) if given else words


def table(
    plan: OwnersPlan,
    name: str,
    caption: str,
    cells: Mapping[str, Iterable[str]],
    of: str = "",
    priced: bool = False,
    unit: Unit | None = None,
) -> Table:
    """`of` names the data set or the programme, where the plan has several. `unit` is that of all its money."""
    frame = pd.DataFrame({header: list(column) for header, column in cells.items()})
    sums_in = plan.say("sums in {unit}", unit=unit.name) if unit and unit.name else ""
    words = noted(plan, caption, of, sums_in, *map(str.lower, marks(plan, priced)))
    return Table(_label("tbl", name, of), words, frame, from_records=False)


def figure(
    plan: OwnersPlan, name: str, caption: str, drawing: matplotlib.figure.Figure, of: str = "", priced: bool = False
) -> Figure:
    words = noted(plan, caption, of, *map(str.lower, marks(plan, priced)))
    return Figure(_label("fig", name, of), words, words, drawing, from_records=False)


def _label(kind: str, name: str, of: str) -> str:
    return label(f"{kind}-plan-{name}", of) if of else f"{kind}-plan-{name}"


def programme_name(plan: OwnersPlan, funding: Funding) -> str:
    return funding.result.name if len(plan.fundings) > 1 else ""


def programme_heading(plan: OwnersPlan, funding: Funding) -> list[Block]:
    return [Heading(name, 3)] if (name := programme_name(plan, funding)) else []


def backlog(plan: OwnersPlan, funding: Funding, value: float) -> str:
    """An expected backlog in a sentence."""
    say = plan.say
    if funding.counted:
        return say.plural("{n} asset", "{n} assets", value)
    if funding.result.section.weight == "size":
        return say("{share} of the stock by size", share=say.percent(value, 1))
    return say("{share} of the stock by {weight}", share=say.percent(value, 1), weight=funding.result.section.weight)


def backlog_cell(plan: OwnersPlan, funding: Funding, value: float) -> str:
    return plan.say.number(value) if funding.counted else plan.say.percent(value, 1)


def sums(plan: OwnersPlan, amounts: Iterable[float], unit: Unit) -> list[str]:
    """A column of money, with a decimal unless most of its figures are large or whole."""
    scaled = pd.Series(list(amounts), dtype=float) / unit.size
    decimals = int(scaled.abs().median() < 1000 and (scaled.dropna().round(1) % 1).any())
    return [plan.say.number(value, decimals) for value in scaled]


def columns_of_sums(plan: OwnersPlan, columns: Mapping[str, Iterable[float]], unit: Unit) -> dict[str, list[str]]:
    """Columns of one length, all to the same decimal."""
    shown = sums(plan, (amount for column in columns.values() for amount in column), unit)
    rows = len(shown) // len(columns)
    return {header: shown[i * rows : (i + 1) * rows] for i, header in enumerate(columns)}


def job_unit(plan: OwnersPlan, currency: str, costs: pd.Series) -> Unit:
    """Thousands at most, so that no small job is shown as nothing."""
    unit = plan.say.unit(float(costs.min()) if len(costs) else 0.0, currency, millions=False)
    return unit if unit.size * 1e6 > costs.max() else plan.say.unit(unit.size * 1e4, currency, millions=False)


def asset_names(plan: OwnersPlan, rows: pd.DataFrame, headed: bool = False) -> dict[str, list[str]]:
    """The columns that tell assets apart: the ID, the name or else a detail, and the data set if there are several.

    A table that is `headed` by its group's name need not repeat it.
    """
    say = plan.say
    cells = {say("ID"): list(rows["asset"])}
    if (rows["label"] != "").any():
        cells[say("Name")] = list(rows["label"])
    else:
        cells |= further(plan, rows, 1)
    if len(plan.parts) > 1 and not (headed and (rows["dataset"] == rows["group"]).all()):
        cells[dataset_header(plan)] = list(rows["dataset"])
    return cells


def dataset_header(plan: OwnersPlan) -> str:
    say = plan.say
    return say("Component") if plan.has_components else say("Data set")


def further(plan: OwnersPlan, rows: pd.DataFrame, most: int) -> dict[str, list[str]]:
    """The study's first `details`. The space keeps a header apart from our own."""
    return {f"{name} ": list(column) for name, column in details(plan.run, rows).iloc[:, :most].items()}


def structures(plan: OwnersPlan) -> str:
    """What a count of structures is headed. Where none has several components, they are simply the assets."""
    say = plan.say
    return say("Structures") if plan.has_components else say("Assets")


def needs_programme(plan: OwnersPlan) -> str:
    say = plan.say
    if waiting := unpriced(plan.run):
        return say("Works and costs need prices. Fill in {file}, and render the plan again.", file=waiting[0][1])
    if plan.run.study.programme:
        return say("Works and costs need rates of decay: a second inspection, or published rates to stand in.")
    return say("Works and costs need repair methods and their prices, which the study does not yet give.")


def programme_note(plan: OwnersPlan) -> list[Block]:
    """What a section on works or money says where there is no programme."""
    say = plan.say
    keys = say("Add {lcc} with a cost file, and {programme}.", lcc=code("[[lcc]]"), programme=code("[[programme]]"))
    return [Caution(say.sentences(needs_programme(plan), "" if plan.run.study.programme else keys))]


def awaited(plan: OwnersPlan) -> list[Block]:
    """What the parts below a `programme_note` say."""
    say = plan.say
    if plan.run.study.programme and not unpriced(plan.run):
        return [Paragraph(say("This part needs rates of decay."))]
    return [Paragraph(say("This part needs the prices of repair."))]
