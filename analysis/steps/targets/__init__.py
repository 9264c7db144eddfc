"""The Targets step: each asset's target, its chance of being past it, and the roll-up to larger units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from analysis.arrays import Floats, Ints
from analysis.decisions.targets.priorities import AHEAD, CHANCES, RANGE, roll_up, urgency
from analysis.errors import InputError, suggest
from analysis.memory import remembered
from analysis.models.forecast.interface import LONGEST, Forecaster
from analysis.models.markov.forecast import Band
from analysis.records.inspections.assets import Assets
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.service import OVERDUE, REMOVED
from analysis.steps.contract import Export, Support, stacked
from analysis.steps.forecast.fitting import HISTORY
from analysis.steps.forecast.planning import BEST
from analysis.steps.forecast.stock import Kinds, StockForecast, stock_forecast
from analysis.steps.run import Run, once
from analysis.study.scales import spelling
from analysis.study.targets import Targets

_DRAWS = 400
YEARS_LEFT = ("years_left", "years_left_low", "years_left_high")


@dataclass(frozen=True)
class Assigned:
    """One data set's assets with their targets."""

    forecast: StockForecast
    target: Ints
    level: Ints  #: position in the section's `levels`, or -1
    units: list[pd.Categorical]  #: one for each column of `roll_up`

    @property
    def dataset(self) -> Dataset:
        return self.forecast.dataset

    @property
    def assets(self) -> Assets:
        return self.forecast.assets


@dataclass(frozen=True)
class TargetsResult:
    section: Targets
    stocks: list[StockForecast]
    #: One row an asset, the most urgent first. Ranks, ratings and levels are positions, and `unit_0`... are its units.
    assets: pd.DataFrame
    units: dict[str, pd.DataFrame]  #: by column of `roll_up`, the largest unit first
    #: The number of assets past their target after 0, 1, ... 20 years, with its 95% interval from the fit.
    #: An asset with no forecast counts only if it was seen past its target.
    past: Band
    years: int  #: ahead, for the chance that orders the assets within their target

    @property
    def name(self) -> str:
        return self.section.name

    @property
    def ranks(self) -> tuple[str, ...]:
        return self.stocks[0].scale.labels

    @property
    def gone(self) -> pd.DataFrame:
        """The assets that are left out as removed, gone or overdue, in the worst rank first."""
        table = pd.concat(map(_gone, self.stocks), ignore_index=True)
        return table.sort_values(["removed", "rank", "unseen", "asset"], ascending=[True, False, True, True])

    def ratings(self, assets: pd.DataFrame) -> np.ndarray:
        """The latest rating of some rows of `assets`: as it was written where ranks are merged, and else the rank."""
        marks = list(map(str, self.stocks[0].scale.marks))
        codes = np.where(assets["rating"] < 0, len(marks) + assets["rank"], assets["rating"])
        return np.array([*marks, *self.ranks], dtype=object)[codes]


@once
def target_stocks(run: Run) -> list[tuple[Targets, list[Assigned]]]:
    """Each `[[targets]]` section, with the assets in service of each of its data sets and their targets.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of (section, stocks)
        `section` holds the settings, such as `model`. Each stock has its `dataset`, its `assets` as a forecast takes
        them, and each one's `target` as a position on the scale. Assets that are gone or overdue are left out.

    Examples
    --------
    >>> from analysis import open_run
    >>> section, stocks = target_stocks(open_run())[0]
    >>> section.name, [stock.dataset.name for stock in stocks]
    ('pier', ['beams', 'slabs'])
    """
    found = []
    for section in run.study.targets:
        stocks = [stock_forecast(run, name, section.model, section.place) for name in section.datasets]
        if odd := [stock.name for stock in stocks if stock.scale != stocks[0].scale]:
            cause = f'"{stocks[0].name}" and "{odd[0]}" are rated on different scales'
            raise InputError(section.place, cause, "Give each its own [[targets]].")
        described = [stocks[0].position(meaning.rank, section.place) for meaning in section.ranks]
        if len(set(described)) < len(described):
            raise InputError(section.place, "`ranks` describes one rank twice", "Keep one entry for each.")
        found.append((section, [_assign(section, stock) for stock in stocks]))
    return found


