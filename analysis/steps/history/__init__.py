"""The history step: each data set's dated histories to a fitted history model and its two forecasts."""

from analysis.arrays import Floats
from analysis.models.history.fit import HistoryFit, fit_history
from analysis.models.history.traits import Histories
from analysis.records.inspections.datasets import Dataset
from analysis.steps.contract import Export, Support
from analysis.steps.datasets import components, datasets
from analysis.steps.history import tables
from analysis.steps.history.inputs import has_histories, histories_of, markov_rates
from analysis.steps.history.result import HistoryResult, history_result
from analysis.steps.markov.reference import reference_rates
from analysis.steps.run import Run, once


def prepare(run: Run) -> list[Support]:
    return [_support(dataset) for dataset in datasets(run)]


def _support(dataset: Dataset) -> Support:
    own = dataset.inspections
    if own is None or own.rank is None or not has_histories(dataset):
        return Support(dataset.name, False, "no asset has ranks on two dates")
    same = own.asset[1:] == own.asset[:-1]
    step = (own.rank[1:] - own.rank[:-1])[same]
    worse, better = int((step > 0).sum()), int((step < 0).sum())
    detail = f"{len(own) - len(dataset.stock):,} pairs, of which {worse:,} dropped and {better:,} improved"
    return Support(dataset.name, worse > 0, detail)


@once
def _kept(run: Run) -> tuple[dict[str, tuple[Histories, Floats]], dict[str, HistoryFit]]:
    return {}, {}


def _inputs(run: Run, dataset: Dataset) -> tuple[Histories, Floats]:
    kept = _kept(run)[0]
    if dataset.name not in kept:
        rates = markov_rates(dataset, reference_rates(run, dataset))
        kept[dataset.name] = histories_of(dataset, components(run, dataset)), rates
    return kept[dataset.name]


def model_of(run: Run, dataset: Dataset) -> HistoryFit:
    """The fit to all the records of one data set that `has_histories`. The others are not fitted for it."""
    kept = _kept(run)[1]
    if dataset.name not in kept:
        histories, rates = _inputs(run, dataset)
        kept[dataset.name] = fit_history(histories, markov_rates=rates, shared=dataset.section.shared)
    return kept[dataset.name]


def _supported(run: Run) -> list[Dataset]:
    return [dataset for dataset, support in zip(datasets(run), prepare(run), strict=True) if support.enough]


def asset_histories(run: Run) -> list[tuple[Dataset, Histories, Floats]]:
    """The dated histories of each data set in which some asset was seen to drop a rank, ready for `fit_history`.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of (dataset, histories, markov_rates)
        `histories` has one entry an inspection: `asset`, `time`, `rank`, `change` (the last change of rank), `age`,
        `position` (of a measured value in its rank), and the tables `components` and `covariates`. `markov_rates` are
        the Markov model's rates a year, without covariates.

    Examples
    --------
    >>> from analysis import open_run
    >>> dataset, histories, markov_rates = asset_histories(open_run())[0]
    >>> dataset.name, list(histories.covariates), len(markov_rates)
    ('beams', ['side'], 4)
    """
    return [(dataset, *_inputs(run, dataset)) for dataset in _supported(run)]


@once
def analyse(run: Run) -> list[HistoryResult]:
    return [history_result(run, dataset, model_of(run, dataset)) for dataset in _supported(run)]


def export(run: Run) -> Export:
    return tables.export(analyse(run))
