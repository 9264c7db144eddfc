"""The fitted laws, and the verdict on the root-t law."""

import numpy as np
import pandas as pd

from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, code, ref
from analysis.exhibits.layout import table
from analysis.exhibits.words import MISSING, counted, exact, fixed, listing, number, p_value, rounded, span, with_span
from analysis.models.core.fit import normal_quantile
from analysis.models.core.merging import row_codes
from analysis.steps.carbonation import CarbonationResult
from analysis.steps.carbonation.groups import phrase

_MOST_TERMS = 10  # of one data set, in the table
_FEW = 30  # cores, or inspections with the rarer finding


def is_thin(result: CarbonationResult) -> bool:
    relation = result.records.relation
    return bool(max(np.sum(relation == 0), min(np.sum(relation > 0), np.sum(relation < 0))) < _FEW)


def _alpha(result: CarbonationResult) -> str:
    free = result.fits.free
    if not result.alpha_bounded:
        return "not bounded"
    return with_span(*(fixed(x, 2) for x in (free.law().alpha, *free.alpha_interval())))


def law_table(results: list[CarbonationResult]) -> Table:
    """The exponent and the test of the root-t law."""
    rows = [
        {
            "Data set": result.name,
            "Records": counted(len(result.records.age), "core" if result.section.depth else "inspection"),
            "Ages": f"{span(*map(rounded, np.quantile(result.records.age, [0, 1])))} {result.section.time_unit}",
            "α (95% interval)": _alpha(result),
            "Statistic": fixed(result.fits.test[0], 1),
            "p": p_value(result.p_value) if np.isfinite(result.p_value) else MISSING,
            "Forecast by": ("fitted α" if result.model is result.fits.free else "root-t")
            if result.model.ok
            else "none",
        }
        for result in results
    ]
    caption = "The exponent α, and the likelihood-ratio test of the root-t law (α = 2)."
    return Table("tbl-carbonation-law", caption, pd.DataFrame(rows))


def parameter_table(results: list[CarbonationResult]) -> Table | None:
    """The other parameters, and each covariate's effect on depth."""
    rows = []
    for result in results:
        if not result.model.ok:
            continue
        design, law = result.model.design, result.model.law()
        values = list(result.model.parameters().values())
        terms = list(zip(design.terms, values[4:], strict=False))[:_MOST_TERMS]
        lines = [("σ", *values[1], ""), ("intercept", *values[3], "")]
        for term, (estimate, se) in terms:
            against = f"per +{exact(term.step)}" if term.level is None else f"against {design.typical[term.covariate]}"
            factor = f"× {number(np.exp(-term.step * estimate / law.alpha))} {against}"
            lines.append((term.name, estimate, se, factor if np.isfinite(estimate) else ""))
        rows += [
            [result.name if i == 0 else "", name, number(estimate, 4), number(se, 2), factor]
            for i, (name, estimate, se, factor) in enumerate(lines)
        ]
    columns = ["Data set", "Parameter", "Estimate", "Standard error", "Effect on depth"]
    caption = "The other parameters of the law used for the forecasts."
    if any(len(result.model.design.terms) > _MOST_TERMS for result in results):
        caption += f" Terms after the first {_MOST_TERMS} are in results.json."
    return table("tbl-carbonation-parameters", caption, rows, columns)


def verdict(result: CarbonationResult, law: str = "the root-t law") -> str:
    """What the records say of the root-t law, as the predicate of a sentence."""
    if not np.isfinite(result.p_value):
        return f"cannot test {law}"
    if result.p_value >= 0.05:
        return f"are consistent with {law}" if result.alpha_bounded else f"say little about {law}"
    return f"reject {law}" + (" at the 5% level, though not at 1%" if result.p_value >= 0.01 else "")


def _law_reading(result: CarbonationResult) -> Block:
    free, text = result.fits.free, f"The records of {result.name} {verdict(result)}"
    if not result.model.ok:
        return Caution(f"No carbonation law could be fitted to {result.name} ({result.model.failure}).")
    if not result.alpha_bounded:
        cause = free.failure or "its 95% interval is open at one end"
        advice = ", which is against the evidence: look for a missing covariate" if result.p_value < 0.05 else ""
        return Caution(f"{text}, and they do not bound α ({cause}). The forecasts assume the root-t law{advice}.")
    low, high = free.alpha_interval()
    growth = with_span(*(number(2 ** min(1 / alpha, 900)) for alpha in (free.law().alpha, high, low)))
    text += f" ({ref('tbl-carbonation-law')}). Doubling the age multiplies depth by {growth}, where the law says 1.41."
    if result.assume_root_t:
        text += " The forecasts use the root-t law, as the study asks."
    elif result.p_value < 0.05:
        way = "overstate" if free.law().alpha > 2 else "understate"
        text += f" Carried beyond the ages seen, the law would {way} the depth."
    return Paragraph(text + _strongest(result))


def _strongest(result: CarbonationResult) -> str:
    terms = zip(result.model.design.terms, list(result.model.parameters().values())[4:], strict=False)
    reach = normal_quantile() * result.model.widening
    clear = [(term, estimate) for term, (estimate, se) in terms if abs(estimate) > reach * se]
    ways: dict[str, list[str]] = {}
    for term, estimate in clear:
        name = f"higher {term.name}" if term.level is None else phrase(term.covariate, term.level)
        ways.setdefault("slower" if estimate > 0 else "faster", []).append(name)
    said = ", and ".join(f"{way} with {listing(names, most=3)}" for way, names in ways.items())
    return f" Carbonation is {said} ({ref('tbl-carbonation-parameters')})." if said else ""


def _cautions(result: CarbonationResult) -> list[str]:
    notes = []
    if is_thin(result):
        notes.append("There are few records, so the intervals are too narrow and the test rejects too readily.")
    if result.clustered and result.batches:
        notes.append(
            "Batches of cores with the same age and covariates differ by more than the model allows, as they do when "
            f"each comes from one structure. Every interval has been made {number(result.batches.widening, 2)} times "
            "as wide, and the p-value of the root-t law allows for this too. The standard errors do not."
        )
    asset, age = result.records.asset, result.records.age
    if asset is not None and asset.nunique() < row_codes(asset, age)[1]:
        notes.append("Some members have records at several ages, which makes the intervals too narrow.")
    if result.tail and result.tail.p_value < 0.025:
        notes.append(
            f"{counted(result.tail.seen, 'core')} exceeded the value at risk, where {number(result.tail.expected, 2)} "
            "were expected, so the model understates the deepest carbonation."
        )
    if result.records.zeros:
        notes.append(
            f"Leaving out {counted(result.records.zeros, 'core')} with a depth of zero overstates depth at their "
            f"ages, and can understate its growth. The key {code('detection_limit')} would keep them."
        )
    redundant = result.model.design.redundant
    for name in [name for name, (estimate, _) in result.model.parameters().items() if np.isnan(estimate)][:4]:
        notes.append(f"{name} has no estimate: {redundant.get(name, 'some group was always reached, or never')}.")
    return notes


def fit_reading(results: list[CarbonationResult]) -> list[Block]:
    """The verdict on the root-t law, and the cautions about each fit."""
    blocks = []
    for result in results:
        blocks.append(_law_reading(result))
        if result.model.ok and (notes := _cautions(result)):
            blocks.append(Caution(f"{result.name}: {' '.join(notes)}"))
    return blocks