def _assign(section: Targets, stock: StockForecast) -> Assigned:
    def position(label: str) -> int:
        found = stock.position(label, section.place)
        if found == len(stock.scale) - 1:
            cause = f'the target "{label}" is in the worst rank, so nothing could be past it'
            raise InputError(section.place, cause, "Give the worst rank that is still acceptable.")
        return found

    default = -1 if section.target is None else position(section.target)
    targets = np.array([*(position(level.target) for level in section.levels), default])
    level, rows, units = np.full(len(stock.rank), -1), stock.stock.row, []
    if columns := [*filter(None, [section.importance]), *section.roll_up]:
        source = stock.dataset.columns(columns, section.place)
        texts = {column: source.text(column) for column in columns}
        stated = {column: text[stock.last_stating(text.codes >= 0)] for column, text in texts.items()}
        units = [stated[column] for column in section.roll_up]
        if section.importance:
            written = stated[section.importance]
            known = {spelling(one.importance): i for i, one in enumerate(section.levels)}
            level = np.array([*(known.get(spelling(name), -1) for name in written.categories), -1])[written.codes]
            if default < 0 and (level < 0).any():
                first = int(np.argmax(level < 0))
                name = written[first] if written.codes[first] >= 0 else ""
                near = suggest(name, (one.importance for one in section.levels))
                mend = f"{near} Or add the class to `levels`, or add a `target` for all the others."
                raise InputError(source.place(rows[first]), f'the class "{name}" has no target', mend)
            rule = f'no level of "{section.name}" covers the asset\'s class, so it has the general target'
            stock.dataset.ledger.note(int((level < 0).sum()), rule)
    return Assigned(stock, targets[level], level, units)


def prepare(run: Run) -> list[Support]:
    counts = [(section.name, sum(len(part.target) for part in parts)) for section, parts in target_stocks(run)]
    return [
        Support(name, True, f"{count:,} {'asset' if count == 1 else 'assets'} with a target") for name, count in counts
    ]


@once
def analyse(run: Run) -> list[TargetsResult]:
    return [
        priority_list(section, stocks, [stock.forecast.forecaster for stock in stocks])
        for section, stocks in target_stocks(run)
    ]


@remembered
def priority_list(
    section: Targets, stocks: Sequence[Assigned], models: Sequence[Forecaster], years: int = 5
) -> TargetsResult:
    """Forecast each asset against its target, and put the assets in order of urgency.

    Parameters
    ----------
    section, stocks
        From `target_stocks`.
    models
        A `planning_model` for each stock.
    years
        0, 5, 10 or 20. Assets within their target are ordered by their chance of being past it then.

    Returns
    -------
    TargetsResult
        `assets` is a table with the most urgent first: `asset`, `rank` and `target` (positions on the scale),
        `past_now`, `past_in_5`, `past_in_10`, `past_in_20` and `years_left`. `units` has the roll-up, `past` the number
        expected past their target by year, and `gone` the assets left out.

    Examples
    --------
    >>> from analysis import open_run, planning_model, target_stocks
    >>> run = open_run()
    >>> section, stocks = target_stocks(run)[0]
    >>> models = [planning_model(run, stock.dataset, "markov") for stock in stocks]
    >>> priority_list(section, stocks, models).assets["asset"][0]
    'A2-B03'
    """
    if years not in AHEAD:
        raise ValueError(f"years must be one of {AHEAD}")
    parts = [replace(one, forecast=one.forecast.under(model)) for one, model in zip(stocks, models, strict=True)]
    tables, expected, errors = zip(*map(_forecast, parts), strict=True)
    assets = pd.concat(tables, ignore_index=True)
    columns = [f"unit_{i}" for i in range(len(section.roll_up))]
    for i, column in enumerate(columns):
        assets[column] = union_categoricals([_named(part.units[i]) for part in parts])
    order, ties = urgency(assets, years)
    assets = assets.iloc[order].reset_index(drop=True).assign(tie=ties)
    units = {name: roll_up(assets, columns[: i + 1]) for i, name in enumerate(section.roll_up)}
    past = np.sum(expected, axis=0)
    low, high = np.clip(past + np.quantile(np.sum(errors, axis=0), [0.025, 0.975], axis=0), 0, len(assets))
    return TargetsResult(
        section,
        [part.forecast for part in parts],
        assets,
        units,
        Band(past, np.minimum(low, past), np.maximum(high, past)),
        years,
    )


def _named(units: pd.Categorical) -> pd.Categorical:
    """Members whose unit is not given form one of their own."""
    names = pd.Index([*map(str, units.categories), "(blank)"], dtype=object)
    codes, distinct = pd.factorize(names)
    return pd.Categorical.from_codes(codes[units.codes], distinct)


