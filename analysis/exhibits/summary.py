"""The Summary: each chapter's finding, in the order of an owner's questions."""

from importlib import import_module

import numpy as np
import pandas as pd

from analysis.exhibits import comparison, records, style, words
from analysis.exhibits.blocks import Block, Caution, Figure, Paragraph, Table, ref, strong
from analysis.exhibits.markov import phrases
from analysis.exhibits.markov.forecast import draw_shares, worst_share
from analysis.models.markov.forecast import STEPS
from analysis.steps import lcc, markov, targets
from analysis.steps.catalogue import CHAPTERS, has_chapter, present
from analysis.steps.datasets import datasets
from analysis.steps.forecast.fitting import MARKOV
from analysis.steps.markov.result import MarkovResult
from analysis.steps.run import Run

_MOST = 8  # data sets in the table, so that the Summary keeps to two pages
_AHEAD = 2 * STEPS // 5  # 20 years on a horizon of 50
_USES = {"targets": "priorities", "lcc": "costs", "policy": "inspection intervals"}
_FURTHER = ("poisson", "carbonation", "policy", "fatigue", "renewals")


def _finding(run: Run, name: str) -> str:
    """A chapter's own finding with its link, or nothing if the chapter dropped out."""
    if not has_chapter(run, name):
        return ""
    finding = import_module(f"analysis.exhibits.{name}").summary(run)
    doubt = "" if "The evidence is weak" in finding else _inherited(run, name)
    return " ".join(filter(None, [finding, doubt, f"({ref(f'sec-{name}')})"]))


def _resting_on(run: Run, name: str) -> set[str | None]:
    """The data sets whose Markov model a chapter's decisions take."""
    if name == "policy":
        return {section.ratings for section in run.study.policy}
    stocks = [stock for result in targets.analyse(run) for stock in result.stocks] if name == "targets" else []
    if name == "lcc":
        stocks = [result.case.forecast for result in lcc.analyse(run) if result.case.forecast]
    return {stock.name for stock in stocks if stock.follows == MARKOV}


def _inherited(run: Run, name: str) -> str:
    """A decision is no firmer than the forecast beneath it."""
    names = _resting_on(run, name)
    results = [result for result in phrases.fitted(markov.analyse(run)) if result.name in names]
    doubts = {
        "has weak evidence": any(phrases.evidence(result, comparison.beaten(run)) == "weak" for result in results),
        "holds age fixed": any(any(map(r.dataset.section.is_age, r.model.design.typical)) for r in results),
    }
    found = words.listing(doubt for doubt, holds in doubts.items() if holds)
    return f"The Markov forecast behind this {found}." if found else ""


def _answer(question: str, *parts: str) -> Paragraph | None:
    text = " ".join(filter(None, parts))
    return Paragraph(f"{strong(question)} {text}") if text else None


def notice(run: Run) -> Caution | None:
    """What puts every figure in doubt comes before any of them."""
    parts = ["The records are synthetic. No figure here describes a real structure."] * run.study.synthetic
    warnings = records.warnings(run)
    parts += warnings[:4]
    if len(warnings) > 4:
        parts.append(f"{ref('sec-records')} has {words.counted(len(warnings) - 4, 'more warning')}.")
    return Caution(" ".join(parts)) if parts else None


def _several(run: Run) -> bool:
    """A study's only data set need not be named."""
    return len(datasets(run)) > 1


def state(run: Run) -> Paragraph | None:
    having = records.ranked(run)
    if not having:
        return None
    text = " ".join(records.standing(dataset, _several(run)) for dataset in having[:2])
    return _answer("What state are the assets in?", text, f"({ref('sec-records')})")


def decay(run: Run) -> list[Block]:
    """The model that lost the backtest does not get the first word."""
    results, beaten = phrases.fitted(markov.analyse(run)), comparison.beaten(run)
    shown = [block for block in (_decay_figure(results), _decay_table(run, results)) if block]
    parts = [_finding(run, "hazard")]
    if results:
        lost = results[0].name in beaten
        links = ", ".join([*(ref(str(block.label)) for block in shown), ref("sec-markov")])
        parts.insert(int(lost), f"{_pace(results[0], _several(run), lost)} ({links})")
    elif has_chapter(run, "markov"):
        parts.insert(0, f"No Markov model could be fitted. ({ref('sec-markov')})")
    answer = _answer("How fast are they decaying?", *parts)
    return [block for block in (answer, *shown) if block]


def _pace(result: MarkovResult, named: bool, lost: bool) -> str:
    """The time to the worst rank that enough assets have reached, and what the records lack beyond it."""
    ranks, life, left = result.model.ranks, result.life, phrases.departures(result)
    timed = [life.start + 1 + int(i) for i in np.flatnonzero(np.isfinite(life.mean.value))]
    if not timed:
        clause = f"the records cannot say how long an asset takes to reach rank {ranks[-1]}."
        return words.concerning(result.name * named, clause)
    rank = max((rank for rank in timed if left[rank - 1] >= phrases.FEW), default=timed[0])
    asset = f"an asset with {traits}" if (traits := phrases.typical(result)) else "an asset"
    text = (
        f"{asset} that is not repaired takes on average {phrases.mean_time(result, life, rank - life.start - 1)} "
        f"{phrases.unit(result)} to go from rank {ranks[life.start]} to rank {ranks[rank]}, by the Markov model of "
        f"changes in rank.{' That model lost the backtest, so do not plan on this figure.' * lost}"
    )
    if rank < len(ranks) - 1:
        if result.from_stock:
            outlook = result.from_stock.outlook
            now, later = map(words.percent, outlook.shares.value[[0, _AHEAD], rank:].sum(axis=1))
            text += (
                f" The share at that rank or worse goes from {now} now to {later} in "
                f"{words.exact(outlook.times[_AHEAD])} {phrases.unit(result)}."
            )
        text += f" Too few were seen to reach rank {ranks[-1]} for a firm forecast of that rank."
    return words.concerning(result.name * named, text)


