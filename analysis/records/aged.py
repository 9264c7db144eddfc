"""Rows of a file that each need an age, thinned step by step with every exclusion counted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.records.identifiers import asset_names
from analysis.records.ledger import ALL, Ledger
from analysis.records.source import open_source
from analysis.study.ages import AgedSection

OR_MISSING = "Correct it, or add it to `missing` if it stands for no value."
_EARLIEST_BUILT = 1500  # an earlier year is a mark for "not known"


class AgedRows:
    """`used` marks the rows still in use. Without an `asset` column, each row is an asset of its own."""

    def __init__(self, section: AgedSection, columns: Sequence[str | None], ledger: Ledger) -> None:
        wanted = dict.fromkeys([*section.shared_columns, *filter(None, columns)])
        self.source = source = open_source(section, list(wanted), ledger)
        self.ledger = ledger
        self.used = np.ones(len(source), dtype=bool)
        self.covariates = source.covariates(section.covariates, section.categorical)
        self.asset: Ints = np.arange(len(source))
        self._names: pd.Index | None = None
        if section.asset:
            names = source.origins.assets = asset_names(source, [section.asset])
            self.asset, self._names = names.codes.astype(np.intp), names.categories
            self.drop(self.asset < 0, "no asset name")
        self.time: Floats | None = None  #: the decimal year of each inspection, where the file has dates
        if section.built:
            when = section.time
            self.time = source.years(when) if isinstance(when, str) else np.full(len(source), when, dtype=float)
            built = source.years(section.built, lenient=True)
            self.age = np.round(self.time - np.where(built < _EARLIEST_BUILT, np.nan, built), 9)
        else:
            self.age = source.numbers(section.age or "")
        self.drop(np.isnan(self.age), "the age is not known")

    def drop(self, bad: Bools, reason: str) -> None:
        self.used = self.without(self.used, bad, reason, ALL)

    def without(self, used: Bools, bad: Bools, reason: str, scope: str) -> Bools:
        self.source.exclude(used & bad, reason, scope)
        return used & ~bad

    def once_each(
        self, used: Bools, keys: Sequence[Floats | Ints], values: Sequence[Floats | Ints], scope: str = ALL
    ) -> Bools:
        """Count exact repeats once, and leave out rows that share their `keys` but not their `values`."""
        table = pd.DataFrame(dict(enumerate([*keys, *values])))[used]
        repeat, conflict = np.zeros((2, len(used)), dtype=bool)
        repeat[used] = table.duplicated()
        conflict[used & ~repeat] = table[~repeat[used]].duplicated(list(range(len(keys))), keep=False)
        used = self.without(used, repeat, "repeats an earlier row", scope)
        return self.without(used, conflict, "conflicts with another row for the same inspection", scope)

    def names(self, rows: Ints) -> pd.Index:
        if self._names is None:
            return "record " + pd.Index(rows + 1).astype(str)
        return self._names[self.asset[rows]]
