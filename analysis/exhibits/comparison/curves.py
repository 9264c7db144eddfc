"""Both models on the same records and axes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Caution, Figure, Paragraph, Table, ref
from analysis.exhibits.comparison.names import IN_TEXT, MODELS, TITLES, look, named
from analysis.exhibits.hazard.cases import typical_sentence
from analysis.exhibits.measurements import measured_label
from analysis.exhibits.words import MISSING, concerning, duration, fixed, listing, with_span
from analysis.records.inspections.lifetimes import ages_inspected
from analysis.steps.comparison import Comparison, analyse
from analysis.steps.comparison.curves import Median
from analysis.steps.datasets import datasets
from analysis.steps.forecast.fitting import HAZARD, MARKOV
from analysis.steps.run import Run
from analysis.study.inspections import Measurements

_MOST_DOTS = 300
_APART = 1.25  # median ages that differ by a larger factor would lead to different plans


def _oldest(result: Comparison) -> float:
    """NaN where the records give no ages."""
    inspections = result.dataset.inspections
    return np.nan if inspections is None else ages_inspected(inspections)[1]


def _age(result: Comparison, median: Median | None) -> str:
    if median is None:
        return MISSING
    longest = 500 if result.dataset.section.time_unit == "years" else np.inf
    return with_span(*(duration(age, longest) for age in (median.age, median.low, median.high)))


def _from_new(result: Comparison) -> list[str]:
    """The models whose median ages rest on assets that were inspected once."""
    return list(result.curves.projectable) if result.backtest.holdout.kind == "new" else []


def from_new_caution(results: list[Comparison]) -> Caution | None:
    """A warning of the median ages that are fitted from new."""
    if not (once := [result for result in results if _from_new(result)]):
        return None
    models = listing(IN_TEXT[model] for model in MODELS if any(model in _from_new(result) for result in once))
    return Caution(
        f"For {named(once)}, most assets were inspected once, and the ages under {models} take them never to have "
        "been repaired. Unless that is so, these ages are not findings: they may be two to three times too long."
    )


def _ratio(result: Comparison) -> float:
    medians = result.curves.key_medians
    return medians[HAZARD].age / medians[MARKOV].age if len(medians) == 2 else np.nan


def median_table(results: list[Comparison]) -> Table | None:
    """The median age of reaching one level, under each model."""
    rows = [
        {
            "Data set": result.name,
            "Level": result.curves.key_level.threshold.label,
            "Unit": result.dataset.section.time_unit,
            **{TITLES[model]: _age(result, result.curves.key_medians.get(model)) for model in MODELS},
            "Hazard ÷ Markov": fixed(_ratio(result), 1 if _ratio(result) > _APART else 2),
        }
        for result in results
        if result.curves.key_medians
    ]
    caption = "The age by which half of typical assets have reached a level, under each model (95% interval)."
    caption += typical_sentence({result.name: result.curves.typical for result in results})
    return Table("tbl-comparison-medians", caption, pd.DataFrame(rows)) if rows else None


def _widest_gap(result: Comparison) -> str | None:
    """The level at which the models part most, if by a factor above 1.5 and with intervals that do not overlap."""
    chain, ladder = (result.curves.medians[model] for model in MODELS)
    apart = [
        at for at in chain if at in ladder and (chain[at].low > ladder[at].high or ladder[at].low > chain[at].high)
    ]
    factors = {at: np.exp(abs(np.log(ladder[at].age / chain[at].age))) for at in apart}
    widest = max(factors, key=lambda at: factors[at], default=None)
    if widest is None or factors[widest] <= 1.5:
        return None
    return f"by a factor of {fixed(factors[widest], 1)} for {result.name} at {widest.label}"


def _agreement(both: list[Comparison]) -> list[str]:
    said, table = [], ref("tbl-comparison-medians")
    if close := [result for result in both if 1 / _APART <= _ratio(result) <= _APART]:
        which = "every data set" if len(close) == len(both) > 2 else named(close)
        said.append(f"For {which} the two median ages in {table} are within a quarter of each other.")
        if gaps := [gap for result in close if (gap := _widest_gap(result))]:
            said.append(f"At other levels they part: {listing(gaps)}.")
    for sooner, sign in ((MARKOV, 1), (HAZARD, -1)):
        if apart := [r for r in both if _ratio(r) ** sign > _APART]:
            factors = listing(f"{fixed(_ratio(r) ** sign, 1)} for {r.name}" for r in apart)
            said.append(
                f"The models disagree ({table}): {IN_TEXT[sooner]} brings the damage sooner, by a factor of {factors}. "
                "The choice between them would change a plan."
            )
            if sooner == MARKOV and (repaired := [r for r in apart if r.backtest.repaired]):
                said.append(
                    f"Repairs may be the cause for {named(repaired)}. The Markov model leaves them out and describes "
                    "decay without upkeep, while the hazard model describes the assets as they were maintained."
                )
    return said


def disagreement(run: Run) -> str:
    """For the Summary, the data set on which the two models part most. Ages from new are not quoted."""
    followed = [result for result in analyse(run) if not _from_new(result)]
    apart = [result for result in followed if abs(np.log(_ratio(result))) > np.log(_APART)]
    if not apart:
        return ""
    result = max(apart, key=lambda result: abs(np.log(_ratio(result))))
    chain, ladder = (_age(result, result.curves.key_medians[model]) for model in MODELS)
    clause = (
        f"the models disagree: half of typical assets reach {result.curves.key_level.threshold.label} by an age of "
        f"{chain} {result.dataset.section.time_unit} under the Markov model, and {ladder} under the hazard model."
    )
    return concerning(result.name if len(datasets(run)) > 1 else "", clause)


def median_reading(results: list[Comparison]) -> Paragraph:
    """Whether the two models agree on the median ages."""
    said = _agreement([result for result in results if np.isfinite(_ratio(result))])
    for model in MODELS:
        if lone := [result for result in results if list(result.curves.key_medians) == [model]]:
            said.append(
                f"For {named(lone)} only {IN_TEXT[model]} gives a median age ({ref('tbl-comparison-medians')})."
            )
    if neither := [result for result in results if not result.curves.key_medians]:
        said.append(f"For {named(neither)} neither model gives a median age.")
    if beyond := [r for r in results if any(m.age > _oldest(r) for m in r.curves.key_medians.values())]:
        said.append(f"A median for {named(beyond)} lies beyond the ages inspected, and is an extrapolation.")
    if gapped := [r for r in results if r.curves.rests_on_gap and MARKOV in r.curves.key_medians]:
        said.append(
            f"The Markov median for {named(gapped)} crosses a rank whose rate is not identified and is taken to be "
            "passed at once, so it may be too short."
        )
    if any(any(result.curves.medians.values()) for result in results):
        said.append(f"{ref('fig-comparison-curves')} draws the course of the damage with age.")
    return Paragraph(" ".join(said))


def curve_figures(results: list[Comparison]) -> list[Block]:
    """Both models and the inspections, against age."""
    blocks: list[Block] = []
    for suffix, page in style.in_pages([result for result in results if any(result.curves.medians.values())], most=9):
        figure, axes = style.panels([result.name for result in page], columns=2 if len(page) in (2, 4) else 3)
        for panel, result in zip(axes, page, strict=True):
            _draw(panel, result)
        style.legend_below(figure)
        caption = "Damage against age for a typical asset. Markers show the median age of reaching each level."
        if any(np.isfinite(_oldest(result)) for result in page):
            caption += f" Dots are inspections (at most {_MOST_DOTS}), spread out where they are ranks."
        alt = "Inspections against age, with the Markov model's mean curve and each model's median ages."
        blocks.append(Figure(f"fig-comparison-curves{suffix}", caption, alt, figure))
    return blocks


def _draw(panel: Axes, result: Comparison) -> None:
    dataset, curves, aged = result.dataset, result.curves, np.isfinite(_oldest(result))
    section, inspections = dataset.section, dataset.inspections
    medians = [median.age for found in curves.medians.values() for median in found.values()]
    key = max((median.age for median in curves.key_medians.values()), default=min(medians))
    oldest = _oldest(result) if aged else max(2 * key, 1.2 * float(np.median(medians)))
    end = 1.05 * float(np.clip(key, oldest, 2 * oldest))
    if inspections is not None and aged:
        at = np.flatnonzero(inspections.age > 0)
        spread = np.arange(min(len(at), _MOST_DOTS)) * 0.6180339887 % 1  # even, and in step with no pattern in the file
        at = at if len(at) <= _MOST_DOTS else at[(spread * len(at)).astype(int)]
        found = inspections.value if inspections.value is not None else inspections.rank
        assert found is not None
        jitter = 0 if inspections.value is not None else 0.5 * (np.arange(len(at)) * 0.4142135624 % 1 - 0.5)
        panel.plot(inspections.age[at], found[at] + jitter, ".", color=style.GREY, alpha=0.4, markeredgewidth=0)
    times = np.linspace(0, end, 40)
    if np.isfinite(mean := curves.markov_mean(times)).any():
        panel.plot(times, mean, color=look(MARKOV)["color"], linestyle=":", label="Markov mean")
    for model, by_level in curves.medians.items():
        # A rank is reached on crossing the boundary with the rank before it.
        points = [(median.age, at.level - 0.5 * at.on_ranks) for at, median in by_level.items()]
        if points:
            panel.plot(*zip(*points, strict=True), label=f"{TITLES[model]} median", **look(model))
    panel.set(xlabel=f"Age ({section.time_unit})", xlim=(0, end))
    if isinstance(section, Measurements):
        panel.set_ylabel(measured_label(dataset))
    else:
        labels = dataset.ranks or ()
        every = slice(None, None, -(-len(labels) // 10))
        panel.set_yticks(range(len(labels))[every], labels[every])
        panel.set(ylabel="Rank", ylim=(len(labels) - 0.6, -0.4))
