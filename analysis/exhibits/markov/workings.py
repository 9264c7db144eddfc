"""One data set's Markov model in full: its counts, its rates and its transition matrix."""

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Heading, Paragraph, Table, code, label, ref
from analysis.exhibits.markov.phrases import fitted, mean_time, quotable, time, unit
from analysis.steps.markov.result import MarkovResult
from analysis.steps.markov.tables import rate_table

_WIDEST = 10  # ranks; a larger matrix would run off the page


def first_in_full(results: list[MarkovResult]) -> list[Block]:
    """The first data set, worked through. The others are in the appendix."""
    if not fitted(results):
        return []
    result, *others = fitted(results)
    ranks, rates, life = result.model.ranks, result.model.rates(), result.life
    text = f"{ref(label('tbl-markov-rates', result.name))} gives the rate of leaving each rank."
    last = quotable(result)
    known = np.flatnonzero(result.model.identified()[:last])
    if len(known) > 1:
        slow, fast = known[np.argmin(rates[known])], known[np.argmax(rates[known])]
        opening = "The" if len(known) == len(ranks) - 1 else "Of those with an estimate, the"
        text += (
            f" {opening} longest stay is in rank {ranks[slow]} ({time(result, 1 / rates[slow])} {unit(result)}) "
            f"and the shortest in rank {ranks[fast]} ({time(result, 1 / rates[fast])} {unit(result)})."
        )
    if last and np.isfinite(quantiles := life.quantiles[last - len(ranks)]).all():
        early, median, late = (time(result, value).replace(">", "more than ") for value in quantiles)
        text += (
            f" Single assets scatter widely about the mean: from rank {ranks[life.start]}, it takes {early} "
            f"{unit(result)} for one in ten to reach rank {ranks[last]}, {median} for half, and {late} for nine in "
            "ten."
        )
    blocks: list[Block] = [Heading(f"Rank by rank: {result.name}", 3), Paragraph(text), _rates(result)]
    blocks += [_count_reading(result)] if result.counted else []
    blocks += _matrices(result, with_counts=bool(result.counted))
    if others:
        blocks.append(Paragraph(f"{ref('sec-details')} gives the rates and matrices of the other data sets."))
    return blocks


def rest_in_full(results: list[MarkovResult]) -> list[Block]:
    """The rates and matrix of each data set but the first, for the appendix."""
    blocks: list[Block] = []
    for result in fitted(results)[1:]:
        blocks += [Heading(result.name), _rates(result), *_matrices(result, with_counts=False)]
    return blocks


def _rates(result: MarkovResult) -> Table:
    life, ranks, left = result.life, result.model.ranks, result.departures
    rows = []
    for rank, row in enumerate(rate_table(result.model).itertuples()):
        if np.isfinite(row.rate):
            rate = words.with_span(*(words.number(value) for value in (row.rate, row.low, row.high)))
        elif np.isfinite(row.high) or np.isfinite(row.low):
            rate = f"at most {words.number(row.high)}" if np.isfinite(row.high) else f"at least {words.number(row.low)}"
        else:
            rate = "not known"
        mean = scatter = words.MISSING
        if life.start <= rank < quotable(result):
            mean = mean_time(result, life, rank - life.start)
            if np.isfinite(quantiles := life.quantiles[rank - life.start]).all():
                scatter = words.span(time(result, quantiles[0]), time(result, quantiles[-1]))
        rows.append(
            {
                "Rank": ranks[rank],
                "Pairs that left": words.fixed(left[rank]),
                "Rate a year" if unit(result) == "years" else "Rate": rate,
                "t": words.fixed(row.t, 1),
                "Mean stay": time(result, row.mean_stay) if rank < quotable(result) else words.MISSING,
                "Mean time until left": mean,
                "Middle 80% of assets": scatter,
            }
        )
    caption = (
        f"Rates and times of the typical asset ({result.name}), with 95% intervals. Time is in {unit(result)}, and t "
        f"is the rate over its standard error. The last two columns count from entering rank {ranks[life.start]}."
    )
    table = pd.DataFrame(rows)
    if result.rests_on_new:
        table = table.iloc[:, :4]
        caption = (
            f"Rates of the typical asset ({result.name}), with 95% intervals; t is the rate over its standard error. "
            f"Time is in {unit(result)}. They are fitted from new, so they may be far too low, and give no lifetimes."
        )
    return Table(label("tbl-markov-rates", result.name), caption, table)


def _count_reading(result: MarkovResult) -> Paragraph:
    interval, counted = result.usual
    used, total = counted.counts.sum(), result.counts.counts.sum()
    share = f"all {words.fixed(total)}" if used == total else f"{words.fixed(used)} of the {words.fixed(total)}"
    text = (
        f"The count matrix can use {share} pairs: those whose interval is within a quarter of the usual one, "
        f"{words.duration(interval, np.inf)} {unit(result)}."
    )
    chances = counted.probabilities()
    apart = np.abs(chances - result.model.transition_matrix(interval))
    if np.isfinite(apart[:-1]).any():
        first, second = np.unravel_index(np.nanargmax(apart), apart.shape)
        ranks = result.model.ranks
        text += (
            f" Over that interval it differs from the Markov model by at most "
            f"{words.number(100 * apart[first, second], 2)} percentage points, in the row of rank {ranks[first]}, "
            f"which holds {words.counted(counted.counts[first].sum(), 'pair')}."
        )
    text += f" {code('markov-transitions.csv')} holds both, and the count matrix over several steps."
    if len(result.model.ranks) <= _WIDEST:
        counts, matrix = (ref(label(f"tbl-markov-{kind}", result.name)) for kind in ("counts", "matrix"))
        text += f" {counts} counts the pairs at every interval, and {matrix} gives the fitted chances."
    return Paragraph(text)


def _matrices(result: MarkovResult, with_counts: bool) -> list[Block]:
    if len(result.model.ranks) > _WIDEST:
        return []
    tables: list[Block] = []
    if with_counts:
        caption = f"All pairs of {result.name}, by rank at the first inspection (row) and at the second (column)."
        tables.append(_square(result, "tbl-markov-counts", caption, result.counts.counts.astype(float), 0))
    yearly = unit(result) == "years"
    period = "one year" if yearly else f"{words.number(result.usual[0])} {unit(result)}"
    caption = f"The Markov model's chance of each rank (column) after {period}, for the typical asset ({result.name})."
    matrix = result.model.transition_matrix(1 if yearly else result.usual[0])
    return [*tables, _square(result, "tbl-markov-matrix", caption, matrix, 4)]


def _square(result: MarkovResult, prefix: str, caption: str, values: Floats, decimals: int) -> Table:
    ranks = result.model.ranks
    rows = [
        [name, *("" if j < i else words.fixed(value, decimals) for j, value in enumerate(values[i]))]
        for i, name in enumerate(ranks)
    ]
    return Table(label(prefix, result.name), caption, pd.DataFrame(rows, columns=["From", *ranks]))
