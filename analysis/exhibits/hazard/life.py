"""How long assets last: quantiles, the hazard, and the life that is left."""

import numpy as np
from matplotlib.axes import Axes

from analysis.arrays import Floats
from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Caution, Paragraph, ref
from analysis.exhibits.hazard.cases import (
    BEYOND,
    SHADED,
    Case,
    Weakness,
    age_axis,
    ages_in,
    every_case,
    figures,
    fitted_cases,
    phrases,
    shown_cases,
    table,
    typical_sentence,
)
from analysis.exhibits.style import COLOURS, GREY, as_plain
from analysis.models.hazard.ladder import QUARTILES
from analysis.steps.datasets import datasets
from analysis.steps.hazard import analyse
from analysis.steps.hazard.result import HazardResult
from analysis.steps.run import Run

_FROM_NEW = " ‡"
_NO_FINDING = (
    "the hazard model of age gives no life that can be relied on: one inspection cannot tell an asset that has lasted "
    "from one that was repaired."
)


def _residual(case: Case, age: float) -> tuple[float, float, float]:
    low, high = case.model.mean_residual_life_interval(age, case.result.typical)
    return case.model.mean_residual_life(age, case.result.typical).item(), low.item(), high.item()


def life_table(results: list[HazardResult]) -> Block | None:
    """The quartiles and the mean of life at each threshold."""
    rows = []
    for case in fitted_cases(results):
        mean = _residual(case, 0.0)
        rows.append(
            [
                case.name + _FROM_NEW * case.from_new,
                words.fixed(case.one.events),
                *(case.interval(*case.quantile(share)) for share in QUARTILES),
                "does not exist" if np.isinf(mean[0]) else case.interval(*mean),
            ]
        )
    caption = (
        f"The age, {ages_in(results)}, by which a quarter, half and three quarters of typical assets reach each "
        f"threshold, and its mean, with 95% intervals. {BEYOND} marks an age outside those inspected."
    )
    if any(case.from_new for case in fitted_cases(results)):
        caption += f"{_FROM_NEW} marks ages that hold only if no asset was ever repaired. They are not findings."
    return table("life", caption, ["Threshold", "Events", "A quarter", "Half", "Three quarters", "Mean"], rows)


def life_reading(results: list[HazardResult]) -> list[Block]:
    """The leading median, and where the evidence is weak."""
    cases = fitted_cases(results)
    if not cases:
        return [Paragraph("No threshold has a model, so these records give no life.")]
    lead, typical = _leading(cases), typical_sentence({r.name: r.typical for r in results})
    text = f"{ref('tbl-hazard-life')} gives the lives.{typical} For {lead.result.name}, "
    if lead.from_new:
        text += _NO_FINDING
    else:
        text += f"{_half(lead)}, and a quarter by {lead.age(lead.quantile(0.25)[0])}."
    blocks: list[Block] = [Paragraph(text + _assumed_spread([case for case in cases if not case.from_new]))]
    weak: dict[Weakness, list[Case]] = {}
    for case in cases:
        if cause := case.weakness:
            weak.setdefault(cause, []).append(case)
    if weak:
        sentences = [f"For {phrases(names)}, {cause.value}." for cause, names in weak.items()]
        count = sum(map(len, weak.values()))
        share = f" at {count} of the {len(cases)} thresholds" if count < len(cases) else ""
        blocks.append(Caution(f"The evidence is weak{share}. {' '.join(sentences)}"))
    return blocks


def _half(case: Case) -> str:
    which = "assets" if case.result.typical is None else "typical assets"
    median, low, high = map(case.age, case.quantile())
    age = f"{median} {case.unit} (95% interval {words.span(low, high)})"
    return f"half of the {which} reach {case.one.threshold.label} by an age of {age}"


def _assumed_spread(cases: list[Case]) -> str:
    """The exponential distribution fixes the spread of lives. Say how far its early quartile rests on that."""
    freer = [
        (case, case.quantile(0.25), case.quantile(0.25, case.one.candidates.ranked[1]))
        for case in cases
        if case.model.fit.model == "exponential" and len(case.one.candidates.ranked) > 1
    ]
    moved = [(abs(np.log(other[0] / own[0])), case, own, other) for case, own, other in freer if other[0] > 0]
    if not moved or (most := max(moved, key=lambda entry: entry[0]))[0] < np.log(1.1):
        return ""
    _, case, own, other = most
    return (
        f" For {case.phrase} the exponential distribution is chosen, and the next best puts the first quarter at "
        f"{case.interval(*other)} in place of {case.age(own[0])}."
    )


def _leading(cases: list[Case]) -> Case:
    """The best-supported threshold of the study's first data set that has firm evidence, if any has."""
    names = [case.result.name for case in cases]
    ordered = sorted(cases, key=lambda case: (case.from_new, names.index(case.result.name), -case.one.information))
    return next((case for case in ordered if case.weakness is None), ordered[0])


def _band(panel: Axes, ages: Floats, value: Floats, low: Floats, high: Floats) -> None:
    """A curve and its interval, on an axis that the curve sets, so that a wide interval runs off the top."""
    usual = ages >= ages[-1] / 20  # a falling hazard starts from infinity
    top = 1.8 * np.max(value[usual], where=np.isfinite(value[usual]), initial=1e-300)
    panel.fill_between(ages, low, np.minimum(high, 2 * top), color=COLOURS[0], alpha=0.18, linewidth=0)
    panel.plot(ages, np.minimum(value, 2 * top), color=COLOURS[0])
    panel.set_ylim(0, top)
    as_plain(panel.yaxis)


