"""What the inspections say of each life, which distribution describes the lives best, and whether it fits."""

from collections import Counter
from string import ascii_lowercase

import numpy as np
from matplotlib.axes import Axes

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Caution, Paragraph, ref, strong
from analysis.exhibits.hazard.cases import (
    MOST_ROWS,
    SHADED,
    Case,
    age_axis,
    every_case,
    figures,
    fitted_cases,
    phrases,
    shown_cases,
    table,
)
from analysis.exhibits.style import COLOURS, INK, as_percent, series
from analysis.models.hazard.fitted import HazardFit
from analysis.steps.hazard.result import HazardResult

#: A candidate whose BIC is within this of the lowest fits about as well.
CLOSE = 2.0
_HEADERS = {
    "exponential": "Expon.",
    "weibull": "Weibull",
    "loglogistic": "Log-logistic",
    "lognormal": "Log-normal",
    "gompertz": "Gomp.",
    "pareto": "Pareto",
    "modified_weibull": "Mod. Weibull",
    "exponentiated_weibull": "Exp. Weibull",
}


_COUNTS = {
    "lives": "Lives",
    "reached_by_first": "By first",
    "reached_later": "Later",
    "not_yet": "Not yet",
    "improved": "Improved",
    "fell_back": "Fell back",
    "rebuilt": "Rebuilt",
}
_RULES = {
    "improved": "improved before reaching it",
    "fell_back": "fell back after it",
    "rebuilt": "were rebuilt short of it",
}


def _counted_cases(results: list[HazardResult]) -> list[Case]:
    """The shown thresholds, and the first of each data set that has none."""
    shown = shown_cases(results)
    return [
        case
        for result in results
        for case in [case for case in shown if case.result is result] or [Case(result, result.thresholds[0])]
    ]


def lives_table(results: list[HazardResult]) -> Block | None:
    """The lives at each threshold, by when they reached it."""
    cases = _counted_cases(results)
    shown = [key for key in _COUNTS if key not in _RULES or any(case.one.counts[key] for case in cases)]
    rows = [[case.name, *(words.fixed(case.one.counts[key]) for key in shown)] for case in cases]
    caption = "Lives by when they reached the threshold: by their first inspection, later, or not yet."
    if rules := [_RULES[key] for key in shown if key in _RULES]:
        caption += f" Among them are those that {words.listing(rules, 'or')}."
    return table("lives", caption, ["Threshold", *(_COUNTS[key] for key in shown)], rows)


def lives_reading(results: list[HazardResult]) -> list[Block]:
    """What the estimates rest on, and which rules the study has changed."""
    cases = _counted_cases(results)
    sentences = []
    if len(cases) < len(every_case(results)):
        sentences.append(
            f"{ref('tbl-hazard-lives')} and the checks that follow show the thresholds that the records say most about."
        )
    early = [case for case in cases if 2 * case.one.counts["reached_by_first"] > case.one.events]
    if early:
        sentences.append(
            f"For {phrases(early)}, most of the events came before the first inspection, so the "
            "estimate rests on comparing younger assets with older ones more than on watching any of them change."
        )
    blocks: list[Block] = []
    for key, rule in (
        ("delayed_entry", "follows each life only from its first inspection"),
        ("censor_at_repair", "stops following a life when it improves"),
    ):
        if names := [result.name for result in results if getattr(result.dataset.section, key)]:
            sentences.append(f"For {words.listing(names)} the study {rule}.")
    sections = [result.dataset.section for result in results]
    if names := [section.name for section in sections if any(map(section.is_age, section.covariates))]:
        sentences.append(f"Age is left out of the covariates of {words.listing(names)}, since it is the outcome here.")
    if names := [result.name for result in results if result.dataset.section.event_time == "inspection"]:
        blocks.append(
            Caution(
                f"For {words.listing(names)} the study takes the age at the inspection for the age of the event. "
                "Unless the events were really seen as they happened, every one is dated too late, and the lives in "
                "this chapter are biased."
            )
        )
    return [Paragraph(" ".join(sentences)), *blocks] if sentences else blocks


def candidate_table(results: list[HazardResult]) -> Block | None:
    """Every candidate's BIC against the best, or the letter of the reason that it has no fit."""
    cases = _counted_cases(results)
    names = [name for name in _HEADERS if any(m.fit.model == name for c in cases for m in c.one.candidates.fits)]
    letters: dict[str, str] = {}

    def cell(case: Case, model: HazardFit | None, listed: bool) -> str:
        if model is None or not listed:
            return ""
        if model.fit.reason:
            return f"({letters.setdefault(model.fit.reason.cause, ascii_lowercase[min(len(letters), 25)])})"
        return strong("0") if model is case.model else words.fixed(model.fit.bic - case.model.fit.bic, 1)

    rows = []
    for i, case in enumerate(cases):
        fits = {model.fit.model: model for model in case.one.candidates.fits}
        rows.append([case.name, *(cell(case, fits.get(name), i < MOST_ROWS) for name in names)])
    caption = "How far each distribution's BIC lies above that of the chosen one, which is in bold."
    if letters:
        reasons = [f"({letter}) {why}" for why, letter in letters.items()]
        caption += f" A letter means that it has no estimate: {'; '.join(reasons)}."
    return table("candidates", caption, ["Threshold", *(_HEADERS[name] for name in names)], rows)


def _rivals(case: Case) -> list[HazardFit]:
    return [model for model in case.one.candidates.ranked[1:] if model.fit.bic - case.model.fit.bic < CLOSE]


