"""The depth to expect, and the time left before carbonation reaches the bars."""

import numpy as np
import pandas as pd

from analysis.exhibits import layout
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, code, ref
from analysis.exhibits.carbonation.fits import is_thin, verdict
from analysis.exhibits.words import (
    MISSING,
    aside,
    concerning,
    duration,
    exact,
    listing,
    number,
    percent,
    rounded,
    with_span,
)
from analysis.steps.carbonation import CarbonationResult, analyse
from analysis.steps.carbonation.groups import phrase
from analysis.steps.run import Run

MOST_GROUPS = 6  #: of one data set, in a table or a panel


def fitted(results: list[CarbonationResult]) -> list[CarbonationResult]:
    """Those with a depth forecast for at least one group."""
    return [result for result in results if result.model.ok and result.forecast["mean_depth"].notna().any()]


def with_cover(results: list[CarbonationResult]) -> list[CarbonationResult]:
    return [result for result in fitted(results) if result.forecast["time_to_repair"].notna().any()]


def shown(result: CarbonationResult) -> pd.DataFrame:
    """The forecasts that the chapter has room for: the first group and the fastest of the others."""
    table = result.forecast
    fastest = table["mean_depth"].iloc[1:].sort_values(ascending=False, kind="stable").index[: MOST_GROUPS - 1]
    return table.loc[[0, *sorted(fastest)]]


def risk_text(result: CarbonationResult) -> str:
    return f"{exact(100 * result.section.risk)}%"


def _depth(row: pd.Series, key: str) -> str:
    return with_span(*(duration(row[key + end], 100_000) for end in ("", "_low", "_high")))


def _time(result: CarbonationResult, row: pd.Series, key: str, limits: bool = True) -> str:
    if np.isinf(row[key]) and key == "mean_residual_life":
        return "none"
    longest = 500 if result.section.time_unit == "years" else 10 * result.forecast_age
    value, low, high = (duration(row[key + end], longest) for end in ("", "_low", "_high"))
    return with_span(value, low, high) if limits else value


def _who(result: CarbonationResult, row: pd.Series) -> str:
    group = _traits(result, -1, 3) if row.name == result.groups.fastest else row["group"]
    return f"{result.name} ({group})" if len(result.forecast) > 1 or result.groups.member is None else result.name


def _traits(result: CarbonationResult, group: int, most: int = 5) -> str:
    values = result.groups.covariates.iloc[group].items()
    return listing((phrase(name, x if isinstance(x, str) else float(f"{x:.4g}")) for name, x in values), most=most)


def _notes(results: list[CarbonationResult]) -> str:
    """Says what the groups are, where they are not simply every combination of covariates."""
    text = ""
    for result in results:
        if result.groups.member is None:
            text += f" For {result.name}, typical means {_traits(result, 0)}, and a named value replaces one of these."
            if result.groups.fastest:
                text += f" The fastest kind in the records has {_traits(result, -1)}."
    if any(len(result.forecast) > MOST_GROUPS for result in results):
        text += " Slower groups are in carbonation-forecasts.csv."
    return text


def _units(results: list[CarbonationResult], key: str) -> str:
    units = {result.name: getattr(result.section, key) for result in results}
    if len(set(units.values())) == 1:
        return units[results[0].name]
    return listing(f"{unit} for {name}" for name, unit in units.items())


def depth_table(results: list[CarbonationResult]) -> Table | None:
    """The mean depth and the value at risk at the forecast age."""
    rows = []
    for result in (usable := fitted(results)):
        root_t = result.forecasts.get("carbonation_root_t")
        for i, row in shown(result).iterrows():
            rows.append(
                {
                    "Data set": result.name if i == 0 else "",
                    "Group": row["group"],
                    "Age": rounded(row["forecast_age"]),
                    "Mean depth": _depth(row, "mean_depth"),
                    "Value at risk": _depth(row, "depth_at_risk"),
                    "By root-t": MISSING if root_t is None else number(root_t["depth_at_risk"][i]),
                }
            )
    caption = (
        f"Forecast depth in {_units(usable, 'unit')}, with 95% intervals. The value at risk is exceeded with a chance "
        f"of {listing(dict.fromkeys(map(risk_text, usable)), 'or')}; the last column gives it under the root-t law."
    )
    return layout.table("tbl-carbonation-depth", caption + _notes(usable), rows)


def depth_reading(results: list[CarbonationResult]) -> list[Block]:
    """The depth of each data set's fastest group."""
    blocks: list[Block] = []
    for result in fitted(results):
        section, oldest = result.section, result.records.age.max()
        row = result.forecast.loc[result.forecast["mean_depth"].idxmax()]
        text = (
            f"For {_who(result, row)}, the mean depth at {rounded(row['forecast_age'])} {section.time_unit} is "
            f"{number(row['mean_depth'])} {section.unit}, and {risk_text(result)} of members pass "
            f"{number(row['depth_at_risk'])} {section.unit} ({ref('tbl-carbonation-depth')})."
        )
        if row["forecast_age"] > oldest:
            text += f" This is an extrapolation: the oldest record is {rounded(oldest)} {section.time_unit} old."
        if result.tail and result.tail.p_value >= 0.025 and result.tail.expected >= 3:
            text += (
                f" Of the cores, {result.tail.seen:,} exceeded the value at risk for their own age, where the model "
                f"expects {number(result.tail.expected, 2)}."
            )
        blocks.append(Paragraph(text))
    if blocks:
        blocks.append(Paragraph(f"{ref('fig-carbonation-paths')} follows the mean and the value at risk through time."))
    return blocks or [Paragraph("No law could be fitted, so no depth is forecast.")]


