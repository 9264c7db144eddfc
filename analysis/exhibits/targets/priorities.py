"""Which assets come first, and how many will be past their target in the years ahead."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.decisions.targets.priorities import AHEAD, CHANCES
from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Caution, Figure, Paragraph, Table, code, label, ref, strong
from analysis.exhibits.targets.standing import STALE, asset_names, seen_past
from analysis.exhibits.words import MISSING, counted, fixed, listing, number, percent, with_span
from analysis.steps import markov, targets
from analysis.steps.forecast.fitting import HAZARD, MARKOV
from analysis.steps.forecast.stock import StockForecast
from analysis.steps.run import Run
from analysis.steps.targets import YEARS_LEFT, TargetsResult, unit_names

_MOST_ASSETS = 10
_LONGEST_SHOWN = 100  # years


def _names(result: TargetsResult, assets: pd.DataFrame) -> list[str]:
    marks = np.where(assets["unidentified"], " †", "")
    return [name + mark for name, mark in zip(asset_names(result, assets), marks, strict=True)]


def _unknown(result: TargetsResult) -> pd.Series:
    return result.assets[CHANCES[-1]].isna()


def _has_forecast(result: TargetsResult) -> bool:
    return bool((~_unknown(result) & ~seen_past(result)).any())


def priority_tables(results: Sequence[TargetsResult]) -> list[Block]:
    """The head of the priority list: assets seen past their target, and then those likeliest to pass it."""
    blocks: list[Block] = []
    for result in results:
        past = seen_past(result)
        overdue, coming = result.assets[past], result.assets[~past & ~_unknown(result)]
        text = f"{strong(result.name)}: "
        if len(overdue):
            table = ref(label("tbl-targets-overdue", result.name))
            text += f"the list opens with the {counted(len(overdue), 'asset')} seen past the target ({table})."
            text += _ties(overdue) + _unseen(overdue.head(_MOST_ASSETS))
        else:
            text += "no asset was past its target when last seen."
        if len(coming):
            text += f" {ref(label('tbl-targets-coming', result.name))} lists those likeliest to pass it next."
            text += _ties(coming) + _unseen(coming.head(_MOST_ASSETS)) + _alike(result, coming.head(_MOST_ASSETS))
        blocks.append(Paragraph(text))
        blocks += [_overdue_table(result, overdue)] if len(overdue) else []
        blocks += [_coming_table(result, coming.head(_MOST_ASSETS))] if len(coming) else []
    return blocks


def _tied(assets: pd.DataFrame, shown: int) -> int:
    """How many more are alike, in all that orders them, to the last of those shown."""
    return int((assets["tie"].iloc[shown:] == assets["tie"].iloc[:shown].iloc[-1]).sum())


def _ties(assets: pd.DataFrame) -> str:
    more = _tied(assets, _MOST_ASSETS)
    return f" The table ends in a tie with {counted(more, 'more asset')}, which follow by name." if more else ""


def _unseen(assets: pd.DataFrame) -> str:
    """An asset keeps its last rating and goes on ageing, so those long unseen rise to the top."""
    if not (stale := (assets["elapsed"] > STALE).sum()):
        return ""
    return f" For {fixed(stale)} of those shown the rating is over {STALE} years old, so inspect first."


def _alike(result: TargetsResult, assets: pd.DataFrame) -> str:
    if assets["elapsed"].max() == 0 or any(stock.forecaster.traits(stock.assets) for stock in result.stocks):
        return ""
    return (
        " This forecast tells the assets of one rank apart only by the time since each was seen, so that table is an "
        "order for inspection and not for repair."
    )


def _standing(result: TargetsResult, assets: pd.DataFrame) -> dict[str, list[str]]:
    cells = {"Rating": list(result.ratings(assets)), "Target": [result.ranks[rank] for rank in assets["target"]]}
    if assets["value"].notna().any():
        cells["Value"] = list(map(number, assets["value"]))
    if assets["size"].notna().any():
        unit = result.stocks[0].dataset.section.size_unit
        cells[f"Size ({unit})" if unit else "Size"] = list(map(number, assets["size"]))
    if assets["elapsed"].max() >= 0.5:
        cells["Years since seen"] = list(map(fixed, assets["elapsed"]))
    return cells


def _years(time: float) -> str:
    return f">{_LONGEST_SHOWN}" if time > _LONGEST_SHOWN else "<1" if 0 < time < 1 else fixed(time)


def _overdue_table(result: TargetsResult, overdue: pd.DataFrame) -> Table:
    assets = overdue.head(_MOST_ASSETS)
    cells = {"Asset": _names(result, assets)}
    if result.units:
        cells["Unit"] = list(unit_names(assets.filter(like="unit_")))
    cells |= _standing(result, assets)
    if assets["drop"].max() > 0:
        cells["Drops a rank in 5 years"] = [percent(chance) if chance else MISSING for chance in assets["drop"]]
    actions = {result.stocks[0].scale.position(one.rank): one.action for one in result.section.ranks if one.action}
    if actions:
        cells["Action"] = [actions.get(rank, MISSING) for rank in assets["rank"]]
    caption = f"The most urgent of the assets seen past their target ({result.name})."
    return Table(label("tbl-targets-overdue", result.name), caption, pd.DataFrame(cells))


def _coming_table(result: TargetsResult, assets: pd.DataFrame) -> Table:
    cells = {"Asset": _names(result, assets)} | _standing(result, assets)
    for years, key in zip(AHEAD, CHANCES, strict=True):
        cells[f"{years} years" if years else "Now"] = list(map(percent, assets[key]))
    left = assets[list(YEARS_LEFT)].to_numpy()
    cells["Years left"] = [with_span(*map(_years, row)) for row in left]
    caption = f"The assets likeliest to pass their target ({result.name}): the chance of being past it now and in "
    caption += "later years, and the median years left with a 90% range."
    caption += " † rests on a parameter that the records do not identify." if assets["unidentified"].any() else ""
    return Table(label("tbl-targets-coming", result.name), caption, pd.DataFrame(cells))


def _expected(result: TargetsResult, years: int) -> str:
    past = result.past
    return with_span(*(fixed(values[years]) for values in (past.value, past.low, past.high)))


def _basis(stock: StockForecast) -> str:
    referenced = stock.follows == MARKOV and stock.dataset.section.reference is not None
    return f"the {stock.title} and its reference rates" if referenced else f"the {stock.title}"


def _from_new(stock: StockForecast) -> bool:
    """Whether the forecast takes assets that were inspected once never to have been repaired."""
    if stock.follows == HAZARD:
        return 2 * len(stock.dataset.inspections or ()) < 3 * len(stock.dataset.stock)
    return any(result.dataset is stock.dataset and result.rests_on_new for result in markov.analyse(stock.run))


def outlook_reading(results: Sequence[TargetsResult]) -> list[Block]:
    """How many assets will be past their target, and where the forecast is weak or lacking."""
    blocks: list[Block] = []
    for result in results:
        if _has_forecast(result):
            text = f"{strong(result.name)}: with no repairs, the number of assets past their target is expected to "
            text += f"be {fixed(result.past.value[0])} now, {_expected(result, 5)} in 5 years, {_expected(result, 10)} "
            text += f"in 10 and {_expected(result, 20)} in 20 ({ref('fig-targets-outlook')}). That takes "
            text += f"{listing(dict.fromkeys(map(_basis, result.stocks)))} to be right."
            blocks.append(Paragraph(text))
        elif seen_past(result).all():
            blocks.append(Paragraph(f"Every asset of {result.name} is past its target, so none is left to forecast."))
        blocks += _cautions(result)
    return blocks


def _cautions(result: TargetsResult) -> list[Block]:
    assets, unknown, cautions = result.assets, _unknown(result), []
    if unknown.any():
        stuck = assets.loc[unknown, ["dataset", "rank", "target"]].drop_duplicates().itertuples(index=False)
        stocks = {stock.name: stock for stock in result.stocks}
        usual = "an age, or a covariate that the fit has seen, is lacking"
        reasons = dict.fromkeys(stocks[name].lack(rank, target + 1) or usual for name, rank, target in stuck)
        text = (
            f"There is no forecast for {counted(unknown.sum(), 'asset')} of {result.name}: {listing(reasons, most=3)}. "
        )
        cautions.append(text + "They come last in the priority list, and are not counted as past their target.")
    if weak := (assets["unidentified"] & ~unknown).sum():
        text = f"For {counted(weak, 'asset')} of {result.name}, the forecast rests on a parameter that the records "
        text += "do not identify, such as the rate of leaving a rank that no asset was seen to leave. A low chance "
        cautions.append(text + "there shows a lack of evidence, not safety.")
    if _has_forecast(result) and (once := [stock.name for stock in result.stocks if _from_new(stock)]):
        text = f"The forecast for {listing(once)} takes assets that were inspected once never to have been repaired. "
        text += "Unless that is so, it is too hopeful, and the years left may be two to three times too long. Name a "
        cautions.append(f"{text}{code('reference')} in the study, and let {code('model')} be {code('best')}.")
    return [Caution(text) for text in cautions]


def outlook_figures(results: Sequence[TargetsResult]) -> list[Block]:
    """The number past their target over the next 20 years."""
    figures: list[Block] = []
    for suffix, page in style.in_pages([result for result in results if _has_forecast(result)]):
        figure, panels = style.panels([result.name for result in page])
        if len(page) == 1:
            figure.set_figheight(2.2)
        for result, panel in zip(page, panels, strict=True):
            past, years = result.past, np.arange(AHEAD[-1] + 1)
            panel.fill_between(years, past.low, past.high, color=style.COLOURS[0], alpha=0.2, linewidth=0)
            panel.plot(years, past.value, **style.series(0))
            panel.set(xlim=(0, AHEAD[-1]), ylim=(0, None), xlabel="Years from now", ylabel="Assets past target")
            panel.set_xticks(range(0, AHEAD[-1] + 1, 5))
            style.as_plain(panel.yaxis)
        caption = "Expected number of assets past their target if nothing is repaired, with its 95% interval."
        alt = "A line with a shaded band: assets past their target over the next 20 years."
        figures.append(Figure(f"fig-targets-outlook{suffix}", caption, alt, figure))
    return figures


def summary(run: Run) -> str:
    """For the Summary: how many are past their target, and which come first."""
    results = targets.analyse(run)
    lead = max(results, key=lambda result: (seen_past(result).sum(), result.past.value[10]))
    past, total = sum(seen_past(result).sum() for result in results), sum(len(result.assets) for result in results)
    text = f"Of {counted(total, 'asset')}, {fixed(past)} ({percent(past / total)}) "
    text += f"{'was past its' if past == 1 else 'were past their'} target, the worst acceptable rank, when last "
    text += "inspected. "
    if _has_forecast(lead):
        if len(results) > 1:
            text += f"For {lead.name} alone it was {fixed(seen_past(lead).sum())}; with no repairs that number "
        else:
            text += "With no repairs, the number "
        text += f"is expected to be {fixed(lead.past.value[10])} in 10 years, "
        text += f"by {listing(dict.fromkeys(map(_basis, lead.stocks)))}"
        weak = (_unknown(lead) | lead.assets["unidentified"]).sum()
        text += ", or more if any were repaired before" if any(map(_from_new, lead.stocks)) else ""
        text += f", though for {fixed(weak)} the records give a weak forecast or none. " if weak else ". "
    elif not seen_past(lead).all():
        text += "The records give no forecast for those within it. "
    listed = lead.assets[seen_past(lead) | ~_unknown(lead)]
    if len(first := listed.head(3)):
        ratings = listing(dict.fromkeys(lead.ratings(first)), "or")
        names = first["label"].where(first["label"] != "", first["asset"])
        if lead.assets["asset"].duplicated(keep=False)[first.index].any():
            names = names + " (" + first["dataset"].astype(str) + ")"
        text += f"The priority list{f' of {lead.name}' if len(results) > 1 else ''} opens "
        text += f"with {listing(names)}, rated {ratings}"
        more = _tied(listed, len(first))
        text += f"; {fixed(more)} more {'is' if more == 1 else 'are'} as urgent. " if more else ". "
    if overdue := sum(int(stock.service.overdue.sum()) for result in results for stock in result.stocks):
        text += f"Another {fixed(overdue)} {'is' if overdue == 1 else 'are'} left out as gone or overdue: check."
    return text.strip()