def _ageing(cases: list[Case]) -> list[Case]:
    """Those worth a panel: under the exponential distribution both curves are level lines."""
    return [case for case in cases if case.model.fit.model != "exponential"]


def hazard_figure(results: list[HazardResult]) -> list[Block]:
    """The figure, and a reading of the shapes in it."""
    cases, sentences = shown_cases(results), []
    drawn = _ageing(cases)
    shapes: dict[str, list[Case]] = {}
    for case in drawn:
        shapes.setdefault(_shape(case), []).append(case)
    if shapes:
        parts = [f"for {phrases(names)} it {shape}" for shape, names in shapes.items()]
        sentences.append(f"{ref('fig-hazard-rate')} shows how the fitted hazard changes: {'; '.join(parts)}.")
    if level := [case for case in cases if case.model.fit.model == "exponential"]:
        sentences.append(f"For {phrases(level)} the hazard is constant, so the life left at any age is the mean life.")
    caption = f"The hazard of the typical asset, with its 95% interval. {SHADED}"
    figure = figures("rate", caption, "The fitted hazard against age, with a band.", drawn, _draw_hazard)
    return [Paragraph(" ".join(sentences)), *figure] if cases else []


def _shape(case: Case) -> str:
    rate = case.model.hazard(
        np.linspace(min(case.result.observed_ages[0], case.last / 2), case.last, 60), case.result.typical
    )
    rate = rate[np.isfinite(rate)]
    if not len(rate) or rate.max() <= 1.1 * rate.min():
        return "stays about the same"
    if rate.max() > 1.1 * max(rate[0], rate[-1]):
        return "rises to a peak and then falls"
    if 1.1 * rate.min() < min(rate[0], rate[-1]):
        return "falls and then rises, as a bathtub does"
    return "rises with age" if rate[-1] > rate[0] else "falls with age"


def _draw_hazard(case: Case, panel: Axes) -> None:
    ages, typical = age_axis(panel, case.result, 1.05 * case.last), case.result.typical
    _band(panel, ages, case.model.hazard(ages, typical), *case.model.hazard_interval(ages, typical))
    panel.set_ylabel("Hazard (per year)" if case.unit == "years" else f"Hazard (1/{case.unit})")


def residual_figure(results: list[HazardResult]) -> list[Block]:
    """The figure, and what it means for an asset of the usual age."""
    cases = [case for case in _ageing(shown_cases(results)) if not case.from_new]
    caption = f"The mean residual life of a typical asset still short of the threshold, with its 95% interval. {SHADED}"
    sentences = [f"{ref('fig-hazard-residual')} turns the hazard into the time that is left."] if cases else []
    if with_mean := [case for case in cases if np.isfinite(_residual(case, 0.0)[0])]:
        lead = _leading(with_mean)
        age = min(lead.result.usual_age, lead.quantile(0.75)[0])  # an age at which such assets are still common
        mean, low, high = map(lead.age, _residual(lead, age))
        sentences.append(
            f"For {lead.result.name}, a typical asset that is short of {lead.one.threshold.label} at an age of "
            f"{lead.age(age)} {lead.unit} has on average {mean} {lead.unit} left (95% interval "
            f"{words.span(low, high)})."
        )
    if meanless := [case for case in fitted_cases(results) if np.isinf(_residual(case, 0.0)[0])]:
        sentences.append(f"For {phrases(meanless)} the mean does not exist. Use the quantiles there.")
    alt = "Mean residual life against present age, with a band."
    figure = figures("residual", caption, alt, cases, _draw_residual)
    return [Paragraph(" ".join(sentences)), *figure] if sentences else []


def _draw_residual(case: Case, panel: Axes) -> None:
    ages, typical = age_axis(panel, case.result, 1.05 * case.last)[::3], case.result.typical
    mean = case.model.mean_residual_life(ages, typical)
    if np.isfinite(mean).any():
        _band(panel, ages, mean, *case.model.mean_residual_life_interval(ages, typical))
        panel.set_ylabel(f"Life left ({case.unit})")
    else:
        panel.text(0.5, 0.5, "The mean does not exist", ha="center", color=GREY, transform=panel.transAxes)
        panel.set_yticks([])


def summary(run: Run) -> str:
    """The chapter's finding, for the Summary."""
    results = analyse(run)
    cases, every = fitted_cases(results), every_case(results)
    if not cases:
        cause = f" For {every[0].phrase}, {why.cause}." if (why := every[0].one.failure) else ""
        return f"The records give no estimate of the age at any threshold.{cause}"
    lead = _leading(cases)
    name = lead.result.name if len(datasets(run)) > 1 else ""
    if lead.from_new:
        return words.concerning(name, _NO_FINDING)
    text = words.concerning(name, f"{_half(lead)}, by the hazard model of age.")
    if lead.result.dataset.section.event_time == "inspection":
        text += " Events are dated at inspection, which biases the life."
    if lead.weakness:
        other = lead.age(lead.quantile(0.5, lead.one.treatments["delayed_entry"])[0])
        instead = f", of {other} {lead.unit}" if lead.weakness is Weakness.DELAYED_ENTRY else ""
        return f"{text} The evidence is weak: {lead.weakness.value}{instead}."
    if weak := len(every) - sum(case.weakness is None for case in cases):
        text += f" The evidence is weak or lacking for {weak} of the {len(every)} damage thresholds."
    return text
