"""Words for the findings on how far the plan can be trusted, and for what it assumes."""

import numpy as np

from analysis.exhibits.blocks import Block, Bullets
from analysis.exhibits.plan import answers, layout, phrases
from analysis.exhibits.plan.phrases import plan_year
from analysis.language import mark
from analysis.steps.plan.contents import OwnersPlan
from analysis.steps.plan.funding import Funding
from analysis.steps.plan.trust import Code, Finding, years_to_target

INVENTED = mark("The prices are invented, so no sum in this plan is an estimate of real cost.")
#: For each finding, what the first page says and what the last section adds.
_FINDINGS: dict[Code, tuple[str, str]] = {
    "implausible": (
        mark("Something in the records is implausible."),
        mark("Check the records before using any figure. The technical report says what was seen."),
    ),
    "other_start": (
        mark("The plan starts in {first}, but its forecast starts in {follows}."),
        mark("Decay and repair between the two are not allowed for. Bring the records or their date up to the start."),
    ),
    "other_target": (
        mark("The works are planned for another target than the one by which condition is reported."),
        mark("The two counts of the backlog therefore differ. Give the costs the same target."),
    ),
    "no_forecast": (
        mark("The records give no forecast for {assets} of the assets."),
        mark("They are counted as staying in their present rank, which understates the need."),
    ),
    "unranked": (
        mark("The model for the order of priority gives no forecast for {assets} of the assets."),
        mark("They stand last in that order. The works and costs still allow for their decay."),
    ),
    "from_new": (
        mark("Most assets were inspected once, so decay is judged from age and is probably faster than shown."),
        mark("Unrecorded repairs make old assets look durable. A second round of inspections will settle it."),
    ),
    "reference": (
        mark("The speed of decay is borrowed from other assets' records."),
        mark("A second round of inspections will show how fast these assets decay."),
    ),
    "few": (
        mark("Assets were seldom seen to go past target (cases on record: {assets}), so the speed of decay is unsure."),
        mark("It may be out by a factor of two or more. Further inspections will narrow it."),
    ),
    "lost": (
        mark("In a trial on past inspections, another method forecast better than the one used here."),
        mark("The technical report compares the methods."),
    ),
    "untested": (
        mark("The forecast has not been tested against later inspections."),
        mark("The records are too few for such a test."),
    ),
    "held": (
        mark("In a trial on past inspections, no other method forecast clearly better."),
        mark("The trial looked about {years} years ahead. Later years are less sure."),
    ),
}
_AGES = mark("The ages in the records look wrong.")
_DATES = mark("The dates in the records may not be those of the inspections.")
_DIRECTION = mark("Condition seems to improve with time, so the scale may be the wrong way round.")
_LOST = mark("Many records could not be used, because they conflict or lack an asset or a date.")
_VALUES = mark("Some measured values may be in another unit, or may stand for no measurement.")
#: What a kind of finding says in place of its code's first sentence.
KINDS = {
    **dict.fromkeys(("ages_too_great", "ages_are_gaps", "ages_ignore_year_built", "ages_stand_still"), _AGES),
    **dict.fromkeys(("dates_of_other_work", "dates_in_future"), _DATES),
    **dict.fromkeys(("scale_reversed", "values_improve", "older_is_better"), _DIRECTION),
    **dict.fromkeys(("lost_to_conflicts", "lost_unplaced"), _LOST),
    **dict.fromkeys(("values_are_fractions", "stand_in_value"), _VALUES),
    "ages_unusable": mark("Many inspections have no usable age."),
    "heap_of_year_built": mark("Very many assets share one year built, which may stand for an unknown year."),
    "ids_vanish": mark("Many IDs change between files, so some assets may be counted twice."),
    "ranks_never_change": mark("No rank ever changes, so the records may not show condition."),
    "Miyagi": mark("The speed of decay is borrowed from the inspections of road bridges in Miyagi Prefecture."),
    "Massachusetts": mark("The speed of decay is borrowed from the inspections of bridges in Massachusetts."),
}
_PROGRAMME = {
    "dearer_than_budget": mark("For {n} of the assets past target, repair costs more than a whole year's budget."),
    "no_method": mark("For {n} of the assets past target, no method has a price."),
    "unpriced_methods": mark("For want of a price, {n} of the methods cannot be used at some rank."),
    "unsized": mark("For {n} of the assets, the size is not known, and work is priced at the mean size."),
    "sampled": mark("The other budgets were tried on a sample of {n} assets."),
}
_MODELS = {
    "markov": mark("Markov model"),
    "hazard": mark("Hazard model"),
    "history": mark("History model, then Markov model"),
    "count_matrix": mark("Count matrix, then Markov model"),
}


def pretence(plan: OwnersPlan) -> list[str]:
    say = plan.say
    found = [say("The records are synthetic, and describe no real assets.")] if plan.run.study.synthetic else []
    return [*found, say(INVENTED)] if plan.invented_prices else found


