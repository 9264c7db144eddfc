"""The state of the assets, how fast they decay, and which forecast holds up. Several data sets go in a table."""

import numpy as np
import pandas as pd

from analysis.exhibits import comparison, records, style, words
from analysis.exhibits.blocks import Block, Figure, Table, ref
from analysis.exhibits.markov import phrases
from analysis.exhibits.markov.forecast import draw_shares
from analysis.exhibits.summary.findings import answer, finding, several
from analysis.models.markov.forecast import STEPS
from analysis.records.inspections.datasets import Dataset
from analysis.steps import markov
from analysis.steps.catalogue import has_chapter
from analysis.steps.comparison import ranking_of
from analysis.steps.forecast.stock import service_of
from analysis.steps.markov.result import FEW, MarkovResult
from analysis.steps.run import Run

_MOST = 8  # data sets in a table, so that the Summary keeps to two pages
_AHEAD = 2 * STEPS // 5  # 20 years on a horizon of 50


def _table(label: str, caption: str, rows: list[dict[str, str]]) -> Table:
    if len(rows) > _MOST:
        caption += f" These are the first {_MOST} of {len(rows)} data sets."
    return Table(label, caption, pd.DataFrame(rows[:_MOST]))


def state(run: Run) -> list[Block]:
    """The latest ranks of the assets in service."""
    question, link = "What state are the assets in?", f"({ref('sec-records')})"
    having = records.ranked(run)
    if len(having) < 2:
        return answer(question, *(f"{records.standing(run, dataset, several(run))} {link}" for dataset in having))
    worst = max(having, key=lambda dataset: records.latest_shares(run, dataset).iloc[-1])
    share = records.latest_shares(run, worst).iloc[-1]
    text = f"The worst rank is commonest in {worst.name}, at {words.percent(share)}"
    text = text if share else "No asset was last seen in the worst rank"
    rows = [_state_row(run, dataset) for dataset in having]
    if all(row["Gone or overdue"] == "0" for row in rows):
        rows = [{key: cell for key, cell in row.items() if key != "Gone or overdue"} for row in rows]
    table = _table("tbl-summary-state", "The assets in service, by their latest rank.", rows)
    return [*answer(question, f"{text} ({ref('tbl-summary-state')}).", link), table]


def _state_row(run: Run, dataset: Dataset) -> dict[str, str]:
    shares, kept = records.latest_shares(run, dataset), service_of(run)[dataset.name].kept

    def cell(rank: str) -> str:
        return f"{rank} ({words.percent(shares[rank])})"

    return {
        "Data set": dataset.name,
        "Assets": words.fixed(kept.sum()),
        "Best rank": cell(shares.index[0]),
        "Commonest": cell(shares.idxmax()),
        "Worst rank": cell(shares.index[-1]),
        "Gone or overdue": words.fixed((~kept).sum()),
    }


def decay(run: Run) -> list[Block]:
    """The time that decay takes, and the backtest's verdict on every method."""
    question, link = "How fast are they decaying?", f"({ref('sec-markov')})"
    results = phrases.fitted(markov.analyse(run))
    if len(results) > 1:
        blocks = answer(question, _range(results), link) + answer("Which model holds up?", _winners(run, results))
        return [*blocks, _forecast_table(run, results)]
    parts, figures = [finding(run, "hazard")], []
    if results:
        (result,) = results
        figures = [_figure(result)] if result.from_stock and phrases.quotable(result) else []
        shown = f" {ref('fig-summary')} shows the stock's course." if figures else ""
        lost = result.name in comparison.beaten(run)
        parts = [] if result.rests_on_new or result.model.prior else parts  # its ages would be from new as well
        parts.insert(int(lost), f"{_pace(result, several(run), lost)}{shown} {link}")  # a loser speaks second
    elif has_chapter(run, "markov"):
        parts.insert(0, f"No Markov model could be fitted. {link}")
    return [*answer(question, *parts), *figures, *answer("Which model holds up?", finding(run, "comparison"))]


