"""What is compared, and which methods the ranks, the chloride test and the flows for steel allow."""

from collections.abc import Sequence

import numpy as np

from analysis.decisions.lcc.steel import SLOWING, Flow
from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Bullets, Caution, Figure, Heading, Paragraph, Table, cite, math, ref, strong
from analysis.exhibits.lcc.terms import at_ranks, filled, rate_text
from analysis.exhibits.words import MISSING, counted, exact, listing, number
from analysis.steps.lcc import LccResult
from analysis.steps.lcc.options import IN_TIME, Coating
from analysis.study.lcc import Chloride


def settings_table(results: Sequence[LccResult]) -> Table:
    """Each unit's quantity, rank, timing, horizon and rate."""
    rows = []
    for result in results:
        section, forecast = result.section, result.case.forecast
        timing = "flow for steel" if section.steel else forecast.title if forecast else "work in year 0"
        rows.append(
            {
                "Unit": result.name,
                "Quantity": exact(section.quantity),
                "Rank now": result.label(result.case.rank) or MISSING,
                "Target": (result.label(result.case.target) if forecast else None) or MISSING,
                "Timing": timing,
                "Horizon": counted(section.horizon, "year"),
                "Discount rate": rate_text(section.discount_rate),
                "Residual value": "credited" if section.residual_value else "none",
            }
        )
    caption = "The units compared. Where a stock has several targets, the unit has the commonest."
    caption = caption if any(result.case.forecast for result in results) else "The units compared."
    return Table("tbl-lcc-settings", caption, filled(rows), from_records=False)


def allowed_reading(results: Sequence[LccResult]) -> list[Block]:
    """What was priced, and what could not be."""
    priced = counted(sum(len(result.choice.options) for result in results), "option")
    text = f"{ref('tbl-lcc-settings')} sets out what is compared: {priced} in all."
    kinds: dict[str, list[str]] = {}
    for result in results:
        if result.case.forecast and (typical := result.case.forecast.forecaster.typical()):
            traits = (f"{name} = {number(x) if isinstance(x, float) else x}" for name, x in typical.items())
            kinds.setdefault(listing(traits, most=4), []).append(result.name)
    text += "".join(f" For {listing(names)}, the unit ages as an asset with {kind}." for kind, names in kinds.items())
    items = []
    for result in results:
        gaps: dict[tuple[str | None, str], list[str]] = {}
        for one in result.choice.unpriced:
            gaps.setdefault((one.method, one.reason), []).extend(filter(None, [result.label(one.rank)]))
        for (method, reason), ranks in list(gaps.items())[:6]:
            where = at_ranks(ranks)
            items.append(f"{strong(result.name)}, {method or 'any repair'}{where}: {reason}.")
    blocks: list[Block] = [Paragraph(f"{text} These have no price:"), Bullets(items)] if items else [Paragraph(text)]
    if invented := [result.name for result in results if result.section.invented_prices]:
        text = f"The prices for {listing(invented, most=4)} are invented, and so is every sum that follows from them."
        blocks.append(Caution(text))
    return blocks