def sentences(plan: OwnersPlan, brief: bool = False) -> list[str]:
    """The gravest first. A finding that several data sets share is given once."""
    say, shared = plan.say, dict[tuple[Code, str], list[Finding]]()
    for finding in plan.findings:
        opening = KINDS.get(finding.kind, _FINDINGS[finding.code][0])
        shared.setdefault((finding.code, opening), []).append(finding)
    grave, others = list[str](), list[str]()
    for (code, opening), found in shared.items():
        numbers = {key: [finding.numbers[key] for finding in found] for key in found[0].numbers}
        values = {key: _value(plan, key, given) for key, given in numbers.items()}
        words = say.sentences(say(opening, **values), "" if brief else say(_FINDINGS[code][1], **values))
        names = dict.fromkeys(finding.dataset for finding in found)
        if found[0].dataset and len(names) < len(plan.parts):
            words = say("{names}: {words}", names=say.listing(names), words=words)
        (grave if code in ("implausible", "other_start", "other_target") else others).append(words)
    for funding in plan.fundings:
        grave += [] if brief else unmet(plan, funding)  # the first page has these under the money
        for one in funding.result.cautions:
            if one.code in _PROGRAMME:
                others.append(_of(plan, funding, say(_PROGRAMME[one.code], n=say.number(one.assets or one.amount))))
    return grave + others


def _value(plan: OwnersPlan, key: str, given: list[float]) -> str:
    if key in ("first", "follows"):
        return plan.say.year(given[0])
    return plan.say.number(np.median(given) if key == "years" else sum(given))


def _of(plan: OwnersPlan, funding: Funding, words: str) -> str:
    name = phrases.programme_name(plan, funding)
    return plan.say("{names}: {words}", names=name, words=words) if name else words


def unmet(plan: OwnersPlan, funding: Funding) -> list[str]:
    """The year in which the budget falls shortest of each kind of constraint."""
    say, found = plan.say, []
    for kind in ("committed", "deadline"):
        if years := [one for one in funding.result.unmet if one.kind == kind]:
            worst = max(years, key=lambda one: one.lacking)
            values = {
                "year": plan_year(plan.run, worst.year),
                "amount": say.money(worst.lacking, funding.result.currency),
            }
            if kind == "committed":
                words = say("The budget of {year} falls {amount} short of the committed work.", **values)
            else:
                words = say("This budget misses deadlines. It falls shortest in {year}, by about {amount}.", **values)
                if max(one.chance for one in years) < 0.5:
                    words = say("This budget may miss a deadline, as in {year}.", **values)
                if not worst.lacking:
                    words = say("No budget meets every deadline, since no method is priced for some ranks.")
            found.append(_of(plan, funding, words))
    return found


def limits(plan: OwnersPlan) -> list[Block]:
    """Every finding on how far the plan can be trusted."""
    say, found = plan.say, [*pretence(plan), *sentences(plan)]
    rough = say(
        "The budgets needed come from simulation. They can be out by a few per cent from that alone, "
        "and by more where one job takes most of a year's money."
    )
    found += [rough] if plan.fundings else []
    for funding in plan.fundings:
        found += [_of(plan, funding, words) for words in answers.other_fits(plan, funding)]
    return [Bullets(found)]


def assumptions(plan: OwnersPlan) -> list[tuple[str, str, str | float]]:
    """What was assumed, for which data set or programme, and its value."""
    say, rows = plan.say, list[tuple[str, str, str | float]]()
    for part in plan.parts:
        files = say(", ").join(file.path.name for file in part.stock.dataset.ledger.files[:4])
        more = "…" if len(part.stock.dataset.ledger.files) > 4 else ""
        model = _MODELS.get(part.stock.follows, _MODELS["markov"])
        rows += [(say("Records"), part.name, files + more)]
        if part.name in plan.funded and model != _MODELS["markov"]:
            rows += [(say("Forecast for the order of priority"), part.name, say(model))]
        rows += [(say("Forecast"), part.name, say(_MODELS["markov"] if part.name in plan.funded else model))]
        if part.name in plan.funded and (years := years_to_target(plan.run, part)) is not None:
            rows += [(say("Mean years from the best rank to past target"), part.name, round(years))]
        rows += [(say("Years between inspections"), part.name, part.interval)] if part.interval else []
    rates = {section.name: section for section in plan.run.study.lcc}
    for funding in plan.fundings:
        result = funding.result
        sections = [rates[name] for name in result.section.sections]
        files = say(", ").join(dict.fromkeys(section.costs.name for section in sections))
        rows += [
            (
                say("Prices"),
                result.name,
                phrases.noted(plan, files, say("Invented prices").lower() if result.invented_prices else ""),
            ),
            (say("Discount rate, % a year"), result.name, round(100 * sections[0].discount_rate, 9)),
            (say("Years looked ahead"), result.name, result.section.years),
        ]
    return rows


def basis(plan: OwnersPlan) -> list[Block]:
    """The records, the models and the rates that the plan rests on."""
    say, merged = plan.say, dict[str, dict[str, list[str]]]()
    for item, name, value in assumptions(plan):
        merged.setdefault(item, {}).setdefault(value if isinstance(value, str) else f"{value:g}", []).append(name)
    values = [
        say("; ").join(
            phrases.noted(plan, value, say.listing(names) if len(found) > 1 else "") for value, names in found.items()
        )
        for found in merged.values()
    ]
    return layout.findings([(item, [value]) for item, value in zip(merged, values, strict=True)], wide=True)