def choice_reading(results: list[HazardResult]) -> list[Block]:
    """Which distributions were chosen, how close their rivals came, and where none fits."""
    cases = fitted_cases(results)
    blocks: list[Block] = []
    if cases:
        wins = Counter(case.model.distribution.title for case in cases).most_common()
        if len(wins) == 1:
            text = f"The {wins[0][0]} distribution is chosen{' at every threshold with a fit' if cases[1:] else ''}"
        else:
            first = f"the {wins[0][0]} distribution at {words.counted(wins[0][1], 'threshold')}"
            text = f"The BIC chooses {words.listing([first, *(f'the {title} at {n}' for title, n in wins[1:])])}"
        blocks.append(Paragraph(f"{text} ({ref('tbl-hazard-candidates')}). {_rival_reading(cases)}".rstrip()))
    failed: dict[str, list[Case]] = {}
    for case in every_case(results):
        if not any(case.one is other.one for other in cases):
            cause = why.cause if (why := case.one.failure) else "the records do not bound the life of the typical asset"
            failed.setdefault(cause, []).append(case)
    if failed:
        sentences = [f"There is no finite estimate for {phrases(at)}: {why}." for why, at in failed.items()]
        blocks.append(Caution(" ".join(sentences)))
    return blocks


def _rival_reading(cases: list[Case]) -> str:
    """Whether other distributions fit about as well, and how much that matters."""
    if all(len(case.one.candidates.ranked) == 1 for case in cases):
        return "There was no other fit to compare it with."
    close = [case for case in cases if _rivals(case)]
    if not close:
        return f"No other distribution comes within {words.exact(CLOSE)} of the best."

    def medians(case: Case) -> list[float]:
        found = [model.quantile(0.5, case.result.typical).item() for model in (case.model, *_rivals(case))]
        return sorted(median for median in found if not np.isnan(median))

    widest = max(close, key=lambda case: medians(case)[-1] / medians(case)[0])
    low, *_, high = medians(widest) * 2
    share = "every threshold" if len(close) == len(cases) else f"{len(close)} of the {len(cases)} thresholds"
    where = f"At {share} another" if len(cases) > 1 else "Another"
    text = f"{where} distribution comes within {words.exact(CLOSE)} of the best, so the records cannot tell them apart."
    if widest.from_new:
        return text
    if high < 1.1 * low:
        return f"{text} The close rivals agree on the median life to within 10%."
    return (
        f"{text} That matters{' most' if close[1:] else ''} for {widest.phrase}, where the close rivals put the median "
        f"life anywhere from {widest.age(low)} to {widest.age(high)} {widest.unit}."
    )


def turnbull_figure(results: list[HazardResult]) -> list[Block]:
    """The two best distributions against Turnbull's estimate."""
    caption = (
        "The share of lives still short of the threshold: the chosen distribution, the next best, and Turnbull's "
        f"estimate. {SHADED}"
    )
    if any(result.dataset.section.delayed_entry for result in results):
        caption += " With delayed entry the curves start at the age by which a tenth of the lives had entered."
    alt = "Fitted survival curves against age, with the steps of the nonparametric estimate."
    return figures("turnbull", caption, alt, shown_cases(results), _draw_turnbull)


def _draw_turnbull(case: Case, panel: Axes) -> None:
    one = case.one
    ages = np.append(one.start, np.maximum(age_axis(panel, case.result, 1.05 * case.oldest), one.start))
    for i, (model, label) in enumerate(zip(one.candidates.ranked, ("Chosen", "Next best"), strict=False)):
        panel.plot(ages, one.average_survival(model, ages), label=label, zorder=3 - i / 2, **series(i))
    last = min(one.lives.times.last_seen.max(), ages[-1])
    steps = np.linspace(one.start, last, 600)
    estimate = one.turnbull
    cell = np.minimum(np.searchsorted(estimate.right, steps), len(estimate.right) - 1)
    unsure = (steps > estimate.left[cell]) & (steps < estimate.right[cell])
    upper = estimate.survival(steps, one.start)
    lower = np.where(unsure, estimate.survival(estimate.right[cell], one.start), upper)
    panel.fill_between(steps, lower, upper, step="post", color=COLOURS[-1], alpha=0.35, linewidth=0)
    panel.step(
        steps, upper, where="post", color=INK, linewidth=0.8, label="Turnbull (grey: the fall lies somewhere here)"
    )
    panel.set(ylim=(0, 1.02), ylabel="Not yet reached")
    as_percent(panel.yaxis)


def turnbull_reading(results: list[HazardResult]) -> Block | None:
    """The widest gap between a chosen curve and Turnbull's, and whether chance explains it."""
    cases = fitted_cases(results)
    if not cases:
        return None
    worst = max(cases, key=lambda case: case.one.misfit)
    gap = f"{words.fixed(100 * worst.one.misfit, 1)} percentage points"
    text = (
        f"At the ages inspected, the chosen curve lies on average {gap} from Turnbull's ({ref('fig-hazard-turnbull')})."
    )
    if len(cases) > 1:
        text = (
            f"{ref('fig-hazard-turnbull')} sets chosen curves against Turnbull's. Of all the thresholds, the mean gap "
            f"between the two at the ages inspected is widest for {worst.phrase}, at {gap}."
        )
    if strays := [case for case in cases if case.strays]:
        return Caution(
            f"{text} For {phrases(strays)} the gap is too wide to put down to chance: even the best candidate "
            "describes these lives poorly, and its ages are a rough guide only."
        )
    lives = words.counted(len(worst.one.lives), "life", "lives")
    return Paragraph(f"{text} With {lives}, chance alone can give a gap of that size.")
