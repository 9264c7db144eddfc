"""A ladder of thresholds, read as a course of deterioration."""

import numpy as np
from matplotlib.axes import Axes

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Caution, Paragraph, math, ref
from analysis.exhibits.hazard.cases import MOST_PANELS, SHADED, Case, age_axis, figures, fitted_cases, table
from analysis.exhibits.hazard.choice import CLOSE
from analysis.exhibits.measurements import measured_label
from analysis.exhibits.style import COLOURS, GREY, INK, as_percent, as_plain, rank_colours, series
from analysis.models.hazard.curves import FEWEST_POINTS, Curve
from analysis.steps.hazard.result import HazardResult

_FORMS = ("linear", "power", "exponential", "logarithmic")
_MEDIAN = 1  # its place among the quartiles
_MOST_LINES = 8


def course(results: list[HazardResult]) -> list[Block]:
    """Survival curves for each data set with two thresholds or more, and deterioration curves with three."""
    ladders = [result for result in results if len(fitted_cases([result])) > 1]
    curved = [result for result in ladders if result.ladder.curves[_MEDIAN]]
    blocks: list[Block | None] = []
    if ladders:
        blocks += [_crossing_reading(ladders), *_survival_figure(ladders)]
    if curved:
        blocks += [_curve_reading(curved), _curve_table(curved), *_curve_figure(curved)]
    else:
        blocks.append(Paragraph(f"No curve is fitted: that needs models at {FEWEST_POINTS} thresholds or more."))
    return [block for block in blocks if block]


def _survival_figure(results: list[HazardResult]) -> list[Block]:
    caption = "The share of typical assets still short of each threshold. " + SHADED
    alt = "One survival curve for each threshold, darker for the worse ones."
    return figures("ladder", caption, alt, results, _draw_survival)


