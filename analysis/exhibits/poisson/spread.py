"""What was counted, and which model describes how the counts are spread."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, ref
from analysis.exhibits.words import MISSING, fixed, listing, number, p_value, percent
from analysis.steps.poisson import CountResult

MODEL_NAMES = {"poisson": "Poisson", "negative_binomial": "Negative binomial"}
FEW = 30  #: with fewer records that count anything, large-sample intervals are rough


def fitted(results: list[CountResult]) -> list[CountResult]:
    return [result for result in results if result.model.fit.ok]


def size(result: CountResult, multiples: float = 1) -> str:
    """So many multiples of a magnitude, in the magnitude's own unit."""
    return f"{float(f'{multiples * (result.records.multiple or 1):.4g}'):,.12g} {result.records.section.unit}".strip()


def count_label(result: CountResult) -> str:
    return f"Multiples of {size(result)}" if result.records.multiple else "Count"


def is_thin(result: CountResult) -> bool:
    return int(np.count_nonzero(result.records.counts)) < FEW


def records_table(results: list[CountResult]) -> list[Block]:
    """The counts before any model, with a caution where few count anything."""
    rows = []
    for result in results:
        records, counts = result.records, result.records.counts
        basis = "" if records.section.multiples_of or not counts.any() else " (median)"
        rows.append(
            {
                "Data set": result.name,
                "One count is": size(result) + basis if records.multiple else "one defect",
                "Records": fixed(len(counts)),
                "At zero": percent(np.mean(counts == 0)),
                "Mean": number(counts.mean()),
                "Variance": number(counts.var(ddof=1)) if len(counts) > 1 else MISSING,
                "Largest": fixed(counts.max()),
            }
        )
    blocks: list[Block] = [Table("tbl-poisson-records", "The counts, before any model.", pd.DataFrame(rows))]
    if thin := [result.name for result in fitted(results) if is_thin(result)]:
        blocks.append(
            Caution(
                f"Fewer than {FEW} records of {listing(thin)} count anything. That is weak evidence: the intervals "
                "are rough, and the test of spread can easily miss an excess."
            )
        )
    return blocks


def dispersion_table(results: list[CountResult]) -> Table:
    """The test of overdispersion."""
    rows = []
    for result in results:
        wide, spread = result.negative_binomial, result.spread
        rows.append(
            {
                "Data set": result.name,
                "Spread ratio": number(spread.ratio),
                "Log-lik., Poisson": fixed(result.poisson.fit.log_likelihood, 1),
                "Log-lik., neg. bin.": fixed(wide.fit.log_likelihood, 1),
                "α": "0 (limit)" if wide.at_poisson_limit else number(wide.alpha if wide.fit.ok else None),
                "p": p_value(spread.p_value) if np.isfinite(spread.p_value) else MISSING,
                "Model used": MODEL_NAMES[result.model.fit.model] if result.model.fit.ok else "none",
            }
        )
    caption = "The test of overdispersion. The spread ratio is about 1 for Poisson counts."
    return Table("tbl-poisson-dispersion", caption, pd.DataFrame(rows))


def dispersion_reading(results: list[CountResult]) -> list[Block]:
    """Which model is used for each data set, and why."""
    usable = fitted(results)
    tested = [result for result in usable if np.isfinite(result.spread.p_value)]
    sentences = [f"{ref('fig-poisson-frequencies')} sets the counts against the models."] if usable else []
    if wide := [result for result in tested if result.overdispersed]:
        ratios = listing(f"{result.name} ({number(result.spread.ratio, 2)} times as much)" for result in wide)
        sentences.append(
            f"The counts vary more than the Poisson model allows for {ratios}, so the negative binomial is used."
        )
    if plain := [r.name for r in tested if not r.overdispersed and not r.negative_binomial.at_poisson_limit]:
        sentences.append(f"For {listing(plain)} the excess spread is within chance, and the Poisson model is kept.")
    if limit := [result.name for result in tested if result.negative_binomial.at_poisson_limit]:
        sentences.append(
            f"For {listing(limit)} there is no excess spread at all: the negative binomial is at its Poisson limit, "
            "and the Poisson model is kept."
        )
    if narrow := [result.name for result in tested if result.spread.ratio < 0.6 and not result.overdispersed]:
        sentences.append(
            f"The counts of {listing(narrow)} are much less spread out than Poisson counts, so the model overstates "
            "the chance of extremes."
        )
    for result in (result for result in usable if not np.isfinite(result.spread.p_value)):
        wide_fit = result.negative_binomial.fit
        why = "no record is left to spare" if wide_fit.ok else f"the negative binomial failed ({wide_fit.status})"
        sentences.append(f"The spread of {result.name} cannot be tested, because {why}.")
    failures = [f"No model fits {r.name} ({r.model.status})." for r in results if not r.model.fit.ok]
    return [kind(" ".join(said)) for kind, said in ((Paragraph, sentences), (Caution, failures)) if said]


def frequency_figures(results: list[CountResult]) -> list[Block]:
    """Observed against expected frequencies."""
    caption = "Records in each class of count, against the number that each model expects there."
    alt = "Bars of the observed frequencies, with a line of expected frequencies for each count model."
    return layout.figures("fig-poisson-frequencies", caption, alt, fitted(results), _draw_frequencies, height=2.3)


def _draw_frequencies(result: CountResult, panel: Axes) -> None:
    table = result.frequencies()
    first, at = table["from_count"].to_numpy(), np.arange(len(table))
    panel.bar(at, table["observed"], color=style.PALE, label="Observed")
    for i, (model, name) in enumerate(MODEL_NAMES.items()):
        if model in table and not (i and result.negative_binomial.at_poisson_limit):
            panel.plot(at, table[model], marker=style.MARKERS[i], label=name, **style.series(i))
    labels = [f"{a}" if b == a + 1 else f"{a}–{b - 1}" for a, b in pairwise(first)]
    panel.set_xticks(at, [*labels, f"{first[-1]}+"], rotation=45 if first[-1] > 20 else 0)
    panel.set(xlabel=count_label(result), ylabel="Records")
    panel.grid(axis="x", visible=False)