def _quoted_rank(result: MarkovResult) -> int | None:
    """The worst rank that has a time, and that enough assets have reached. None if no time is a finding."""
    life, most = result.life, phrases.quotable(result)
    timed = [rank for i in np.flatnonzero(np.isfinite(life.mean.value)) if (rank := life.start + 1 + int(i)) <= most]
    if not timed or result.model.prior:
        return max(timed, default=None)
    left = result.departures
    return max((rank for rank in timed if left[rank - 1] >= FEW), default=timed[0])


def _time(result: MarkovResult, rank: int) -> str:
    return f"{phrases.mean_time(result, result.life, rank - result.life.start - 1)} {phrases.unit(result)}"


def _pace(result: MarkovResult, named: bool, lost: bool) -> str:
    ranks, rank, of = result.model.ranks, _quoted_rank(result), f" of {result.name}" if named else ""
    if result.rests_on_new:
        return f"The records{of} cannot say: too few assets were inspected twice, and earlier repairs are unknown."
    if rank is None:
        return f"The records{of} cannot say how long an asset takes to reach rank {ranks[-1]}."
    text = (
        f"Without repair, {'a typical' if result.model.design.typical else 'an'} asset{of} takes on average "
        f"{_time(result, rank)} to go from rank {ranks[result.life.start]} to rank {ranks[rank]}, by the Markov model."
    )
    if lost:
        text += " That model lost the backtest, so do not plan on this figure."
    if rank < len(ranks) - 1:
        if result.from_stock:
            outlook = result.from_stock.outlook
            now, later = map(words.percent, outlook.shares.value[[0, _AHEAD], rank:].sum(axis=1))
            text += (
                f" The share at that rank or worse goes from {now} now to {later} in "
                f"{words.exact(outlook.times[_AHEAD])} {phrases.unit(result)}."
            )
        text += f" Too few were seen to reach rank {ranks[-1]} for a firm forecast of that rank."
    return text


def _figure(result: MarkovResult) -> Block:
    assert result.from_stock is not None
    drawing, (panel,) = style.panels([""])
    drawing.set_figheight(1.7)
    draw_shares(panel, result, result.from_stock.outlook)
    panel.set_ylabel("Share of assets")
    caption = (
        "The share of today's assets in each rank if nothing is repaired, by the Markov model. Darker is worse. Dotted "
        "lines are the 95% limits of the share in the worst rank."
    )
    return Figure("fig-summary", caption, "Stacked areas of the share of the stock in each rank over time.", drawing)


def _range(results: list[MarkovResult]) -> str:
    known = sum(_quoted_rank(result) is not None for result in results)
    which = "each data set" if known == len(results) else f"{known} of the {len(results)} data sets"
    if not known:
        return f"The records cannot say, for any of the data sets in {ref('tbl-summary')}."
    return f"{ref('tbl-summary')} gives the mean time that decay takes without repair, for {which}."


def _winners(run: Run, results: list[MarkovResult]) -> str:
    if not has_chapter(run, "comparison"):
        return ""
    rankings = [ranking for result in results if (ranking := ranking_of(run, result.name))]
    clear = sum(ranking.clear for ranking in rankings)
    verdict = "No method was clearly the best"
    if clear:
        verdict = f"One method was clearly the best in {clear} of the {words.counted(len(rankings), 'data set')}"
    return f"{verdict}, when tested on inspections kept out of the fit. ({ref('sec-comparison')})"


def _forecast_table(run: Run, results: list[MarkovResult]) -> Table:
    verdicts, beaten = comparison.verdicts(run) if has_chapter(run, "comparison") else {}, comparison.beaten(run)
    rows = []
    for result in results:
        ranks, rank = result.model.ranks, _quoted_rank(result)
        row = {
            "Data set": result.name,
            "From rank": words.MISSING if rank is None else f"{ranks[result.life.start]} to {ranks[rank]}",
            "Mean time": "not known" if rank is None else _time(result, rank),
            "Evidence": "assumed from new" if result.rests_on_new else phrases.evidence(result, beaten),
        }
        rows.append(row | ({"Backtest": verdicts.get(result.name, "not made")} if verdicts else {}))
    caption = "The Markov model's time for a typical asset, to the worst rank that enough assets reached."
    return _table("tbl-summary", caption + (" The backtest names the best of all methods." if verdicts else ""), rows)
