"""The assets that the plan covers, their age, and the period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.exhibits.blocks import Block, Caution, Paragraph, code
from analysis.exhibits.plan import charts, phrases
from analysis.exhibits.plan.phrases import plan_year
from analysis.steps.plan.assets import Part, aged, structure_ages
from analysis.steps.plan.contents import OwnersPlan

_OLDEST = 100  # the last bar of the chart of ages holds all from here on


def _size(plan: OwnersPlan, part: Part, sizes: pd.Series) -> str:
    total = plan.say.number(sizes.sum(min_count=1))
    return f"{total} {part.stock.dataset.register.size_unit}".strip() if sizes.notna().any() else total


def total_size(plan: OwnersPlan) -> str:
    """Only for one data set with a unit: the sizes of components, or in other units, do not add."""
    if len(plan.parts) > 1 or plan.assets["size"].isna().all() or not plan.parts[0].stock.dataset.register.size_unit:
        return ""
    return plan.say("{size} in all", size=_size(plan, plan.parts[0], plan.assets["size"]))


def covered(plan: OwnersPlan) -> list[Block]:
    """How many assets there are, by data set, and how many were left out."""
    say, assets = plan.say, plan.assets
    words = [say.plural("The plan covers {n} asset.", "The plan covers {n} assets.", len(assets))]
    if (structures := assets["structure"].nunique()) < len(assets):
        words.append(
            say("They belong to {n} structures: each component counts as one asset.", n=say.number(structures))
        )
    if overdue := sum(int(part.stock.service.overdue.sum()) for part in plan.parts):
        one = say.plural(
            "{n} more has missed several rounds of inspection. It is left out: check whether it still exists.",
            "{n} more have missed several rounds of inspection. They are left out: check whether they still exist.",
            overdue,
        )
        words.append(one)
    if removed := sum(int(part.stock.service.removed.sum()) for part in plan.parts):
        one = say.plural(
            "{n} asset that is marked as removed is left out.",
            "{n} assets that are marked as removed are left out.",
            removed,
        )
        words.append(one)
    if unused := sum(part.unused for part in plan.parts):
        one = say.plural(
            "{n} asset in the records has no inspection that can be used, and is left out.",
            "{n} assets in the records have no inspection that can be used, and are left out.",
            unused,
        )
        words.append(one)
    rows = [plan.assets_of(part) for part in plan.parts]
    cells = {phrases.dataset_header(plan): [part.name for part in plan.parts]}
    cells[say("Assets")] = [say.number(len(one)) for one in rows]
    if assets["size"].notna().any():
        cells[say("Size")] = [_size(plan, part, one["size"]) for part, one in zip(plan.parts, rows, strict=True)]
    for header, column in ((say("Year built"), "built"), (say("Last inspection"), "inspected")):
        if assets[column].notna().any():
            cells[header] = [_years(plan, one[column]) for one in rows]
    return [Paragraph(say.sentences(*words)), phrases.table(plan, "covered", say("Assets covered"), cells)]


def _years(plan: OwnersPlan, years: pd.Series) -> str:
    say = plan.say
    first, last = say.year(years.min()), say.year(years.max())
    return first if first == last else say("{first} to {last}", first=first, last=last)


def ageing_sentence(plan: OwnersPlan, age: int = 50) -> str:
    say, shares = plan.say, aged(plan.assets, age)["share"]
    if shares.isna().any():
        return ""
    now, ten, twenty = map(say.percent, shares)
    return say(
        "{now} are {age} years old or more. That becomes {ten} in 10 years and {twenty} in 20.",
        now=now,
        age=age,
        ten=ten,
        twenty=twenty,
    )


def ageing(plan: OwnersPlan, age: int = 50, ahead: Sequence[int] = (0, 10, 20)) -> list[Block]:
    """The structures that are `age` or older, so many years `ahead`, and a chart of all ages."""
    say, ages = plan.say, structure_ages(plan.assets)
    if ages.isna().all():
        keys = {"built": code("built"), "age": code("age")}
        return [Caution(say("This part needs each asset's age. Name a column with {built} or {age}.", **keys))]
    unknown, guessed = int(ages.isna().sum()), plan.assets.loc[plan.assets["built_estimated"], "structure"].nunique()
    words = say.sentences(
        ageing_sentence(plan, age),
        say("The shares leave out {n} of unknown age.", n=say.number(unknown)) if unknown else "",
        say("The year built is an estimate for {n}.", n=say.number(guessed)) if guessed else "",
    )
    old = aged(plan.assets, age, ahead)
    cells = {"": [say("Number"), say("Share")]}
    for years, count, share in old.itertuples():
        when = say.plural("In {n} year", "In {n} years", years) if years else say("Now")
        dated = plan_year(plan.run, years) if plan.calendar.first else ""
        cells[phrases.noted(plan, when, dated)] = [say.number(count), say.percent(share)]
    caption = say("Those that are {age} years old or more", age=age)
    return [Paragraph(words), phrases.table(plan, "aged", caption, cells), _age_figure(plan, ages.dropna(), age)]


def _age_figure(plan: OwnersPlan, ages: pd.Series, age: int) -> Block:
    say, band = plan.say, (ages.clip(0, _OLDEST) // 10).astype(int)
    bands = int(band.max()) + 1
    counts = np.column_stack([np.bincount(band[side], minlength=bands) for side in (ages < age, ages >= age)])
    drawing, panel = charts.chart(phrases.structures(plan), 2.0)
    names = [say("Under {age} years", age=age), say("{age} years or more", age=age)]
    charts.stacked_bars(panel, counts.astype(float), names, [charts.PALE, charts.ACCENT])
    for i, total in enumerate(counts.sum(axis=1)):
        panel.annotate(say.number(total), (i, total), (0, 2), textcoords="offset points", ha="center", fontsize=7.5)
    panel.set_xticks(range(bands), [f"{i}–{i + 9}" if i < _OLDEST else f"{i}+" for i in range(0, 10 * bands, 10)])
    return phrases.figure(plan, "ages", say("The stock by age in years"), charts.finished(drawing, legend=2))


def period(plan: OwnersPlan) -> list[Block]:
    """The years that the plan covers."""
    say, run = plan.say, plan.run
    if plan.calendar.first is None:
        words = say.plural("The plan covers {n} year.", "The plan covers {n} years.", plan.period)
        note = say("The records have no dates, so years are counted from the start. {key} names them.", key=_key())
        return [Paragraph(words), Caution(note)]
    years = {"first": plan_year(run, 0), "last": plan_year(run, plan.period - 1)}
    words = say.plural(
        "The plan covers {n} year, from {first} to {last}.",
        "The plan covers {n} years, from {first} to {last}.",
        plan.period,
        **years,
    )
    return [Paragraph(words)]


def _key(name: str = "first_year") -> str:
    return code(f"[plan] {name}")


def inspections(plan: OwnersPlan) -> list[Block]:
    """How often assets are inspected, and how many fall due in each year."""
    say, assets = plan.say, plan.assets
    due = assets.groupby("structure")["next_inspection"].min().dropna().astype(int)
    if due.empty:
        words = say(
            "Each asset's next inspection needs the date of its last, and the years between inspections in {key}.",
            key=_key("inspection_interval"),
        )
        return [Caution(words)]
    intervals = {part.interval for part in plan.parts if part.interval}
    if len(intervals) == 1:
        cycle = say.plural("Assets are inspected every {n} year.", "Assets are inspected every {n} years.", *intervals)
    else:
        cycle = say("Assets are inspected every {low} to {high} years.", low=min(intervals), high=max(intervals))
    seen = any(part.interval_from == "records" for part in plan.parts)
    late = assets.loc[assets["inspection_late"], "structure"].nunique()
    words = say.sentences(
        cycle,
        say("That is the usual interval in the records.") if seen else "",
        say("The records are dated more often than that. If those are not inspection dates, some fall due sooner.")
        if any(0 < 1.5 * (part.stock.service.round or 0) < (part.interval or 0) for part in plan.parts)
        else "",
        say.plural(
            "{n} is already due, and is put in the first year.",
            "{n} are already due, and are put in the first year.",
            late,
        )
        if late
        else "",
    )
    assert plan.calendar.first is not None
    counts = due.value_counts().reindex(range(plan.calendar.first, due.max() + 1), fill_value=0)
    if len(counts) > 10:
        counts = counts[counts > 0]
    if len(counts) > 10:
        cells = {
            say("Year"): list(map(say.year, counts.index)),
            phrases.structures(plan): list(map(say.number, counts)),
        }
    else:
        cells = {"": [phrases.structures(plan)]} | {
            say.year(year): [say.number(count)] for year, count in counts.items()
        }
    return [Paragraph(words), phrases.table(plan, "inspections", say("Next inspections"), cells)]
