"""The Markov step: each data set's rank pairs to a fitted model and its forecasts."""

import numpy as np
import pandas as pd

from analysis.errors import InputError, suggest
from analysis.models.forecast.markov import by_group
from analysis.models.markov.fit import MarkovFit, fit_markov
from analysis.models.markov.reference import Reference
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.pairs import IMPROVED
from analysis.records.inspections.tables import Pairs, complete
from analysis.records.ledger import MARKOV
from analysis.steps.contract import Export, Support
from analysis.steps.datasets import dataset_named, datasets
from analysis.steps.markov import slips, tables
from analysis.steps.markov.reference import check_reference, reference_rates
from analysis.steps.markov.result import MarkovResult, markov_result
from analysis.steps.run import Run, once

_MOST_PARAMETERS = 400
REVERSED = (
    "Ranks improve about as often as they worsen, or more often: check that the study has the best end of the scale "
    "right, and that it tells the members of a structure apart"
)


def fit_pairs(dataset: Dataset, pairs: Pairs, reference: Reference | None = None) -> MarkovFit:
    """The model that the study asks for, on those of these pairs whose covariates are complete."""
    assert dataset.ranks is not None
    usable = complete(pairs.covariates)
    pairs, section = pairs if usable.all() else pairs.take(usable), dataset.section
    arrays = (pairs.before, pairs.after, pairs.interval)
    return fit_markov(
        *arrays,
        dataset.ranks,
        pairs.covariates,
        shared=section.shared,
        select=section.select,
        reference=reference,
        assumed=pairs.assumed,
    )


def looks_reversed(dataset: Dataset) -> bool:
    """Whether the ranks improve about as often as they worsen, or more often. Every forecast is then in doubt."""
    if (pairs := dataset.pairs) is None:
        return False
    improved = len(dataset.ledger.exclusions.get((MARKOV, IMPROVED), ()))
    return improved >= max(5, 0.9 * int(np.count_nonzero((pairs.after > pairs.before) & ~pairs.assumed)))


@once
def _usable_pairs(run: Run) -> list[tuple[Dataset, Pairs | None, Support]]:
    found: list[tuple[Dataset, Pairs | None, Support]] = []
    for dataset in datasets(run):
        pairs = dataset.pairs
        check_reference(run, dataset)
        if pairs is None or dataset.ranks is None:
            found.append((dataset, None, Support(dataset.name, False, "no rank_width to turn values into ranks")))
            continue
        _check_terms(dataset, pairs.covariates, len(dataset.ranks) - 1)
        usable = complete(pairs.covariates)
        dataset.ledger.exclude(pairs.row[~usable], "the pair that ends here has a missing covariate", MARKOV)
        pairs = pairs if usable.all() else pairs.take(usable)
        if pairs.group is not None:
            dataset.ledger.exclude(pairs.row[pairs.group.codes < 0], "the group is missing", "Markov model by group")
        count, changed = len(pairs.row), int(np.count_nonzero(pairs.after > pairs.before))
        if len(dataset.ranks) < 2:
            support = Support(dataset.name, False, "every value falls in one rank")
        elif dataset.section.reference is not None and not looks_reversed(dataset):
            real = count - int(pairs.assumed.sum())
            support = Support(dataset.name, True, f"the reference rates, and {real:,} pairs of real inspections")
        elif not count:
            support = Support(dataset.name, False, "no asset has two usable inspections")
        else:
            detail = f"{count:,} pairs, of which {changed:,} changed rank"
            support = Support(dataset.name, True, f"{detail}. {REVERSED}" if looks_reversed(dataset) else detail)
        found.append((dataset, pairs if support.enough else None, support))
    return found


def _check_terms(dataset: Dataset, covariates: pd.DataFrame, rates: int) -> None:
    section = dataset.section
    for name in section.shared:
        if name not in covariates:
            cause = f'shared names "{name}", which is not among the covariates'
            raise InputError(section.place, cause, suggest(name, map(str, covariates.columns)))
    effects = sum(
        (1 if pd.api.types.is_numeric_dtype(column) else column.nunique() - 1)
        * (1 if name in section.shared else rates)
        for name, column in covariates.items()
    )
    if effects > _MOST_PARAMETERS:
        cause = f"the covariates give the Markov model {effects:,} effects, and the limit is {_MOST_PARAMETERS}"
        raise InputError(section.place, cause, "List the categories with many levels under `shared`, or merge levels.")


def prepare(run: Run) -> list[Support]:
    slips.rating_histories(run)
    return [support for _, _, support in _usable_pairs(run)]


@once
def rank_pairs(run: Run) -> list[tuple[Dataset, Pairs, dict[str, Pairs]]]:
    """The pairs of inspections of each data set that has any, ready for `fit_markov`.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of (dataset, pairs, groups)
        `dataset` has `name`, `ranks` and `section`, its settings in the study. `pairs` has `before`, `after`,
        `interval` and `covariates`, and `take(mask)` picks some. Pairs that improve or lack a covariate are left
        out. `groups` holds the pairs of each group by its name, and is empty if the study sets no `group`.

    Examples
    --------
    >>> from analysis import open_run
    >>> dataset, pairs, groups = rank_pairs(open_run())[0]
    >>> dataset.name, len(pairs)
    ('beams', 938)
    """
    return [
        (dataset, pairs, {name: pairs.take(members) for name, members in by_group(pairs.group)})
        for dataset, pairs, _ in _usable_pairs(run)
        if pairs is not None
    ]


@once
def analyse(run: Run) -> list[MarkovResult]:
    """Fit each data set that has pairs: all together, and then group by group."""
    results = []
    for dataset, pairs, groups in rank_pairs(run):
        reference = reference_rates(run, dataset)
        group_models = {name: fit_pairs(dataset, part, reference) for name, part in groups.items()}
        results.append(markov_result(run, dataset, pairs, fit_pairs(dataset, pairs, reference), group_models))
    return results


def result_named(run: Run, name: str, place: str) -> MarkovResult:
    """The result that the section at `place` refers to. Its fit may have failed: see `model.fit.ok`."""
    dataset = dataset_named(run, name, place)
    for result in analyse(run):
        if result.dataset is dataset:
            return result
    lack = next(support.detail for support in prepare(run) if support.name == name)
    mend = "Where each asset was inspected once, name a `reference`, or give its age and set new_when_built = true."
    raise InputError(place, f'"{name}" has no Markov model: {lack}', mend)


def export(run: Run) -> Export:
    from analysis.steps.markov import basis  # it compares the results of this module

    parts = tables.export(analyse(run)), basis.export(run), slips.export(run)
    every = {name: table for part in parts for name, table in part.tables.items()}
    return Export(fits=parts[0].fits, last_fits=parts[2].last_fits, tables=every)
