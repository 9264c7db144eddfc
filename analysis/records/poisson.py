"""A `[[counts]]` section to whole-number counts, with their exposures and covariates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.records.inspections.tables import complete, take_rows
from analysis.records.ledger import Ledger
from analysis.records.source import open_source
from analysis.study.counts import LARGEST_COUNT, Counts


@dataclass(frozen=True)
class CountRecords:
    section: Counts
    counts: Ints
    exposure: Floats  #: 1 where the section names none
    covariates: pd.DataFrame
    multiple: float | None  #: the magnitude that counts as one; None for true counts


def in_multiples(magnitudes: Floats, multiple: float) -> Floats:
    """To the nearest whole multiple. A half goes up, even where floating point leaves it just short (0.3 / 0.2)."""
    return np.floor(magnitudes / multiple + 0.5 + 1e-9)


def read_counts(section: Counts, ledger: Ledger) -> CountRecords:
    """Read and check the records, and enter those that cannot be used in the ledger."""
    columns = [section.outcome, *([section.exposure] if section.exposure else []), *section.covariates]
    source = open_source(section, list(dict.fromkeys(columns)), ledger)
    values, covariates = source.numbers(section.outcome), source.covariates(section.covariates, section.categorical)
    exposure = source.numbers(section.exposure) if section.exposure else np.ones(len(source))
    marks = "Correct it, or list it under `missing` if it stands for no value."
    source.refuse(values < 0, f'"{section.outcome}" is negative', marks)
    source.refuse(exposure < 0, f'the exposure "{section.exposure}" is negative', marks)
    source.refuse((exposure == 0) & (values > 0), f'defects were found on an exposure "{section.exposure}" of 0', marks)

    faults = {
        "the count is missing" if section.count else "the magnitude is missing": np.isnan(values),
        "the exposure is missing or zero": ~(exposure > 0),
        "a covariate is missing": ~complete(covariates),
    }
    used = source.usable(faults)

    multiple = None
    if section.count:
        mend = "Correct it. If the column holds sizes, name it as `magnitude` in place of `count`."
        source.refuse(values % 1 > 0, f'the count "{section.count}" is not a whole number', mend)
        mend = marks
    else:
        multiple = section.multiples_of or _median(section, values[used])
        values = in_multiples(values, multiple)
        ledger.note(
            len(used), f"the magnitude was rounded to the nearest multiple of {multiple:.6g} {section.unit}".strip()
        )
        mend = "Correct it, or give a larger `multiples_of`."
    source.refuse(values > LARGEST_COUNT, f"the count is above the limit of {LARGEST_COUNT:,}", mend)
    return CountRecords(section, values[used].astype(np.intp), exposure[used], take_rows(covariates, used), multiple)


def _median(section: Counts, magnitudes: Floats) -> float:
    if not magnitudes.any():
        return 1.0  # every count is zero in any unit
    if median := float(np.median(magnitudes)):
        return median
    example = np.median(magnitudes[magnitudes > 0])
    raise InputError(
        section.place,
        f'the median of "{section.magnitude}" is zero, so it cannot be the unit of counting',
        f"Give the size that counts as one unit, such as multiples_of = {example:.6g} (the median above zero).",
    )
