"""The Markov step's share of `results.json` and of the CSV tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from analysis.models.core.fit import normal_quantile
from analysis.models.markov.fit import MarkovFit
from analysis.models.markov.forecast import QUANTILES, Outlook
from analysis.steps.contract import Export, fit_entry, stacked
from analysis.steps.markov.result import MarkovResult


def export(results: list[MarkovResult]) -> Export:
    fitted = [result for result in results if result.model.fit.ok]
    makers = {
        "markov-rates": _rates,
        "markov-parameters": _parameters,
        "markov-transitions": _transitions,
        "markov-time-to-rank": _arrivals,
        "markov-forecast": _forecasts,
    }
    tables = {
        name: stacked([_led_by(table, "dataset", result.name) for result in fitted for table in make(result)])
        for name, make in makers.items()
    }
    fits = [_entry(result.name, group, model) for result in results for group, model in _models(result)]
    return Export(fits=fits, tables=tables)


def _models(result: MarkovResult) -> list[tuple[str | None, MarkovFit]]:
    return [(None, result.model), *result.groups.items()]


def _led_by(table: pd.DataFrame, name: str, value: object) -> pd.DataFrame:
    table.insert(0, name, value)
    return table


def _entry(name: str, group: str | None, model: MarkovFit) -> dict[str, Any]:
    rates = rate_table(model).to_dict("records") if model.fit.ok else []
    entry = fit_entry(name, model.fit, group=group, ranks=model.ranks, rates=rates, dropped=model.dropped)
    if prior := model.prior:
        used = prior.reference
        entry["reference"] = {"name": used.name, "source": used.source, "rates": used.rates, "raised": prior.raised}
    return entry


def rate_table(model: MarkovFit) -> pd.DataFrame:
    """The typical asset's rates with 95% limits. An unidentified rate has no estimate, and one limit at most."""
    known = model.identified()
    rates = np.where(known, model.rates(), np.nan)
    low, high = model.rates_interval()
    t = 2 * normal_quantile() / (np.log(high) - np.log(low))  # the rate over its standard error, as the paper has it
    for rank, gap in model.gaps.items():
        (high if gap.kind == "zero" else low)[rank] = gap.bound
    columns = {"rate": rates, "low": low, "high": high, "t": t, "mean_stay": 1 / rates}
    return pd.DataFrame({"rank": model.ranks[:-1], **columns})


def _rates(result: MarkovResult) -> Iterator[pd.DataFrame]:
    for group, model in _models(result):
        if model.fit.ok:
            yield _led_by(rate_table(model), "group", group)


def _parameters(result: MarkovResult) -> Iterator[pd.DataFrame]:
    for group, model in _models(result):
        fit = model.fit
        low, high = fit.interval()
        note = [fit.failure or fit.unidentified.get(name) for name in fit.names]
        columns = {"estimate": fit.estimate, "se": fit.se, "t": fit.t, "low": low, "high": high, "note": note}
        yield pd.DataFrame({"group": group, "parameter": fit.names, **columns})


def _transitions(result: MarkovResult) -> Iterator[pd.DataFrame]:
    ranks = np.array(result.model.ranks)
    cells = np.triu_indices(len(ranks))
    interval, counted = result.usual
    yield pd.DataFrame(
        {
            "from": ranks[cells[0]],
            "to": ranks[cells[1]],
            "observed": result.counts.counts[cells],
            "expected": np.where(cells[0] < len(ranks) - 1, result.adequacy.transitions.expected[cells], np.nan),
            "probability_in_unit_time": result.model.transition_matrix(1)[cells],
            "usual_interval": interval,
            "probability_in_usual_interval": result.model.transition_matrix(interval)[cells],
            **{f"count_matrix_{steps}_step": counted.probabilities(steps)[cells] for steps in (1, 2, 5, 10)},
        }
    )


def _arrivals(result: MarkovResult) -> Iterator[pd.DataFrame]:
    for group, model in _models(result):
        if model.fit.ok:
            found = result.life if group is None else result.arrival(group)
            columns = {"mean": found.mean.value, "mean_low": found.mean.low, "mean_high": found.mean.high}
            columns |= {f"quantile_{100 * chance:.0f}": found.quantiles[:, i] for i, chance in enumerate(QUANTILES)}
            path = {"from": model.ranks[found.start], "to": model.ranks[found.start + 1 :]}
            yield pd.DataFrame({"group": group, **path, **columns})


def _forecasts(result: MarkovResult) -> Iterator[pd.DataFrame]:
    ranks = result.model.ranks
    starts: dict[str, Outlook] = {f"rank {ranks[result.life.start]}": result.from_new}
    if result.from_stock is not None:
        starts["stock"] = result.from_stock.outlook
    for start, found in starts.items():
        yield pd.DataFrame(
            {
                "start": start,
                "time": np.repeat(found.times, len(ranks)),
                "rank": np.tile(ranks, len(found.times)),
                "share": found.shares.value.ravel(),
                "low": found.shares.low.ravel(),
                "high": found.shares.high.ravel(),
            }
        )
