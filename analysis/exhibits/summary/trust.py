"""What puts the findings in doubt."""

from analysis.exhibits import comparison, records, words
from analysis.exhibits.blocks import Block, Bullets, Caution, ref
from analysis.exhibits.comparison.ranking import losers
from analysis.exhibits.markov import phrases
from analysis.exhibits.summary.findings import answer, several
from analysis.steps import comparison as backtests
from analysis.steps import lcc, markov, targets
from analysis.steps.catalogue import has_chapter, present
from analysis.steps.forecast.fitting import MARKOV
from analysis.steps.markov.basis import bases
from analysis.steps.markov.result import MarkovResult
from analysis.steps.run import Run

_MOST_WARNINGS = 4


def notice(run: Run) -> Caution | None:
    """What puts every figure in doubt comes before any of them."""
    parts = ["The records are synthetic. No figure here describes a real structure."] if run.study.synthetic else []
    if any(section.invented_prices for section in run.study.lcc):
        parts.append("The prices are invented, and so is every sum of money that follows from them.")
    warnings = records.warnings(run)
    parts += warnings[:_MOST_WARNINGS]
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        parts.append(f"{ref('sec-records')} has {words.counted(more, 'more warning')}.")
    return Caution(" ".join(parts)) if parts else None


def confidence(run: Run) -> list[Block]:
    """What the ranges mean, and each reason for doubt with the decisions that it bears on."""
    if not present(run):
        return []
    doubts = {"markov": [*_of_the_basis(run), *_of_the_fit(run)]}
    if has_chapter(run, "comparison"):
        found = losers(backtests.analyse(run)), comparison.markov_cautions(run), comparison.disagreement(run)
        doubts = {"comparison": list(filter(None, found))} | doubts
    if ledgers := [ledger for _, ledger in run.ledgers()]:
        doubts["records"] = [records.set_aside(ledgers)]
    items = [f"{' '.join(said)} ({ref(f'sec-{chapter}')})" for chapter, said in doubts.items() if said]
    ranges = "Ranges are 95% intervals unless marked otherwise, and hold only if the model is right."
    return answer("How sure are we?", ranges) + ([Bullets(items)] if items else [])


def _where(run: Run, names: list[str]) -> str:
    return f" for {words.listing(names, most=4)}" if several(run) else ""


def _resting_on(run: Run, names: list[str]) -> str:
    """A decision is no firmer than the forecast beneath it."""
    stocks = {
        "priorities": [part.forecast for _, parts in targets.target_stocks(run) for part in parts],
        "costs": [case.forecast for case in lcc.cases(run) if case.forecast],
    }
    uses = [use for use, found in stocks.items() if any(s.name in names and s.follows == MARKOV for s in found)]
    uses += ["inspection intervals"] if any(section.ratings in names for section in run.study.policy) else []
    return f", and the {words.listing(uses)} rest on it." if uses else "."


def _of_the_basis(run: Run) -> list[str]:
    said, found = [], bases(run).values()
    if names := [basis.name for basis in found if basis.code == "from_new"]:
        said.append(
            f"The forecast{_where(run, names)} takes each asset to have been in the best rank when built and never "
            f"repaired, which makes decay look slower than it is{_resting_on(run, names)}"
        )
    if borrowing := [basis for basis in found if basis.code == "reference"]:
        least = min(basis.own_share for basis in borrowing)
        source = words.listing(dict.fromkeys(basis.reference.name for basis in borrowing if basis.reference), most=3)
        text = (
            f"The rates of decay{_where(run, [basis.name for basis in borrowing])} start from a reference ({source})."
        )
        if least < 0.005:
            said.append(f"{text} Only a second round of inspections can show whether it suits these assets.")
        else:
            share = f"{'at least ' if len(borrowing) > 1 else ''}{words.percent(least)}"
            said.append(f"{text} The study's own inspections give {share} of the evidence.")
    return said


def _of_the_fit(run: Run) -> list[str]:
    results, beaten = markov.analyse(run), comparison.beaten(run)

    def is_weak(result: MarkovResult) -> bool:
        return phrases.evidence(result, beaten) in ("weak", "none") and not result.rests_on_new

    def holds_age(result: MarkovResult) -> bool:
        return any(map(result.dataset.section.is_age, result.model.design.typical))

    doubts = {
        "The evidence for the Markov forecast is weak": filter(is_weak, results),
        "The Markov model clearly fails to match some of the recorded changes of rank": filter(
            phrases.misfits, phrases.fitted(results)
        ),
        "The Markov forecast holds age fixed": filter(holds_age, phrases.fitted(results)),
    }
    named = {doubt: [result.name for result in found] for doubt, found in doubts.items()}
    return [f"{doubt}{_where(run, names)}{_resting_on(run, names)}" for doubt, names in named.items() if names]
