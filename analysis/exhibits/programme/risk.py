"""The chance that the budget is enough, and how the programme moves under other rates of decay."""

from analysis.exhibits.blocks import Block, Heading, Paragraph, ref
from analysis.exhibits.lcc.terms import chance_text
from analysis.exhibits.programme.terms import Results, Terms, each
from analysis.exhibits.words import counted, fixed, span
from analysis.steps.programme.result import Alternative, Need, Outcome, Speed


def chance(results: Results) -> list[Block]:
    """The chance that the budget keeps today's condition, and the range of the backlog."""
    return each(results, _chance)


def _chance(terms: Terms) -> list[Block]:
    result = terms.result
    low, high = (terms.amount(result.optimal.years[f"past_target_{end}"][terms.quoted - 1]) for end in ("low", "high"))
    odds = chance_text(result.risk.chance)
    text = (
        f"The chance that the budget keeps today's condition for {counted(result.headline_years, 'year')} is {odds}, "
    )
    text += f"from {fixed(result.risk.draws)} runs. Nine times in ten, the backlog {terms.after} is {span(low, high)}."
    if not result.budget_given:
        text += " The budget was set to be enough on average, with no margin."
    return [Paragraph(text)]


def other_speeds(results: Results) -> list[Block]:
    """The programme under decay half and twice as fast, and the first jobs that stay on its list."""
    return each(results, _speeds)


def _speeds(terms: Terms) -> list[Block]:
    result = terms.result
    (half, twice), first = result.risk.speeds, result.works.query("year == 0")
    text = (
        f"Under the same budget, the backlog {terms.after} is {terms.backlog(half.outcome)} if decay is half as fast, "
    )
    text += f"and {terms.backlog(twice.outcome)} if it is twice as fast ({terms.ref('tbl-speeds')})."
    if len(first):
        firm = first[first["robust"]]
        text += (
            f" Of the first year's {counted(len(first), 'job')}, {fixed(len(firm))} would be on the list at both speeds"
        )
        text += (
            f", for {terms.money(firm['cost'].sum())}. The works list marks such jobs as robust." if len(firm) else "."
        )
    rows = [
        _row(terms, "Decay", "Half as fast", half),
        _row(terms, "Decay", "As fitted"),
        _row(terms, "Decay", "Twice as fast", twice),
    ]
    caption = f"The programme, planned again for other speeds of decay from the same condition today. {terms.prices}"
    return [Paragraph(text), *terms.table("speeds", caption, rows)]


def _row(terms: Terms, column: str, name: str, other: Speed | Alternative | None = None) -> dict[str, str]:
    result = terms.result
    outcome: Outcome = other.outcome if other else result.optimal
    need: Need = other.keep_condition if other else result.finance.keep_condition
    row = {column: name}
    if column == "Rates":
        row["Backlog today"] = terms.amount(other.today if isinstance(other, Alternative) else result.today)
    return row | {
        f"Backlog {terms.after}": terms.backlog(outcome),
        "A year to keep today's condition": terms.need(need),
        "First jobs kept": fixed(other.first_jobs_kept if other else (result.works["year"] == 0).sum()),
    }


def other_fits(results: Results) -> list[Block]:
    """A section on the programme with and without a reference, where the owner's records alone are too few."""
    found = each(results, _fits)
    return [Heading("With and without borrowed rates", 3), *found] if found else []


def _fits(terms: Terms) -> list[Block]:
    result = terms.result
    if not result.alternatives:
        return []
    rows, sentences = [_row(terms, "Rates", "As planned")], []
    for other in result.alternatives:
        name, need = other.dataset, other.keep_condition
        if other.code == "reference":
            text = f"For {name}, the programme uses rates that lean on a reference. With the owner's records alone"
        else:
            text = f"For {name}, the programme uses rates fitted from new, which understate decay. With a reference"
        takes = f"would take {terms.money(need.budget)} a year" if need.attainable else "would be out of reach"
        own = result.finance.keep_condition
        against = f", against {terms.money(own.budget)} as planned" if own.attainable else ""
        sentences.append(f"{text}, keeping today's condition {takes}{against}.")
        rows.append(
            _row(terms, "Rates", f"{name} {'without the' if other.code == 'reference' else 'with a'} reference", other)
        )
    sentences.append(
        f"{terms.ref('tbl-fits')} compares the plans, and {ref('sec-markov-reference')} says what a second"
    )
    text = f"{' '.join(sentences)} round of inspections would settle."
    return [Paragraph(text), *terms.table("fits", f"The programme under each fit. {terms.prices}", rows)]