def _decay_figure(results: list[MarkovResult]) -> Figure | None:
    stocks = [(result, result.from_stock) for result in results if result.from_stock][:2]
    if not stocks:
        return None
    drawing, axes = style.panels([result.name for result, _ in stocks])
    drawing.set_figheight(2.0)
    for panel, (result, stock) in zip(axes, stocks, strict=True):
        draw_shares(panel, result, stock.outlook)
    axes[0].set_ylabel("Share of assets")
    caption = (
        "The share of today's assets in each rank if nothing is repaired, by the Markov model. Darker is worse. Dotted "
        "lines are the 95% limits of the share in the worst rank."
    )
    return Figure("fig-summary", caption, "Stacked areas of the share of the stock in each rank over time.", drawing)


def _decay_table(run: Run, results: list[MarkovResult]) -> Table | None:
    if not results:
        return None
    verdicts = comparison.verdicts(run) if has_chapter(run, "comparison") else {}
    beaten, unit = comparison.beaten(run), phrases.common_unit(results)
    alike = unit and len({result.horizon for result in results}) == 1
    rows = []
    for result in results[:_MOST]:
        stock, own_unit = result.from_stock, phrases.unit(result)
        ahead = f"in {words.exact(result.horizon * _AHEAD / STEPS)} {own_unit}"
        later = worst_share(stock.outlook, _AHEAD) if stock else words.MISSING
        life = phrases.mean_time(result, result.life) + ("" if unit else f" {own_unit}")
        row = {"Data set": result.name, "Assets": words.fixed(len(result.dataset.stock.row))}
        row[f"Mean {unit or 'time'} to worst rank"] = life + phrases.start_note(result)
        row["Share, as recorded"] = words.percent(records.latest_shares(result.dataset).iloc[-1])
        row[f"Share {ahead}" if alike else "Share later"] = later if alike else f"{later} {ahead}"
        row["Evidence"] = phrases.evidence(result, beaten)
        if verdicts:
            row["Backtest"] = verdicts.get(result.name, "not made")
        rows.append(row)
    caption = "The Markov forecast without repair: the time from the best rank to the worst, and "
    caption += "the share of assets in the worst."
    if any(map(phrases.typical, results[:_MOST])):
        caption += f" Times are for the typical asset of {ref('sec-markov')}; shares are for all."
    if verdicts:
        caption += " The backtest forecasts inspections that the models have not seen."
    if len(results) > _MOST:
        caption += f" These are the first {_MOST} of {len(results)} data sets."
    return Table("tbl-summary", caption, pd.DataFrame(rows))


def decisions(run: Run) -> list[Block]:
    answers = (
        _answer("Which model holds up?", _finding(run, "comparison")),
        _answer("What comes first?", _finding(run, "targets")),
        _answer("What will it cost?", _finding(run, "lcc")),
    )
    return [answer for answer in answers if answer]


def confidence(run: Run) -> Paragraph | None:
    if not present(run):
        return None
    results, beaten, several = markov.analyse(run), comparison.beaten(run), _several(run)

    def where(names: list[str]) -> str:
        return f" for {words.listing(names, most=5)}" * several

    parts = ["Ranges are 95% intervals unless marked otherwise, and hold only if the model is right."]
    doubts = []
    if weak := [result.name for result in results if phrases.evidence(result, beaten) in ("weak", "none")]:
        doubts.append(f"The evidence for the Markov forecast is weak{where(weak)}.")
    if missed := [result.name for result in phrases.fitted(results) if phrases.misfits(result)]:
        text = f"The Markov model clearly fails to match some of the recorded changes of rank{where(missed)}"
        uses = [use for name, use in _USES.items() if has_chapter(run, name) and _resting_on(run, name) & {*missed}]
        doubts.append(text + (f", and the {words.listing(uses)} rest on it." if uses else "."))
    if doubts := list(filter(None, [*doubts, phrases.assumption(results, several)])):
        parts += [*doubts, f"({ref('sec-markov')})"]
    if has_chapter(run, "comparison") and (
        found := f"{comparison.markov_cautions(run)} {comparison.disagreement(run)}".strip()
    ):
        parts += [found, f"({ref('sec-comparison')})"]
    if ledgers := [ledger for _, ledger in run.ledgers()]:
        parts += [records.set_aside(ledgers), f"({ref('sec-records')})"]
    return _answer("How sure are we?", *parts)


def further(run: Run) -> list[Block]:
    """The findings of the other chapters, and what the missing ones would need."""
    titles = {chapter.name: chapter.title for chapter in CHAPTERS} | {"poisson": "Counts of defects"}
    answers = (_answer(f"{titles[name]}.", _finding(run, name)) for name in _FURTHER)
    blocks: list[Block] = [answer for answer in answers if answer]
    if absent := [f"{chapter.title} ({chapter.needs})" for chapter in CHAPTERS if chapter not in present(run)]:
        text = f"Each of these chapters needs what the study does not give: {'; '.join(absent)}."
        blocks.append(Paragraph(f"{strong('Not in this report.')} {text}"))
    return blocks
