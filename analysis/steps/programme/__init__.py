"""The Programme step: for each `[[programme]]`, which asset to repair in which year by which method."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.decisions.programme.solution import plan_repairs
from analysis.steps import markov
from analysis.steps.contract import Export, Support, stacked
from analysis.steps.programme.answers import programme_result
from analysis.steps.programme.inputs import inputs
from analysis.steps.programme.result import Need, Outcome, ProgrammeResult
from analysis.steps.programme.stock import programme_stocks
from analysis.steps.run import Run, once
from analysis.study.programme import Programme


def prepare(run: Run) -> list[Support]:
    found = []
    rates = {one.name: one for one in markov.prepare(run)}
    for one in inputs(run):
        lacking = [rates[part.stock.name] for part in one.components if not rates[part.stock.name].enough]
        if one.unpriced:
            detail = f"no prices yet: fill in {' and '.join(one.unpriced)}"
        elif lacking:
            detail = f'"{lacking[0].name}" has no Markov rates ({lacking[0].detail})'
        else:
            detail = (
                f"{sum(len(part.weights) for part in one.components):,} in the stock, {len(one.committed):,} committed"
            )
        found.append(Support(one.section.name, not one.unpriced and not lacking, detail))
    return found


def unpriced(run: Run) -> list[tuple[Programme, str]]:
    """The programmes that wait for prices, each with the name of a cost file to fill in."""
    return [(one.section, one.unpriced[0]) for one in inputs(run) if one.unpriced]


@once
def analyse(run: Run) -> list[ProgrammeResult]:
    return [
        programme_result(stock, plan_repairs(stock.problem, stock.section.budget, stock.seed))
        for stock in programme_stocks(run)
    ]


def export(run: Run) -> Export:
    results = analyse(run)

    def dated(result: ProgrammeResult, table: pd.DataFrame, **head: str) -> pd.DataFrame:
        table, first = table.copy(), result.first_year
        for at, (name, value) in enumerate({"name": result.name, **head}.items()):
            table.insert(at, name, value)
        table["calendar_year"] = pd.array([None] * len(table) if first is None else first + table["year"], "Int64")
        return table.assign(currency=result.currency, **({"prices": "invented"} if result.invented_prices else {}))

    tables = {
        "programme-years": [
            dated(one, found.years, strategy=name) for one in results for name, found in one.outcomes.items()
        ],
        "programme-works": [dated(one, _works(one)) for one in results],
        "programme-scenarios": [
            dated(one, found.years, scenario=name, strategy=found.strategy)
            for one in results
            for name, found in _others(one)
        ],
        "programme-unmet": [dated(one, pd.DataFrame(map(vars, one.unmet))) for one in results if one.unmet],
        "programme-budgets": list(map(_budgets, results)),
    }
    entries = [entry for one in results for entry in _entries(one)]
    return Export(programmes=entries, tables={name: stacked(parts) for name, parts in tables.items()})


def _works(result: ProgrammeResult) -> pd.DataFrame:
    first = ["asset", "year", "rank", "method", "cost", "chance", "reason"]
    return result.works[[*first, *(name for name in result.works if name not in (*first, "position"))]]


def _others(result: ProgrammeResult) -> list[tuple[str, Outcome]]:
    """Every outcome but those of the study's own budget, by the name of its scenario."""
    found = [
        (f"budget x {one.factor:g}" if one.kind == "scaled" else one.kind, outcome)
        for one in result.scenarios
        for outcome in (one.optimal, one.worst_first)
        if one.kind != "own"
    ]
    finance = result.finance
    found += [("preventive", finance.preventive), ("corrective", finance.corrective)]
    found += [("delay", finance.delay.outcome)] if finance.delay else []
    found += [(f"decay x {one.factor:g}", one.outcome) for one in result.risk.speeds]
    return found + [(f"other fit of {one.dataset}", one.outcome) for one in result.alternatives]


def _entries(result: ProgrammeResult) -> list[dict[str, Any]]:
    """The study's own budget first, then the curve of condition against money."""
    outcomes = [("own", found) for found in result.outcomes.values()]
    outcomes += _others(result)[: 2 * (len(result.scenarios) - 1)]
    entries = [
        {
            "name": result.name,
            "strategy": found.strategy,
            "budget": found.budget if np.ptp(found.budget) else found.budget[0],
            "shortfall": found.shortfall,
            "bound": found.bound,
            "present_value": found.present_value,
            "scenario": scenario,
            "currency": result.currency,
            "invented_prices": result.invented_prices,
        }
        for scenario, found in outcomes
    ]
    entries[0] |= {"past_target_today": result.today, "chance_enough": result.risk.chance}
    return entries


def _budgets(result: ProgrammeResult) -> pd.DataFrame:
    finance = result.finance
    needs: dict[str, Need | None] = {
        "keep_condition": finance.keep_condition,
        "clear_backlog": finance.clear_backlog,
        "meet_deadlines": finance.meet_deadlines,
        "catch_up_after_delay": finance.delay.catch_up if finance.delay else None,
    }
    needs |= {f"keep_condition, decay x {one.factor:g}": one.keep_condition for one in result.risk.speeds}
    needs |= {f"keep_condition, other fit of {one.dataset}": one.keep_condition for one in result.alternatives}
    table = pd.DataFrame({"name": result.name, "question": name} | vars(need) for name, need in needs.items() if need)
    return table.assign(currency=result.currency, **({"prices": "invented"} if result.invented_prices else {}))
