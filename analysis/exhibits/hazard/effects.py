"""What moves the lives: the covariates, and the rules by which inspections become lifetimes."""

import numpy as np

from analysis.arrays import Floats
from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Caution, Heading, Paragraph, ref
from analysis.exhibits.hazard.cases import BEYOND, Case, ages_in, shown_cases, table
from analysis.models.core.design import Term
from analysis.steps.hazard.result import HazardResult

#: A covariate that explains this share of the spread in age stands in for age.
_STANDS_FOR_AGE = 0.7
#: A rule matters if it moves the median by more than this factor.
_MATTERS = 1.1


def _step(case: Case, term: Term) -> tuple[str, float]:
    """What a term's factor compares, and over how many of the covariate's units."""
    if term.level is not None:
        return f"{term.covariate}: {term.level} against {case.model.design.typical[term.covariate]}", 1.0
    if len(values := np.unique(case.one.lives.covariates[term.covariate])) == 2:
        return f"{term.covariate}: {words.exact(values[1])} against {words.exact(values[0])}", term.spread
    units = 10.0 ** np.floor(np.log10(term.spread * (1 + 1e-9)))
    return f"{term.covariate}: {words.exact(units)} more", units


def _factor(case: Case, term: Term, units: float) -> Floats:
    """From the coefficient itself, since the factor of one unit may overflow where a unit is far too large."""
    fit = case.model.fit
    at, (low, high) = fit.names.index(term.name, 1), fit.interval()
    return np.exp(np.clip(units * np.array([low[at], fit.estimate[at], high[at]]), -700, 700))


def life_factors(results: list[HazardResult]) -> list[Block]:
    """A section of its own, where any model has covariates."""
    rows, clear, gaps = [], [], []
    cases = [case for case in shown_cases(results) if case.result.typical is not None]
    for case in cases:
        factors = case.model.life_factors()
        for term in case.model.design.terms:
            what, units = _step(case, term)
            low, factor, high = _factor(case, term, units)
            shown = words.with_span(*map(words.number, (factor, low, high)))
            rows.append([case.name, what, shown if np.isfinite(factor) else "no estimate"])
            if low > 1 or high < 1:
                clear.append((abs(np.log(factor)), case, what, factor))
        unidentified = case.model.fit.unidentified
        gaps += [f"{name} in {case.phrase} ({unidentified[name]})" for name in factors.index if name in unidentified]
    if not cases:
        return []
    caption = "Life factors, with 95% intervals. Below 1, the threshold is reached sooner."
    found = table("factors", caption, ["Threshold", "Covariate", "Life factor"], rows)
    sentences = []
    if clear:
        _, case, what, factor = max(clear, key=lambda entry: entry[0])
        sentences.append(
            f"In {ref('tbl-hazard-factors')}, {len(clear)} of {words.counted(len(rows), 'factor')} "
            f"{'differs' if len(clear) == 1 else 'differ'} clearly from 1. The furthest from 1 is for "
            f"{case.phrase} ({what}), where life is {_change(factor)}."
        )
    elif found:
        sentences.append(f"No factor in {ref('tbl-hazard-factors')} differs clearly from 1.")
    if gaps:
        sentences.append(f"There is no factor for {words.listing(gaps, most=4)}. The other results stand.")
    opening: list[Block] = [Heading("What lengthens or shortens life"), Paragraph(" ".join(sentences))]
    return opening + [block for block in (found, _age_caution(cases)) if block]


def _age_caution(cases: list[Case]) -> Block | None:
    proxies = {
        f"{name} in {case.result.name}": None
        for case in cases
        for name, share in case.one.age_explained.items()
        if share > _STANDS_FOR_AGE
    }
    if not proxies:
        return None
    return Caution(
        f"The age at inspection can be told largely from {words.listing(proxies)}. The model cannot then separate "
        "that covariate from ageing itself, so neither its factor nor the lives should be used for a forecast. "
        "Fit again without it."
    )


def _by_rule(case: Case, key: str) -> tuple[float, float, float]:
    return case.quantile(0.5, case.one.treatments[key])


def treatment_table(results: list[HazardResult]) -> Block | None:
    """The median life after changing one rule at a time."""
    cases = shown_cases(results)
    if not cases:
        return None
    rules: dict[str, tuple[str, str, object]] = {
        "event_time": ("Event at inspection", "Interval censoring", "inspection"),
        "delayed_entry": ("Delayed entry", "Followed from new", True),
    }
    if any(case.one.lives.improved.any() for case in cases):
        rules["censor_at_repair"] = ("Cut at repair", "Through repairs", True)
    headers = []
    for key, (usual, turned, setting) in rules.items():
        asked = {getattr(case.result.dataset.section, key) == setting for case in cases}
        headers.append(f"{usual}, or the reverse" if len(asked) > 1 else turned if True in asked else usual)
    rows = [
        [case.name, case.interval(*case.quantile()), *(case.interval(*_by_rule(case, key)) for key in rules)]
        for case in cases
    ]
    caption = (
        f"The median life, {ages_in(results)}, with its 95% interval: as reported, and after changing one rule. "
        f"A dash means no estimate; {BEYOND} is outside the ages inspected."
    )
    return table("treatments", caption, ["Threshold", "As reported", *headers], rows)


def _ratios(cases: list[Case], key: str) -> list[tuple[Case, float]]:
    """The median with the rule that is not the default, over the median without it."""
    found = []
    for case in cases:
        ratio = _by_rule(case, key)[0] / case.quantile()[0]
        if np.isfinite(ratio) and ratio > 0:
            asked = getattr(case.result.dataset.section, key) in ("inspection", True)
            found.append((case, 1 / ratio if asked else ratio))
    return found


def _change(ratio: float) -> str:
    if ratio >= 2:
        return f"{words.number(ratio, 2)} times as long" if ratio < 100 else "over 100 times as long"
    return f"{words.percent(abs(ratio - 1))} {'longer' if ratio >= 1 else 'shorter'}"


def _largest(ratios: list[tuple[Case, float]], rule: str) -> str:
    case, ratio = max(ratios, key=lambda entry: abs(np.log(entry[1])))
    if 1 / _MATTERS < ratio < _MATTERS:
        return f"No median moves by as much as 10% when {rule}."
    where = f"The largest change when {rule} is for {case.phrase}, whose median" if len(ratios) > 1 else ""
    return f"{where or f'When {rule}, the median for {case.phrase}'} becomes {_change(ratio)}."


def treatment_reading(results: list[HazardResult]) -> Block | None:
    """The largest change that each rule makes."""
    cases = shown_cases(results)
    if not cases:
        return None
    sentences = [f"{ref('tbl-hazard-treatments')} shows what each rule changes."]
    if ratios := _ratios(cases, "event_time"):
        sentences.append(_largest(ratios, "each event is put at the inspection that found it"))

    ratios = _ratios(cases, "delayed_entry")
    if apart := [(case, ratio) for case, ratio in ratios if case.entry_matters]:
        sentences += [_largest(apart, "entry is delayed"), "The two intervals do not overlap."]
    elif ratios:
        sentences.append("Wherever both give an estimate, the intervals with and without delayed entry overlap.")
    else:
        sentences.append("Too few changes were seen between inspections to compare the fits with delayed entry.")

    repaired = [case for case in cases if case.one.lives.improved.any()]
    if ratios := _ratios(repaired, "censor_at_repair"):
        sentences.append(_largest(ratios, "lives are cut at a repair"))
    elif not repaired:
        sentences.append("No life here improved before its threshold, so there is nothing to cut.")
    return Paragraph(" ".join(sentences))
