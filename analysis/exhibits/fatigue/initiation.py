"""When cracks begin: the fitted model, its covariates and its forecast."""

import numpy as np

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


def _effects(result: Initiation) -> dict[str, tuple[float, float, float]]:
    """Each coefficient of a covariate, with its limits."""
    fit = result.model.fit
    every = zip(fit.names, fit.estimate, *fit.interval(), strict=True)
    return {name: (x, low, high) for name, x, low, high in every if ":" in name}


def effect_table(results: FatigueResults) -> Table | None:
    """The effects of the covariates on scale and shape."""
    rows = []
    for result in results.fitted:
        cells = {name: with_span(*map(number, values)) for name, values in _effects(result).items()}
        for term in (name.removeprefix("lambda:") for name in cells if name.startswith("lambda:")):
            row = {"Records": result.name, "Covariate": term, "On ln λ": cells[f"lambda:{term}"]}
            rows.append(row | {"On ln α": cells.get(f"alpha:{term}", MISSING)})
    ages = listing(f"{rounded(r.model.reference_age, 4)} for {r.name}" for r in results.fitted if _effects(r))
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
    effects = _effects(result)
    ratios, shaping = [], []
    for name, (value, low, high) in effects.items():
        kind, _, term = name.partition(":")
        if (low > 0 or high < 0) and kind == "alpha":
            shaping.append(term)
        elif (low > 0 or high < 0) and f"alpha:{term}" not in effects:
            ratios.append(
                f"{term} multiplies the rate of cracking by {number(np.exp(min(value, 700)), 2)}"
                if abs(value) > 0.1
                else f"{term} {'raises' if value > 0 else 'lowers'} the rate of cracking"
            )
    if shaping:
        ratios.append(f"the shape depends on {listing(shaping, most=4)}")
    if not effects:
        return ""
    found = listing(ratios, most=4) if ratios else "no covariate has a clear effect that holds at every age"
    return f"In {ref('tbl-fatigue-effects')}, {found}."