def _draw_survival(result: HazardResult, panel: Axes) -> None:
    cases = fitted_cases([result])
    cases = cases[:: -(-len(cases) // _MOST_LINES)]
    ages = np.append(0, age_axis(panel, result, 1.5 * result.observed_ages[1]))
    ranks, on_ranks = result.dataset.ranks, cases[0].one.threshold.on_ranks
    colours = rank_colours(len(ranks) if ranks and on_ranks else len(cases) + 1)
    for i, case in enumerate(cases):
        style = series(i) | {"color": colours[int(case.one.threshold.level) if on_ranks else i + 1]}
        panel.plot(ages, case.model.survival(ages, result.typical), label=case.one.threshold.label, **style)
    panel.set(ylim=(0, 1.02), ylabel="Not yet reached")
    panel.legend(fontsize=6.5, labelspacing=0.2, loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2)
    as_percent(panel.yaxis)


def _crossing_reading(results: list[HazardResult]) -> Block:
    found = []
    for result in results:
        if crossings := result.ladder.crossings:
            labels = [one.threshold.label for one in result.thresholds]
            pairs = words.listing((f"{labels[c.milder]} with {labels[c.worse]}" for c in crossings), most=4)
            worst = max(crossings, key=lambda crossing: crossing.excess)
            case = Case(result, result.thresholds[0])
            found.append(
                f"For {result.name}, curves cross ({pairs}), by up to {words.percent(worst.excess)} of the assets "
                f"at {case.age(worst.age)} {case.unit}."
            )
    if not found:
        return Paragraph(f"No two curves cross by more than 1% of the assets ({ref('fig-hazard-ladder')}).")
    return Caution(
        f"{' '.join(found[:MOST_PANELS])} At those ages at least one curve in {ref('fig-hazard-ladder')} is wrong."
    )


def _formula(curve: Curve) -> str:
    a, b = words.number(curve.a), words.number(curve.b)
    added = f"{a} {'−' if curve.b < 0 else '+'} {words.number(abs(curve.b))}"
    forms = {"linear": f"{added} t", "logarithmic": f"{added} ln t", "exponential": f"{a} exp({b} t)"}
    return forms.get(curve.form, f"{a} {math(f't^{{{curve.b:.3g}}}')}")


def _curve_table(results: list[HazardResult]) -> Block | None:
    rows = []
    for result in results:
        curves = result.ladder.curves[_MEDIAN]
        cells = {c.form: f"{words.fixed(c.r_squared, 2)} ({words.fixed(c.bic - curves[0].bic, 1)})" for c in curves}
        rows.append([result.name, *(cells.get(form, words.MISSING) for form in _FORMS), _formula(curves[0])])
    caption = (
        "Deterioration curves through the median ages: R², and in brackets the BIC above the best. The last column "
        "gives the damage at age t."
    )
    return table("curves", caption, ["Data set", *map(str.capitalize, _FORMS), "Best curve"], rows)


def _curve_reading(results: list[HazardResult]) -> Block:
    best: dict[str, list[str]] = {}
    tied, beyond, few = [], [], []
    for result in results:
        first, *others = result.ladder.curves[_MEDIAN]
        best.setdefault(first.form, []).append(result.name)
        if others[0].bic - first.bic < CLOSE:
            tied.append(result.name)
        medians = result.ladder.ages[:, _MEDIAN]
        if np.isfinite(medians).sum() == FEWEST_POINTS:
            few.append(result.name)
        if count := int(((medians < result.observed_ages[0]) | (medians > result.observed_ages[1])).sum()):
            beyond.append(f"{count} of the {int((~np.isnan(medians)).sum())} for {result.name}")
    forms = words.listing(f"{form} for {words.listing(names)}" for form, names in best.items())
    text = f"The best curve through the medians is {forms} ({ref('tbl-hazard-curves')}, {ref('fig-hazard-curves')})."
    if tied:
        where = "In each case" if len(tied) == len(results) > 1 else f"For {words.listing(tied)}"
        text += f" {where} another form fits about as well."
    if few:
        text += f" Only three points lie behind the curve of {words.listing(few)}, too few to establish its form."
    if beyond:
        text += f" Some medians lie outside the ages inspected, and are extrapolated: {words.listing(beyond)}."
    return Paragraph(text)


def _curve_figure(results: list[HazardResult]) -> list[Block]:
    caption = (
        "The quartiles of the age at each threshold, the 95% interval of each median, and the best curve through the "
        "medians. The curve is dotted, and the ground shaded, where it leaves the ages inspected."
    )
    alt = "Damage against age: points for the quartiles at each threshold, and a fitted curve."
    return figures("curves", caption, alt, results, _draw_curve)


def _draw_curve(result: HazardResult, panel: Axes) -> None:
    ladder, (youngest, oldest) = result.ladder, result.observed_ages
    levels, medians = ladder.levels, ladder.ages[:, _MEDIAN]
    ages = age_axis(panel, result, min(1.15 * max(oldest, float(np.nanmax(medians))), 10 * oldest))
    curve = ladder.curves[_MEDIAN][0](ages)
    panel.plot(ages, curve, color=COLOURS[0], linestyle=":")
    seen = (ages >= youngest) & (ages <= oldest)
    panel.plot(ages[seen], curve[seen], color=COLOURS[0], label="Best curve")
    panel.hlines(levels, ladder.low[:, _MEDIAN], np.minimum(ladder.high[:, _MEDIAN], ages[-1]), INK, linewidth=0.6)
    for quartile, marker, colour, label in (
        (0, "<", GREY, "A quarter"),
        (1, "o", INK, "Half"),
        (2, ">", GREY, "Three quarters"),
    ):
        panel.plot(ladder.ages[:, quartile], levels, marker, color=colour, label=label)
    levels = levels[~np.isnan(medians)]
    margin, first = 0.25 * np.ptp(levels), result.thresholds[0].threshold
    bottom = levels.min() - margin
    panel.set_ylim(max(bottom, 0) if levels.min() > 0 else bottom, levels.max() + margin)
    if first.on_ranks and result.dataset.ranks:
        panel.set_yticks(levels, [result.dataset.ranks[int(level) - 1] for level in levels])
        panel.set_ylabel("Rank")
        panel.invert_yaxis()
    else:
        panel.set_ylabel(measured_label(result.dataset))
        as_plain(panel.yaxis)
