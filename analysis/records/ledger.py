"""The record of what was read for one section of the study, and of every record left out."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.arrays import Ints

#: The scope of an exclusion that keeps a record out of everything.
ALL = "all analyses"
MARKOV = "Markov model"
NO_RECORD = "the row holds totals, units or the header again, so it is not a record"


@dataclass(frozen=True)
class InputFile:
    path: Path
    sha256: str
    form: str  #: how it was read: "UTF-8, comma-separated", 'workbook, sheet "2019"'
    rows: int  #: below the header, empty ones apart


@dataclass
class Origins:
    """Where the records of one `Source` came from."""

    names: list[str]  #: of its files, without their folders
    starts: Ints  #: the position of each file's first record
    rows: Ints  #: each record's row, as a spreadsheet shows it
    assets: pd.Categorical | None = None

    def file_of(self, positions: Ints) -> Ints:
        return np.searchsorted(self.starts, positions, side="right") - 1

    def take(self, positions: Ints) -> "Origins":
        """Those of the records at these positions, which must not fall."""
        return Origins(self.names, np.searchsorted(positions, self.starts), self.rows[positions])


@dataclass
class Ledger:
    """Entries are keyed by their text, so entering one again changes nothing."""

    name: str
    files: list[InputFile] = field(default_factory=list)
    #: (scope, reason) -> positions in the `Source`
    exclusions: dict[tuple[str, str], Ints] = field(default_factory=dict)
    #: a default rule that kept or added records -> how many it touched
    notes: dict[str, int] = field(default_factory=dict)
    #: One for each `Source`, in the order opened. The positions of each follow on from those of the one before.
    origins: dict[tuple[InputFile, ...], Origins] = field(default_factory=dict)
    #: The file and the row of each row below a header that is not a record
    passed_over: list[tuple[str, int]] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  #: the names of all those in the files, read or not
    #: The rows that `keep` and `drop` took out before the `Source` was made. Their positions count up to -1.
    filtered: Origins | None = None

    @property
    def records(self) -> int:
        """How many records were read: a record is a row, or a filled cell where there is one column a year."""
        return sum(len(origins.rows) for origins in self.origins.values()) + self.unwanted

    @property
    def unwanted(self) -> int:
        """How many of the records the study's own filters took out."""
        return 0 if self.filtered is None else len(self.filtered.rows)

    @property
    def used(self) -> int:
        """The records read, less those left out of all analyses."""
        kept = np.ones(self.records, dtype=bool)
        for (scope, _), rows in self.exclusions.items():
            if scope == ALL:
                kept[rows] = False
        return int(kept.sum())

    def enter(self, files: tuple[InputFile, ...], origins: Origins) -> int:
        """Record that these files were read. Returns the ledger's position for their first record."""
        self.files += [file for file in files if file not in self.files]
        self.origins[files] = origins
        earlier = list(self.origins.values())[: list(self.origins).index(files)]
        return sum(len(other.rows) for other in earlier)

    def exclude(self, rows: Ints, reason: str, scope: str = ALL) -> None:
        """Record that the records at these positions are left out of `scope`, such as "Markov model"."""
        if len(rows):
            self.exclusions[scope, reason] = rows

    def pass_over(self, rows: list[tuple[str, int]]) -> None:
        self.passed_over = list(dict.fromkeys(self.passed_over + rows))
        self.note(len(self.passed_over), NO_RECORD)

    def note(self, count: int | np.integer, rule: str) -> None:
        if count:
            self.notes[rule] = int(count)

    def excluded_rows(self) -> pd.DataFrame:
        """The rows filtered out, the other exclusions, and the rows passed over: file, row, asset, scope, reason."""
        keys = sorted(self.exclusions)
        positions = np.concatenate([np.empty(0, dtype=int), *(self.exclusions[key] for key in keys)])
        entry = np.repeat(np.arange(len(keys)), [len(self.exclusions[key]) for key in keys])
        order = np.argsort(positions, kind="stable")
        positions, entry = positions[order], entry[order]
        parts = []
        positions = positions + self.unwanted
        for origins in filter(None, (self.filtered, *self.origins.values())):
            parts.append(_located(origins, positions[(positions >= 0) & (positions < len(origins.rows))]))
            positions = positions - len(origins.rows)
        table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["file", "row", "asset"])
        table = table.assign(
            scope=pd.Categorical([scope for scope, _ in keys])[entry],
            reason=pd.Categorical([reason for _, reason in keys])[entry],
        )
        if self.passed_over:
            more = pd.DataFrame(self.passed_over, columns=["file", "row"]).assign(scope=ALL, reason=NO_RECORD)
            table = pd.concat([table, more], ignore_index=True)
        return table.astype(dict.fromkeys(["file", "asset", "scope", "reason"], "category"))


def _located(origins: Origins, positions: Ints) -> pd.DataFrame:
    assets = pd.Categorical([None])[np.zeros_like(positions)] if origins.assets is None else origins.assets[positions]
    files = pd.Categorical(origins.names)[origins.file_of(positions)]
    return pd.DataFrame({"file": files, "row": origins.rows[positions], "asset": assets})
