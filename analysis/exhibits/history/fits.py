"""The fitted history models: what they saw, their rates, and the effects of the assets' traits."""

import numpy as np
import pandas as pd

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, code, ref
from analysis.models.core.design import Term
from analysis.models.history.settings import USUAL_HALF_LIFE
from analysis.models.history.traits import AGE, COMPONENT, DROPPED, FAILING, IMPROVED, OFF_CENTRE, POSITION
from analysis.steps.history.result import HistoryResult

_CHANGES = {"decay": "Decay", "repair_by_one": "Repair by one rank", "repair_by_more": "Repair by more"}
_MOST_ROWS = 16
_FEW = 30  # drops; with fewer, the effects are held so near zero that the model is all but the Markov model


def fitted(results: list[HistoryResult]) -> list[HistoryResult]:
    return [result for result in results if result.model.fit.ok]


def changes(result: HistoryResult) -> tuple[int, int]:
    """How many pairs dropped, and how many improved."""
    return int(np.triu(result.model.counts, 1).sum()), int(np.tril(result.model.counts, -1).sum())


def fit_table(results: list[HistoryResult]) -> Table:
    """Each data set's pairs, and the half-life that was chosen."""
    rows = []
    for result in results:
        model, (drops, repairs) = result.model, changes(result)
        half_life = words.exact(model.half_life) if np.isfinite(model.half_life) else "all count alike"
        row = {"Data set": result.name, "Pairs": words.fixed(model.fit.n), "Dropped": words.fixed(drops)}
        row |= {"Improved": words.fixed(repairs), "Half-life (years)": half_life if model.fit.ok else "no fit"}
        rows.append(row | {"Other components": words.listing(model.histories.components, most=4) or "none"})
    return Table("tbl-history-fits", "The pairs of inspections behind each history model.", pd.DataFrame(rows))


def fit_reading(results: list[HistoryResult]) -> list[Block]:
    """Drift, thin records, and fits that failed."""
    parts, good = [f"{ref('tbl-history-fits')} lists the fits."], fitted(results)
    if names := [result.name for result in good if result.model.half_life < USUAL_HALF_LIFE]:
        parts.append(
            f"For {words.listing(names)}, the latest inspections clearly predicted the next ones best, so "
            "the half-life is short. The assets, the upkeep or the way of rating has been changing."
        )
    if names := [result.name for result in good if changes(result)[0] < _FEW]:
        parts.append(f"With under {_FEW} drops, decay in {words.listing(names)} is close to the Markov model's.")
    if names := [result.name for result in good if not changes(result)[1]]:
        parts.append(f"No rank of {words.listing(names, 'or')} was seen to improve, so hardly any repair is forecast.")
    if early := [f"{words.fixed(result.model.early)} of {result.name}" for result in good if result.model.early]:
        parts.append(f"Of the pairs counted there, these came too early to be used: {words.listing(early)}.")
    failed = [result for result in results if result not in good]
    doubts = [f"No history model could be fitted to {result.name} ({result.model.fit.failure})." for result in failed]
    for result in good:
        if ranks := [result.model.ranks[rank] for rank in np.flatnonzero(result.model.guessed)]:
            listed = words.listing(ranks, "or", 4)
            clause = f"nothing was seen to drop from rank {listed}, so forecasts past it are guesses."
            doubts.append(words.concerning(result.name, clause))
    return [Paragraph(" ".join(parts)), *([Caution(" ".join(doubts))] if doubts else [])]


def rates_table(results: list[HistoryResult]) -> list[Block]:
    """The first data set's rates of decay and of repair."""
    if not fitted(results):
        return []
    result = fitted(results)[0]
    rates = result.model.rates().set_index(["change", "rank"])
    cells = rates.apply(lambda row: words.with_span(*map(words.number, row)), axis=1)
    rows = [[rank, *(cells.get((kind, rank), "") for kind in _CHANGES)] for rank in result.model.ranks]
    caption = f"Rates a year for the typical asset ({result.name}), with 95% intervals."
    text = (
        f"{ref('tbl-history-rates')} gives the rates of {result.name}, and {code('history-rates.csv')} those of every "
        "data set. A rate of 0.05 means about one asset in twenty each year. Every improvement counts as a repair."
    )
    table = pd.DataFrame(rows, columns=["Rank", *_CHANGES.values()])
    return [Paragraph(text), Table("tbl-history-rates", caption, table)]


def effects(results: list[HistoryResult]) -> list[Block]:
    """What each trait does to the rates of decay and of repair, with the clearest effect in words."""
    found = []
    for result in fitted(results):
        terms, table = result.model.terms, result.model.effects()
        factors = {kind: part[["factor", "low", "high"]].to_numpy() for kind, part in table.groupby("change")}
        for i, (term, _) in enumerate(terms.steps):
            factor, _, high = factors["decay"][i]
            clarity = abs(np.log(factor)) / np.log(high / factor)  # above 1 if the interval leaves out 1
            cells = {heading: _factor(factors[kind][i]) for kind, heading in _CHANGES.items() if kind in factors}
            found.append((clarity, {"Data set": result.name, "Trait": _step(term, term in terms.own)} | cells))
    if not found:
        return [Paragraph("These records give no trait that differs between the assets.")] if fitted(results) else []
    clarity, row = max(found, key=lambda entry: entry[0])
    text = f"A factor above 1 in {ref('tbl-history-effects')} means faster decay, or more frequent repair. "
    if clarity > 1:
        text += f"The clearest effect on decay is for {row['Data set']} ({row['Trait']}): the rate is multiplied by "
        text += f"{row['Decay']}. These are associations; they need not be causes."
    else:
        text += "No effect on decay is clear."
    least = sorted((entry[0] for entry in found), reverse=True)[:_MOST_ROWS][-1]
    rows = [row for clarity, row in found if clarity >= least]
    caption = "The factor by which each trait multiplies the rates, averaged over the ranks, with 95% intervals."
    if len(rows) < len(found):
        caption += f" These are the {len(rows)} clearest for decay; {code('history-effects.csv')} holds all."
    return [Paragraph(text), Table("tbl-history-effects", caption, pd.DataFrame(rows).fillna(""))]


def _factor(limits: np.ndarray) -> str:
    return words.with_span(*(words.fixed(value, 2) for value in limits))


def _step(term: Term, own: bool) -> str:
    """The change in a trait that its factor is for."""
    size = words.number(term.spread, 2)
    if not own:
        return f"{term.covariate} is {term.level}" if term.level is not None else f"{term.covariate} higher by {size}"
    if term.covariate.startswith(COMPONENT):
        return f"{term.covariate.removeprefix(COMPONENT)} worse by {size}"
    return {
        DROPPED: "last change was a drop",
        IMPROVED: "last change was an improvement",
        FAILING: "another component in its last rank",
        AGE: f"{words.fixed(term.centre + term.spread)} years old, not {words.fixed(term.centre)}",
        POSITION: f"{size} of a rank nearer the next",
        OFF_CENTRE: f"{size} further from the rank's middle",
    }[term.covariate]
