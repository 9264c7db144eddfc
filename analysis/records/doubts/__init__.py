"""What is implausible in a data set that was read without an error. Each sign points to a study that misreads it."""

from dataclasses import dataclass

from analysis.records.doubts import assets, clocks, findings
from analysis.records.doubts.evidence import Evidence, Facts
from analysis.records.inspections.datasets import Dataset

_CHECKS = (
    clocks.ages_too_great,
    clocks.ages_are_gaps,
    clocks.ages_ignore_year_built,
    clocks.ages_stand_still,
    clocks.ages_unusable,
    clocks.dates_of_other_work,
    clocks.dates_in_future,
    clocks.heap_of_year_built,
    assets.ids_vanish,
    assets.lost_to_conflicts,
    assets.lost_unplaced,
    findings.scale_reversed,
    findings.values_improve,
    findings.older_is_better,
    findings.ranks_never_change,
    findings.values_are_fractions,
    findings.stand_in_value,
)
CODES = tuple(check.__name__ for check in _CHECKS)


@dataclass(frozen=True)
class Doubt:
    dataset: str
    code: str  #: one of `CODES`
    numbers: Facts  #: what was seen: counts, shares and years, with the names of the columns and files concerned


def doubts(dataset: Dataset) -> list[Doubt]:
    evidence = Evidence(dataset)
    return [Doubt(dataset.name, check.__name__, facts) for check in _CHECKS if (facts := check(evidence))]