def _forecast(part: Assigned) -> tuple[pd.DataFrame, Floats, Floats]:
    """A row for each asset; the expected number past their target by year; and draws of that number's error."""
    stock, kinds = part.forecast, part.forecast.kinds(part.target)
    counts, expected = kinds.total(), np.zeros(AHEAD[-1] + 1)
    figures = np.empty((len(counts), len(CHANCES) + len(YEARS_LEFT)))
    unidentified = np.empty(len(counts), dtype=bool)
    for target, batch in kinds.batches():
        forecast = stock.of(kinds.example[batch])
        reached = forecast.reached(target + 1, AHEAD[-1])
        left = forecast.time_to(target + 1, (0.5, *RANGE))
        figures[batch] = np.column_stack([reached[:, AHEAD], left])
        unidentified[batch] = stock.unidentified(kinds.example[batch], target + 1)
        expected += counts[batch] @ np.nan_to_num(reached)
    table = pd.DataFrame(figures[kinds.of_asset], columns=[*CHANCES, *YEARS_LEFT])
    table = table.assign(dataset=stock.name, asset=stock.stock.names.astype(str), level=part.level, rank=stock.rank)
    table = table.assign(target=part.target, elapsed=stock.elapsed, unidentified=unidentified[kinds.of_asset])
    # Only a model that the backtest has a say in is trusted to order the assets that are past their target already.
    drop = stock.drop_chances() if stock.model in (BEST, HISTORY) else 0.0
    table = table.assign(label=stock.labels, size=stock.sizes, age=stock.assets.age + stock.elapsed, drop=drop)
    return (
        table.assign(rating=stock.ratings(), damage=stock.damage, value=stock.stock.value),
        expected,
        _errors(stock, kinds, counts),
    )


def _gone(stock: StockForecast) -> pd.DataFrame:
    dataset, service = stock.dataset, stock.service
    out = ~service.kept
    assert dataset.stock.rank is not None
    label = dataset.register.label[out] if dataset.section.label else ""
    columns = {"asset": dataset.stock.names[out].astype(str), "label": label, "rank": dataset.stock.rank[out]}
    return pd.DataFrame(columns).assign(dataset=stock.name, unseen=service.unseen[out], removed=service.removed[out])


def _errors(stock: StockForecast, kinds: Kinds, counts: Floats) -> Floats:
    errors = np.zeros((_DRAWS, AHEAD[-1] + 1))
    for target, sample, factor in kinds.samples(counts * (kinds.rank <= kinds.target)):
        drawn, fitted = (stock.of(kinds.example[sample], n).reached(target + 1, AHEAD[-1]) for n in (_DRAWS, 0))
        errors += (counts[sample] * factor) @ np.nan_to_num(drawn - fitted)
    return errors


def export(run: Run) -> Export:
    results = analyse(run)
    units = [_unit_rows(result, name) for result in results for name in result.units]
    tables = {"targets-assets": stacked(list(map(_asset_rows, results))), "targets-units": stacked(units)}
    return Export(tables=tables | {"targets-gone": stacked(list(map(_gone_rows, results)))})


def unit_names(keys: pd.DataFrame) -> pd.Series:
    """The path to each unit, as in "A / A3 / sea"."""
    first, *others = (keys[column].astype(str) for column in keys)
    return first.str.cat(others, sep=" / ") if others else first


def _asset_rows(result: TargetsResult) -> pd.DataFrame:
    assets, section = result.assets, result.section
    left = assets[list(YEARS_LEFT)]
    notes = ["rests on a parameter that the records do not identify", "no forecast", f"over {LONGEST} years left"]
    cases = [assets["unidentified"], assets[CHANCES[-1]].isna(), left["years_left"] > LONGEST]
    units = assets.filter(like="unit_")
    head = {
        "name": section.name,
        "priority": np.arange(1, len(assets) + 1),
        "dataset": assets["dataset"],
        "asset": assets["asset"],
        **({"label": assets["label"]} if assets["label"].ne("").any() else {}),
        "unit": unit_names(units) if section.roll_up else "",
        "importance": np.array([*(level.importance for level in section.levels), ""], dtype=object)[assets["level"]],
        "rating": result.ratings(assets),
        "rank": pd.Categorical.from_codes(assets["rank"], result.ranks),
        "target": pd.Categorical.from_codes(assets["target"], result.ranks),
        "years_since_inspection": assets["elapsed"],
    }
    table = pd.concat([pd.DataFrame(head), assets[list(CHANCES)], left.where(left <= LONGEST)], axis=1)
    return table.assign(note=np.array([*notes, ""], dtype=object)[np.select(cases, [0, 1, 2], 3)])


def _gone_rows(result: TargetsResult) -> pd.DataFrame:
    gone = result.gone
    table = gone[["dataset", "asset", "label"]].assign(rank=np.array(result.ranks)[gone["rank"]])
    table.insert(0, "name", result.name)
    return table.assign(years_since_inspection=gone["unseen"], note=np.where(gone["removed"], REMOVED, OVERDUE))


def _unit_rows(result: TargetsResult, level: str) -> pd.DataFrame:
    units = result.units[level]
    head = {"name": result.name, "level": level, "unit": unit_names(units.index.to_frame(index=False))}
    body = units.reset_index(drop=True).assign(rank=np.array(result.ranks)[units["rank"]])
    return pd.concat([pd.DataFrame(head), body], axis=1)
