"""`plan.xlsx`: the assets, the works, the spending, the scenarios and the assumptions."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.exhibits.blocks import Attachment, Block
from analysis.exhibits.plan import cautions, cost, phrases, works
from analysis.exhibits.plan.phrases import rank_name
from analysis.exhibits.plan.sheets import DECIMAL, DEGREES, GENERAL, SHARE, WHOLE, YEAR, Column, Sheet, workbook
from analysis.steps.plan.assets import details
from analysis.steps.plan.contents import OwnersPlan
from analysis.steps.plan.works import prices


def workbook_file(plan: OwnersPlan) -> list[Block]:
    """The workbook, as a further file for the output folder. Money is in the study's own unit, unrounded."""
    say = plan.say
    sheets = [_marked(plan, sheet(plan)) for sheet in (_assets, _works, _spending, _scenarios)] + [_assumptions(plan)]
    font = "Yu Gothic" if say.code == "ja" else "Calibri"
    return [Attachment("plan.xlsx", workbook(sheets, plan.title, say("; ").join(phrases.marks(plan)), font))]


def _marked(plan: OwnersPlan, sheet: Sheet) -> Sheet:
    """On every row, so that the marks go with any rows that are copied out."""
    if not (marks := plan.say("; ").join(phrases.marks(plan))):
        return sheet
    return replace(sheet, columns=[*sheet.columns, Column(plan.say("Note"), [marks] * len(sheet.columns[0].values))])


def _year(plan: OwnersPlan, header: str, years: pd.Series) -> Column:
    if plan.calendar.first is None:
        return Column(plan.say("Years from the start"), years, YEAR)
    return Column(header, plan.calendar.first + years, YEAR)


def _ranks(plan: OwnersPlan, ranks: pd.Series) -> pd.Series:
    return ranks.map({rank: rank_name(plan.run, rank) for rank in ranks.unique()})


def _flags(plan: OwnersPlan, flags: pd.Series) -> list[str]:
    return np.where(flags, plan.say("yes"), "").tolist()


def _assets(plan: OwnersPlan) -> Sheet:
    say, assets = plan.say, plan.assets
    units = {part.name: part.stock.dataset.register.size_unit for part in plan.parts}
    monthly = (assets["inspected_on"].dropna().dt.day == 1).all()
    if say.code == "ja":
        day = '[$-ja-JP]ggge"年"m"月"' if monthly else '[$-ja-JP]ggge"年"m"月"d"日"'
    else:
        day = "yyyy-mm" if monthly else "yyyy-mm-dd"
    optional = [
        *(Column(name, column) for name, column in details(plan.run, assets).items()),
        Column(say("Size"), assets["size"], DECIMAL),
        Column(say("Unit"), assets["dataset"].map(units)),
        Column(say("Year built"), assets["built"], YEAR),
        Column(say("Year built is an estimate"), _flags(plan, assets["built_estimated"])),
        Column(say("Date of last inspection"), assets["inspected_on"], day),
        Column(say("Latitude"), assets["latitude"], DEGREES),
        Column(say("Longitude"), assets["longitude"], DEGREES),
    ]
    columns = [
        Column(say("Priority"), assets["priority"], WHOLE),
        Column(say("ID"), assets["asset"]),
        Column(say("Name"), assets["label"]),
        Column(say("Data set"), assets["dataset"]),
        Column(say("Rank"), _ranks(plan, assets["rating"])),
        Column(say("Target"), _ranks(plan, assets["target_label"])),
        Column(say("Past target"), _flags(plan, assets["past"])),
        Column(say("Chance past target in 10 years, with no work"), assets["past_in_10"], SHARE),
        Column(say("Last inspection"), assets["inspected"], YEAR),
        Column(say("Next inspection"), assets["next_inspection"], YEAR),
        Column(say("Method"), assets["method"]),
        _year(plan, say("Year of work"), assets["year"]),
        Column(say("Cost"), assets["cost"], WHOLE),
        Column(say("Currency"), assets["currency"]),
        *(column for column in optional if (pd.Series(column.values).dropna().astype(str) != "").any()),
    ]
    return Sheet(say("Asset list"), columns, frozen=3)


def _works(plan: OwnersPlan) -> Sheet:
    """`records/plan_works.py` names the sheet and the headers by which this is read back."""
    say, jobs = plan.say, plan.jobs
    methods = [name for funding in plan.fundings for name in prices(plan.run, funding.result)["method"]]
    columns = [
        Column(say("Committed"), _flags(plan, jobs["committed"] | (jobs["year"] == 0)), choices=[say("yes")]),
        Column(say("ID"), jobs["asset"]),
        Column(say("Name"), jobs["label"]),
        Column(say("Data set"), jobs["dataset"]),
        Column(say("Rank"), _ranks(plan, jobs["rank"])),
        _year(plan, say("Year"), jobs["year"]),
        Column(say("Method"), jobs["method"], choices=list(dict.fromkeys(methods))),
        Column(say("Cost"), jobs["cost"], WHOLE),
        Column(say("Currency"), jobs["currency"]),
        Column(say("Reason"), [say(phrases.REASONS[reason]) for reason in jobs["reason"]]),
        Column(say("Chance of being done"), jobs["chance"], SHARE),
        Column(say("Programme"), jobs["programme"]),
    ]
    return Sheet(say("Works"), columns, frozen=3)


