"""The age at which assets reach each threshold: their lifetimes, and the candidate models of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.errors import InputError
from analysis.memory import remembered
from analysis.models.hazard.distributions import DISTRIBUTIONS
from analysis.models.hazard.fit import Candidates, fit_hazard
from analysis.models.hazard.fitted import HazardFit
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.lifetimes import Lifetimes, Threshold, lifetimes
from analysis.steps import markov
from analysis.steps.contract import Export, Support
from analysis.steps.datasets import dataset_named, datasets
from analysis.steps.hazard.damage import describe
from analysis.steps.hazard.result import HazardResult, ThresholdResult
from analysis.steps.hazard.tables import exported
from analysis.steps.run import Run, once
from analysis.study.inspections import Ratings

SCOPE = "hazard models"


def threshold_of(dataset: Dataset, written: object, place: str) -> Threshold:
    """A threshold as the study writes it: a rank on the data set's scale, or a measured value."""
    section = dataset.section
    if isinstance(section, Ratings):
        try:
            position = section.scale.position(written)
        except ValueError as error:
            raise InputError(place, *str(error).partition(". ")[::2]) from None
        return Threshold(written, f"rank {section.scale.labels[position]}", position, on_ranks=True)
    if isinstance(written, bool) or not isinstance(written, int | float):
        raise InputError(place, f'the threshold "{written}" is not a number', "Write a value of the measurement.")
    number = f"{written:,.12g}"
    label = {"": f"value {number}", "%": f"{number}%"}.get(section.unit, f"{number} {section.unit}")
    return Threshold(written, label, written, on_ranks=False, lower_is_worse=section.worse == "lower")


def thresholds_of(dataset: Dataset) -> list[Threshold]:
    """The data set's own thresholds, from the mildest to the worst."""
    found = [threshold_of(dataset, written, dataset.section.place) for written in dataset.section.thresholds]
    return sorted(found, key=lambda one: one.severity)


@once
def _lives(run: Run) -> dict[str, dict[Threshold, Lifetimes]]:
    found: dict[str, dict[Threshold, Lifetimes]] = {}
    for dataset in datasets(run):
        found[dataset.name] = {}
        for threshold in thresholds_of(dataset):
            if dataset.inspections is not None:
                lives = lifetimes(dataset.inspections, threshold, dataset.section)
                found[dataset.name][threshold] = lives
                for reason, rows in lives.left_out.items():
                    dataset.ledger.exclude(rows, reason, SCOPE)
    return found


def prepare(run: Run) -> list[Support]:
    return [_support(dataset, list(_lives(run)[dataset.name].values())) for dataset in datasets(run)]


def _support(dataset: Dataset, lives: list[Lifetimes]) -> Support:
    if dataset.inspections is None:
        return Support(dataset.name, False, "ready-made pairs carry no ages")
    if not (dataset.inspections.age > 0).any():
        return Support(dataset.name, False, "no inspection has an age")
    if not lives:
        return Support(dataset.name, False, "the study sets no thresholds")
    most = max(map(len, lives))
    if not most:
        return Support(dataset.name, False, f"no life is usable ({list(lives[0].left_out)[-1]})")
    thresholds = f"{len(lives)} thresholds" if len(lives) > 1 else "1 threshold"
    return Support(dataset.name, True, f"{most:,} {'lives' if most > 1 else 'life'}, {thresholds}")


def threshold_lives(run: Run) -> list[tuple[Dataset, dict[Threshold, Lifetimes]]]:
    """The lifetimes of each data set that has ages and thresholds, ready for `fit_hazard`.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of (dataset, lives by threshold)
        Thresholds run from the mildest to the worst, and each has a `label`. Lives have `covariates`, and `times` with
        `lower`, `upper` and `entry`.

    Examples
    --------
    >>> from analysis import open_run
    >>> dataset, thresholds = threshold_lives(open_run())[0]
    >>> dataset.name, [(threshold.label, len(lives)) for threshold, lives in thresholds.items()]
    ('beams', [('rank 3', 216)])
    """
    supported = zip(datasets(run), prepare(run), strict=True)
    return [(dataset, _lives(run)[dataset.name]) for dataset, support in supported if support.enough]