def chloride_section(results: Sequence[LccResult]) -> list[Block]:
    """The chloride test of each unit that has one."""
    tested = [
        (one, one.section.chloride, one.choice.coating)
        for one in results
        if one.section.chloride and one.choice.coating
    ]
    if not tested:
        return []
    method = (
        "A coating stops more chloride from entering, but what is inside goes on spreading towards the bars. By Fick's "
        f"second law, with diffusivity {math('D')}, a surface held at {math('C_s')} and a start of {math('C_0')}, the "
        f"concentration at depth {math('x')} and age {math('t')} is "
        + math(r"C_0 + (C_s - C_0)\,\mathrm{erfc}\{x / \sqrt{4Dt}\}")
        + f". Once the surface is sealed at age {math('s')}, it is "
        + math(r"C_0 + 4\,(C_s - C_0)\,T\{x / \sqrt{2Dt},\ \sqrt{s / (t - s)}\}")
        + f", where {math('T')} is Owen's function. A coating is allowed if the bars stay within the limit up to the "
        f"horizon, and if the work is at least {IN_TIME:.0%} sure to come by then ({ref('fig-lcc-chloride')})."
    )
    blocks: list[Block] = [Heading("Is there still time for a coating?", 3), Paragraph(method)]
    blocks.append(Bullets([_verdict(*one) for one in tested]))
    for suffix, page in style.in_pages(tested):
        figure, panels = style.panels([result.name for result, _, _ in page])
        for (result, chloride, coating), panel in zip(page, panels, strict=True):
            age, years = result.section.age or 0, np.linspace(0, result.section.horizon, 101)
            seals = {"Never coated": np.inf, "Coated now": 0, "Coated in the last year": coating.last_year or None}
            for i, (name, year) in enumerate(seals.items()):
                if year is not None:
                    at_bar = coating.ingress.concentration(chloride.cover_cm, age + years, age + year)
                    panel.plot(years, at_bar, label=name, **style.series(i))
            panel.axhline(chloride.limit, color=style.INK, linewidth=0.8, label="Limit")
            panel.set(xlim=(0, years[-1]), ylim=(0, None), xlabel="Years from now", ylabel="At the bars (kg/m³)")
        style.legend_below(figure)
        caption = "Chloride at the depth of the bars, with and without a coating."
        alt = "Lines of chloride concentration over time for each year of coating, against a level line for the limit."
        blocks.append(Figure(f"fig-lcc-chloride{suffix}", caption, alt, figure, from_records=False))
    return blocks


def _verdict(result: LccResult, chloride: Chloride, coating: Coating) -> str:
    age, horizon = result.section.age or 0, result.section.horizon
    limit = f"{exact(chloride.limit)} kg/m³ at {exact(chloride.cover_cm)} cm"
    given = f"{math('C_s')} = {exact(chloride.surface)} kg/m³, {math('D')} = {exact(chloride.diffusivity)} cm² a year"
    text = f"{strong(result.name)} ({counted(age, 'year')} old; {given}): "
    if coating.last_year is None:
        peak = number(coating.ingress.peak(chloride.cover_cm, age, age + horizon))
        return text + f"it is too late: even a coating now lets chloride rise to {peak}, against a limit of {limit}."
    if coating.ingress.concentration(chloride.cover_cm, age + horizon) <= chloride.limit:
        return text + f"chloride stays within {limit} up to the horizon even with no coating."
    return text + f"the last year in which a coating holds chloride within {limit} is year {coating.last_year}."


def steel_section(results: Sequence[LccResult]) -> list[Block]:
    """Where the flow for steel led, for each unit that follows it."""
    items = [f"{strong(result.name)}: {_outcome(result.choice.flow)}" for result in results if result.choice.flow]
    if not items:
        return []
    method = (
        f"Steel follows the decision flows of {cite('yasuda2008')}. In the splash zone, a lining is put on at once if "
        "there is none or if it has outlived its life, and otherwise when that life ends. Under water, cathodic "
        "protection alone will do if the rank allows it and the protected steel outlasts the horizon. If not, the "
        "steel is strengthened, at once or after protection has bought time. New protection is taken to slow "
        f"corrosion {SLOWING}-fold."
    )
    return [Heading("What do the flows for steel allow?", 3), Paragraph(method), Bullets(items)]


def _outcome(flow: Flow) -> str:
    lasts = f"protected, the steel lasts {counted(flow.lasts or 0, 'year')}"
    return {
        "line now": "there is no lining with life left, so the work is due now.",
        "line later": f"the present lining is left until year {flow.due}.",
        "protect": f"{lasts}, so protection alone will do, with new anodes in year {flow.due}.",
        "protect or strengthen": f"{lasts}, so it is strengthened either now or at the end of that time.",
        "strengthen": "protection is not open to it at this rank and thickness, so the work is due now.",
    }[flow.branch]