def life_table(results: list[CarbonationResult]) -> Table | None:
    """The share reached, the time to repair and the residual life."""
    rows = [
        {
            "Data set": result.name if i == 0 else "",
            "Group": row["group"],
            "Age": rounded(row["current_age"]),
            "Cover": rounded(row["cover"]),
            "Reached": percent(np.clip(row["already_reached"], 1e-9, 1 - 1e-9)),
            "Repair in": _time(result, row, "time_to_repair"),
            "Median left": _time(result, row, "median_residual_life", limits=False),
            "Mean left": _time(result, row, "mean_residual_life", limits=False),
        }
        for result in with_cover(results)
        for i, row in shown(result).iterrows()
    ]
    caption = (
        "The share whose bars are reached by the age shown and, for the rest, the time to repair (95% interval) and "
        f"the residual life, in {_units(with_cover(results), 'time_unit')} from that age."
    )
    return layout.table("tbl-carbonation-life", caption, rows)


def _most_urgent(result: CarbonationResult) -> pd.Series:
    """The group most often reached, if that is past the accepted risk; or else the first to need repair."""
    table = result.forecast
    overdue = table["already_reached"].max() > result.section.risk
    return table.loc[table["already_reached"].idxmax() if overdue else table["time_to_repair"].idxmin()]


def _finding(result: CarbonationResult) -> str:
    row, unit = _most_urgent(result), result.section.time_unit
    age, repair = rounded(row["current_age"]), f"{_time(result, row, 'time_to_repair')} {unit}"
    if row["already_reached"] > result.section.risk:
        return (
            f"carbonation has reached an estimated {percent(row['already_reached'])} of the bars by age {age}; the "
            f"rest are due for repair within {repair} of that age"
        )
    return (
        f"repair is due {repair} after age {age}, when carbonation will have passed {rounded(row['cover'])} "
        f"{result.section.unit} of cover in {risk_text(result)} of members sound at that age"
    )


def _unseen(result: CarbonationResult) -> bool:
    """Whether the most urgent repair falls at an age outside those of the records."""
    row, age = _most_urgent(result), result.records.age
    return not age.min() <= row["current_age"] + row["time_to_repair"] <= age.max()


def life_reading(results: list[CarbonationResult]) -> list[Block]:
    """Each data set's most urgent repair."""
    blocks: list[Block] = []
    for result in (usable := with_cover(results)):
        row = _most_urgent(result)
        text = concerning(_who(result, row), _finding(result)) + "."
        if _unseen(result):
            text += " That age lies outside those of the records, so it rests on the law holding there."
        if len(result.forecasts) == 2:
            name, other = next(item for item in result.forecasts.items() if item[1] is not result.forecast)
            law = "the root-t law" if name == "carbonation_root_t" else "the fitted α"
            time = _time(result, other.loc[row.name], "time_to_repair", limits=False)
            text += f" Under {law} it would be {time} {result.section.time_unit}."
        if result.model.law().sigma > 0.5:
            text += " Life is so skewed that its mean rests on a few very long lives; the median is the better guide."
        if row["already_reached"] > result.section.risk:
            text += " The share reached is already above the accepted risk, so find those members before planning."
        blocks.append(Caution(text) if row["already_reached"] > result.section.risk else Paragraph(text))
    if fitted(results):
        text = f"{ref('fig-carbonation-distributions')} shows how widely members differ"
        blocks.append(Paragraph(text + (f", and {ref('tbl-carbonation-life')} gives each group." if usable else ".")))
    if lacking := [result.name for result in fitted(results) if result not in usable]:
        blocks.append(Paragraph(f"Remaining life needs a {code('cover')}, which is not known for {listing(lacking)}."))
    return blocks or [Paragraph("No law could be fitted, so no remaining life is forecast.")]


def _where(result: CarbonationResult, several: bool) -> str:
    """Ends a finding with the members that it concerns."""
    parts = ["the worst group"] if len(result.forecast) > 1 else []
    return aside(" of ".join([*parts, result.name] if several else parts), several or bool(parts)) + "."


def summary(run: Run) -> str:
    """The chapter's finding, for the Summary."""
    results = analyse(run)
    if not (usable := with_cover(results) or fitted(results)):
        return f"No carbonation law could be fitted ({results[0].model.failure})." if results else ""
    if with_cover(results):
        result = max(usable, key=lambda result: _most_urgent(result)["already_reached"])
        text = concerning("", _finding(result)) + _where(result, len(results) > 1)
        text += " This is an extrapolation." if _unseen(result) else ""
        if result.records.age.max() > _most_urgent(result)["current_age"]:
            text += " Older members may be due now."
    else:
        result = usable[0]
        row = result.forecast.loc[result.forecast["mean_depth"].idxmax()]
        depth = f"{_depth(row, 'mean_depth')} {result.section.unit}"
        text = f"The mean depth at age {rounded(row['forecast_age'])} is {depth}{_where(result, len(results) > 1)}"
    text += f" The records {verdict(result, 'the square-root law of growth')}"
    if result.model.age_given_depth:
        text += ", by a biased method that the study asked for"
    elif result.model is result.fits.root_t:
        text += ", which is assumed"
    text += "; the evidence is weak." if is_thin(result) or result.clustered else "."
    return text
