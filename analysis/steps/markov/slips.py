"""The fits for rating error that a study asks for."""

from typing import Any

import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.models.markov.rating_error import RatingErrorFit, fit_rating_error
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.histories import numbered, starts
from analysis.steps.contract import Export, fit_entry, stacked
from analysis.steps.datasets import datasets
from analysis.steps.run import Run, once


@once
def rating_histories(run: Run) -> list[tuple[Dataset, Ints, Floats, Ints]]:
    """The inspections of each data set whose section sets `rating_error = true`, ready for `fit_rating_error`.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of (dataset, history, time, rank)
        One entry an inspection. A new history begins with each asset, and after recorded rebuilding or repair.

    Examples
    --------
    >>> from analysis import open_run
    >>> rating_histories(open_run())  # the example asks for none
    []
    """
    found = []
    for dataset in datasets(run):
        if dataset.section.rating_error:
            own, place = dataset.inspections, dataset.section.place
            if own is None:
                cause = "`rating_error` needs each asset's inspections in order, which ready-made pairs do not give"
                raise InputError(place, cause, "Give one row an inspection, or remove the key.")
            if own.rank is None or len(dataset.ranks or ()) < 2:
                raise InputError(place, "`rating_error` needs ranks, and there are none", "Add `rank_width`.")
            begins = starts(own.life) if own.repaired is None else starts(own.life) | own.repaired
            found.append((dataset, numbered(begins), own.time, own.rank))
    return found


@once
def analyse(run: Run) -> list[tuple[Dataset, RatingErrorFit]]:
    return [
        (dataset, fit_rating_error(history, time, rank, dataset.ranks or ()))
        for dataset, history, time, rank in rating_histories(run)
    ]


def export(run: Run) -> Export:
    fitted = [(dataset.name, model) for dataset, model in analyse(run) if model.fit.ok]
    tables = {
        "markov-rating-error": stacked([_led(name, model.slips().reset_index(names="slip")) for name, model in fitted]),
        "markov-rating-error-lives": stacked([_led(name, model.lives()) for name, model in fitted]),
    }
    return Export(last_fits=[_entry(dataset.name, model) for dataset, model in analyse(run)], tables=tables)


def _led(name: str, table: pd.DataFrame) -> pd.DataFrame:
    table.insert(0, "dataset", name)
    return table


def _entry(name: str, model: RatingErrorFit) -> dict[str, Any]:
    entry = fit_entry(name, model.fit, ranks=model.ranks, repairs=model.repairs)
    if model.fit.ok:
        entry |= {"slips": model.slips().to_dict("index"), "error_matrix": model.error_matrix()}
        entry["lives"] = model.lives().to_dict("records")
    return entry
