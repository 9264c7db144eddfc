"""When cracks begin: the fitted model, its covariates and its forecast."""

import numpy as np

from analysis.arrays import Floats
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, code, ref, strong
from analysis.exhibits.layout import table
from analysis.exhibits.words import MISSING, counted, exact, fixed, listing, number, rounded, span, with_span
from analysis.steps.fatigue import FatigueResults, Initiation

_MOST_EFFECTS = 30


def unit_of(result: Initiation) -> str:
    """What one thing that can crack is called."""
    return "weld" if result.section.welds or result.section.weld else "asset"


def _shape(result: Initiation) -> tuple[float, float, float]:
    """The shape of the typical lane, with its limits. NaN if the records do not determine it."""
    at = result.model.scale.size
    logs = np.ravel(result.model.fit.delta(lambda theta: theta[at : at + 1]))
    value, low, high = np.exp(np.minimum(logs + 0 * logs[1], 700))
    return value, low, high


def forecast_words(result: Initiation) -> str:
    """How many will have cracked after a round time of about a third of the oldest age; empty if not known."""
    ahead = float(f"{result.lanes.counts.age.max() / 3:.0e}")
    value, low, high = (float(x[0]) for x in result.forecast(np.array([ahead])))
    if not np.isfinite(low):
        return ""
    return (
        f"{fixed(value)} (95% interval {span(fixed(low), fixed(high))}) after {exact(ahead)} more "
        f"{result.section.time_unit}"
    )


def initiation_table(results: FatigueResults) -> Table | None:
    """The inspections, and the Weibull shape."""
    rows = [
        {
            "Records": result.name,
            "Assets": fixed(len(counts.welds)),
            "Inspections": fixed(len(counts.age)),
            "At risk": fixed(counts.welds.sum()),
            "Cracked": fixed(counts.new.sum()),
            "Ages": f"{span(rounded(counts.age.min(), 4), rounded(counts.age.max(), 4))} {result.section.time_unit}",
            "Shape α": with_span(*map(number, _shape(result))) if result.model.fit.ok else MISSING,
        }
        for result in results.initiation
        for counts in [result.lanes.counts]
    ]
    caption = (
        "The inspections, and the Weibull shape with its 95% interval, for the asset typical of those that cracked."
    )
    return table("tbl-fatigue-initiation", caption, rows)


def _effects(result: Initiation) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each term's coefficient with its limits: on the scale, and on the shape."""
    model = result.model
    found = dict(zip(model.fit.names, np.column_stack([model.fit.estimate, *model.fit.interval()]), strict=True))
    scale, shape = (
        {name: found[prefix + name] for name in [*(term.name for term in design.terms), *design.redundant]}
        for prefix, design in (("lambda:", model.scale), ("alpha:", model.shape))
    )
    return scale, shape


def effect_table(results: FatigueResults) -> Table | None:
    """The effects of the covariates on scale and shape."""
    rows = []
    for result in results.fitted:
        scale, shape = ({term: with_span(*map(number, x)) for term, x in one.items()} for one in _effects(result))
        rows += [
            {"Records": result.name, "Covariate": term, "On ln λ": cell, "On ln α": shape.get(term, MISSING)}
            for term, cell in scale.items()
        ]
    ages = listing(f"{rounded(r.model.reference_age, 4)} for {r.name}" for r in results.fitted if any(_effects(r)))
    caption = f"Effects of one unit of each covariate, with 95% intervals. The reference age is {ages}."
    return table("tbl-fatigue-effects", caption, rows, most=_MOST_EFFECTS)


def initiation_reading(results: FatigueResults) -> list[Block]:
    """How many welds will crack, and what drives that."""
    if not results.initiation:
        return [Paragraph(f"No records say which welds have cracked ({code('cracked')}), so this model is not fitted.")]
    blocks: list[Block] = []
    for result in results.initiation:
        name, fit = result.name, result.model.fit
        if not fit.ok:
            blocks.append(Caution(f"For {name}, when cracks begin cannot be estimated ({fit.failure})."))
            continue
        blocks.append(Paragraph(f"{strong(name + '.')} {_outlook(result)} {_trend(result)} {_drivers(result)}"))
        if fit.unidentified:
            causes = listing((f"{term} ({cause})" for term, cause in fit.unidentified.items()), most=4)
            blocks.append(Caution(f"For {name}, these have no estimate: {causes}. The other results stand."))
        if result.model.dispersion > 1:
            blocks.append(_differences(result))
    return blocks


def _differences(result: Initiation) -> Block:
    text = (
        f"For {result.name}, the assets' counts vary {number(result.model.dispersion, 2)} times as much as one rate "
        "for like assets allows"
    )
    if not result.model.varied:
        return Caution(
            f"{text}, and no factor for each asset was fitted. The intervals are too narrow. Forecasts for the "
            "worst assets are probably too low, and those for the best too high, so do not rely on their ranking."
        )
    spread = np.exp(result.model.fit.theta[-1] / 2)
    return Paragraph(
        f"{text}. Each asset therefore has its own factor; the factors have a standard deviation of "
        f"{number(spread, 2)} about their mean of 1."
    )


def _outlook(result: Initiation) -> str:
    counts, words = result.lanes.counts, forecast_words(result)
    seen = (
        f"Of {counted(counts.welds.sum(), unit_of(result))}, {fixed(counts.new.sum())} had cracked when last inspected."
    )
    if not words:
        return f"{seen} The records do not determine how that number will grow."
    return f"{seen} With no major repair, the number expected to have cracked is {words}."


def _trend(result: Initiation) -> str:
    _, low, high = _shape(result)
    which = "For the asset typical of those that cracked" if result.model.shape.terms else "In these records"
    where = f"({ref('tbl-fatigue-initiation')})"
    if low > 1:
        return f"{which}, cracking quickens with age, as fatigue would suggest {where}."
    if high < 1:
        return (
            f"{which}, cracking slows with age, which points to weak details failing early more than to wear {where}."
        )
    return f"{which}, it is not clear whether cracking quickens or slows with age {where}."


def _drivers(result: Initiation) -> str:
    """A term that also acts on the shape has no one effect, so only the others are read as ratios."""
    scale, shape = _effects(result)
    if not scale:
        return ""
    ratios = [
        f"{term} multiplies the rate of cracking by {number(np.exp(min(value, 700)), 2)}"
        if abs(value) > 0.1
        else f"{term} {'raises' if value > 0 else 'lowers'} the rate of cracking"
        for term, (value, low, high) in scale.items()
        if (low > 0 or high < 0) and term not in shape
    ]
    if shaping := [term for term, (_, low, high) in shape.items() if low > 0 or high < 0]:
        ratios.append(f"the shape depends on {listing(shaping, most=4)}")
    found = listing(ratios, most=4) if ratios else "no covariate has a clear effect that holds at every age"
    return f"In {ref('tbl-fatigue-effects')}, {found}."