@remembered
def hazard_result(run: Run, dataset: Dataset, models: Mapping[Threshold, Sequence[HazardFit]]) -> HazardResult:
    """Choose the lowest BIC at each of a data set's thresholds, for the exhibits in `analysis.exhibits.hazard`.

    Parameters
    ----------
    run, dataset
        From `open_run` and `threshold_lives`.
    models
        For each threshold, what `fit_hazard` gave for each distribution that was tried on its lives.

    Returns
    -------
    HazardResult
        Each of its `thresholds` has the chosen `model`, `turnbull`, and `treatments`: the same model under other rules.

    Examples
    --------
    >>> from analysis import open_run
    >>> dataset, thresholds = threshold_lives(run := open_run())[0]
    >>> models = {at: [fit_hazard(lives.times.lower, lives.times.upper)] for at, lives in thresholds.items()}
    >>> round(hazard_result(run, dataset, models).thresholds[0].model.quantile(0.5).item())
    29
    """
    results = []
    for threshold, fits in models.items():
        lives = _lives(run)[dataset.name][threshold]
        if any(model.fit.n != len(lives) for model in fits):
            raise ValueError(f"the models of {threshold.label} were not fitted to its {len(lives)} lives")
        lives = replace(lives, covariates=fits[0].design.own_columns(lives.covariates))
        results.append(ThresholdResult(dataset, threshold, lives, Candidates(tuple(fits))))
    return HazardResult(dataset, results, _markov_typical(run, dataset))


@once
def analyse(run: Run) -> list[HazardResult]:
    """One result for each data set that has ages and thresholds."""
    results = []
    for dataset, thresholds in threshold_lives(run):
        names = dict.fromkeys(dataset.section.distributions or DISTRIBUTIONS)
        models = {at: [_fit(lives, name) for name in names] for at, lives in thresholds.items()}
        results.append(hazard_result(run, dataset, models))
    return results


def _fit(lives: Lifetimes, distribution: str) -> HazardFit:
    times = lives.times
    return fit_hazard(times.lower, times.upper, lives.covariates, distribution=distribution, entry=times.entry)


def _markov_typical(run: Run, dataset: Dataset) -> Mapping[str, object]:
    results = markov.analyse(run) if dataset.section.covariates else []
    return next((one.model.design.typical for one in results if one.dataset is dataset and one.model.fit.ok), {})


def threshold_named(run: Run, name: str, threshold: object, place: str) -> Threshold:
    """Check, without fitting, that the section at `place` refers to a threshold that gets hazard models."""
    dataset = dataset_named(run, name, place)
    wanted, lives = threshold_of(dataset, threshold, place), _lives(run)[name]
    own = next((one for one in thresholds_of(dataset) if one.level == wanted.level), None)
    if own is None:
        cause = f'{wanted.label} is not among the thresholds of "{name}"'
        raise InputError(place, cause, "Add it to `thresholds` there.")
    if not (support := _support(dataset, list(lives.values()))).enough:
        cause = f'"{name}" has no hazard model: {support.detail}'
        raise InputError(place, cause, "Give it inspections with `age`, or with `time` and `built`.")
    return own


def result_named(run: Run, name: str, threshold: object, place: str) -> ThresholdResult:
    """The result that the section at `place` refers to. Its `model` is None if no candidate could be fitted."""
    own = threshold_named(run, name, threshold, place)
    result = next(result for result in analyse(run) if result.dataset.name == name)
    return next(one for one in result.thresholds if one.threshold == own)


def export(run: Run) -> Export:
    return exported(analyse(run), describe(run))