def _stacked(tables: list[pd.DataFrame], *columns: str) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=list(columns))


def _spending(plan: OwnersPlan) -> Sheet:
    say, tables = plan.say, []
    money = {
        "budget": say("Budget"),
        "cost": say("Expected cost"),
        "preventive_cost": say("Of which preventive"),
        "unassigned": say("Of which not yet assigned"),
        "unlevelled": say("Preventive, with no limit"),
        "corrective": say("Corrective, with no limit"),
    }
    counts = {"assets_past_target": say("Assets past target"), "idle": say("Assets past target if no work is done")}
    for funding in plan.fundings:
        result = funding.result
        table = result.optimal.years.assign(idle=result.outcomes["do_nothing"].years["assets_past_target"])
        # Near the horizon no work pays any more, so the programme's last years are not a plan.
        table = table.iloc[: max(result.headline_years, plan.period)].set_index("year")
        ways = {"unlevelled": result.finance.preventive, "corrective": result.finance.corrective}
        table = table.join(pd.DataFrame({name: way.years["cost"] for name, way in ways.items()}), how="outer")
        tables.append(table.rename_axis("year").reset_index().assign(name=result.name, currency=result.currency))
    table = _stacked(tables, "name", "year", "currency", *money, *counts)
    columns = [Column(say("Programme"), table["name"]), _year(plan, say("Year"), table["year"])]
    if say.code == "ja" and plan.calendar.first is not None:
        columns.append(Column(say("Era year"), [phrases.plan_year(plan.run, year) for year in table["year"]]))
    columns += [Column(header, table[name], WHOLE) for name, header in money.items()]
    columns += [Column(say("Currency"), table["currency"])]
    columns += [Column(header, table[name], DECIMAL) for name, header in counts.items()]
    return Sheet(say("Spending by year"), columns, frozen=2)


def _scenarios(plan: OwnersPlan) -> Sheet:
    say = plan.say
    rows = [
        (
            funding.result.name,
            cost.scenario_name(plan, funding, case),
            funding.budget(case.optimal),
            funding.spending(case.optimal),
            funding.result.currency,
            funding.quoted - 1,
            *(way.years["assets_past_target"].iloc[funding.quoted - 1] for way in (case.optimal, case.worst_first)),
        )
        for funding in plan.fundings
        for case in funding.result.scenarios
    ]
    table = pd.DataFrame(rows, columns=range(8))
    columns = [
        Column(say("Programme"), table[0]),
        Column(say("Scenario"), table[1]),
        Column(say("Budget a year"), table[2], WHOLE),
        Column(say("Cost in the period"), table[3], WHOLE),
        Column(say("Currency"), table[4]),
        _year(plan, say("At the end of"), table[5]),
        Column(say("Backlog, by this plan's rules"), table[6], DECIMAL),
        Column(say("Backlog, worst first"), table[7], DECIMAL),
    ]
    return Sheet(say("Scenarios"), columns, frozen=2)


def _assumptions(plan: OwnersPlan) -> Sheet:
    say = plan.say
    rows: list[tuple[str, str, str | float]] = [(say("Title"), "", plan.title)]
    rows += [(say("First year"), "", plan.calendar.first)] if plan.calendar.first else []
    rows += [(say("Years in the period"), "", plan.period), *cautions.assumptions(plan)]
    for funding in plan.fundings:
        for one in prices(plan.run, funding.result).to_dict("records"):
            method = phrases.noted(plan, one["method"], one["dataset"], works.rank_names(plan, one["ranks"]))
            per = say("per {unit}", unit=works.priced_per(plan, one["per"], one["sized"]))
            note = funding.result.currency, say("Invented prices").lower() if funding.result.invented_prices else ""
            rows.append((phrases.noted(plan, say("Unit price"), per, *note), method, one["price"]))
            if one["lump_sum"]:
                rows.append((phrases.noted(plan, say("Added for each job"), *note), method, one["lump_sum"]))
    rows += [(say("Caution"), "", words) for words in (*cautions.pretence(plan), *cautions.sentences(plan))]
    editing = say(
        "Edit the sheet Works, mark each decided job in the column Committed, and save a copy. Name that file with "
        "committed in [[programme]]. Only marked rows are read. Clear a job's cost to have it priced afresh."
    )
    rows.append(
        (say("Committing work"), "", editing) if plan.fundings else (say("Works"), "", phrases.needs_programme(plan))
    )
    items, names, values = zip(*rows, strict=True)
    columns = [Column(say("Item"), items), Column(say("For"), names), Column(say("Value"), values, GENERAL)]
    return Sheet(say("Assumptions"), columns)
