"""The model that a decision follows."""

from analysis.memory import remembered
from analysis.models.forecast.interface import Forecaster
from analysis.models.forecast.markov import MarkovForecaster, Unfitted
from analysis.models.forecast.spliced import Spliced
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.holdout import SPAN
from analysis.steps.comparison import ranking_of
from analysis.steps.forecast.fitting import HAZARD, HISTORY, MARKOV, fitted
from analysis.steps.run import Run

BEST = "best"


@remembered
def planning_model(run: Run, dataset: Dataset, model: str = BEST) -> Forecaster:
    """The fitted model that says when a data set's assets will reach each rank, if nothing is repaired.

    Parameters
    ----------
    run
        From `open_run`.
    dataset
        The `dataset` of a stock from `target_stocks`.
    model
        "markov" or "hazard": that chapter's fit. "history": that model for the span that the backtest covers, and the
        Markov rates beyond. "best": the same with the backtest's winner. Where the records allow no backtest, or no
        history model, the Markov model stands in.

    Returns
    -------
    Forecaster
        `name` is the method that gives the first years. `forecast(assets).chances(years)` gives the chance of each
        rank, by asset, time and rank.

    Examples
    --------
    >>> from analysis import open_run, target_stocks
    >>> run = open_run()
    >>> _, (stock, *_) = target_stocks(run)[0]
    >>> model = planning_model(run, stock.dataset, "markov")
    >>> model.forecast(stock.assets).chances([10]).sum(axis=-1).round(9).min().item()
    1.0
    """
    if model in (MARKOV, HAZARD):
        return fitted(run, dataset, model)
    if model not in (BEST, HISTORY):
        raise ValueError(f'there is no model "{model}"; choose from {MARKOV}, {HAZARD}, {HISTORY} and {BEST}')
    far = fitted(run, dataset, MARKOV)
    if not isinstance(far, MarkovForecaster):
        aged = model == BEST and dataset.inspections is not None and dataset.section.has_ages
        return fitted(run, dataset, HAZARD, every_rank=True) if aged else far
    ranking = ranking_of(run, dataset.name)
    near = model if model == HISTORY else ranking.followed if ranking else MARKOV
    first = fitted(run, dataset, near, every_rank=True)
    if near == MARKOV or isinstance(first, Unfitted):
        return far
    span = ranking.span if ranking and ranking.scored_on != "new" else SPAN
    return Spliced(first, far, span)
