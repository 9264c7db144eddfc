"""The ratings and measurements of a run, read once for all the steps that use them."""

from analysis.errors import InputError, suggest
from analysis.records.doubts import Doubt, doubts
from analysis.records.inspections.datasets import Dataset, read_dataset
from analysis.steps.run import Run, once


@once
def datasets(run: Run) -> list[Dataset]:
    sections = run.study.ratings + run.study.measurements
    return [read_dataset(section, run.ledger(section)) for section in sections]


def components(run: Run, dataset: Dataset) -> list[Dataset]:
    """The other data sets with the same file and asset."""
    own = dataset.section
    return [
        other
        for other in datasets(run)
        if other is not dataset and own.asset and (other.section.file, other.section.asset) == (own.file, own.asset)
    ]


@once
def record_doubts(run: Run) -> list[Doubt]:
    """What is implausible in them. Any of it puts every result for its data set in doubt."""
    return [doubt for dataset in datasets(run) for doubt in doubts(dataset)]


def dataset_named(run: Run, name: str, place: str) -> Dataset:
    """The data set that the section at `place` refers to."""
    for dataset in datasets(run):
        if dataset.name == name:
            return dataset
    mend = suggest(name, (dataset.name for dataset in datasets(run)))
    raise InputError(place, f'no [[ratings]] or [[measurements]] is named "{name}"', mend)
