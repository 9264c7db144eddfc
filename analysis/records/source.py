"""A section's files as one table, whose columns come out as checked arrays."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pyarrow as pa

from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError, suggest
from analysis.records.bulk import pick
from analysis.records.dates import decimal_years, form_in_header, is_serial
from analysis.records.files.cells import MISSING, NO, NO_YEAR, NOT_A_VALUE, YES, CellError, Cells
from analysis.records.files.grids import Wanted, header_key
from analysis.records.files.opening import read_files
from analysis.records.ledger import ALL, InputFile, Ledger, Origins
from analysis.records.numbers import marks_shown, readings, without_unit
from analysis.records.reshaping import columns_in_file, reshaped
from analysis.study.reading import DateForm, DateOrder, FileSection
from analysis.study.scales import Scale

MOST_LEVELS = 200  #: of a category
_RARE = 0.02  # of the records
OR_MISSING = "Correct it, or add it to `missing` if it stands for no value."


@dataclass(frozen=True)
class Source:
    """Records in the order of their files. A cell that cannot be read raises `InputError` with its file and row."""

    section: FileSection
    ledger: Ledger
    files: tuple[InputFile, ...]
    origins: Origins
    cells: dict[str, Cells]
    separators: frozenset[str]
    offset: int = 0  #: the ledger's position for the first record
    from_1904: Sequence[bool] = ()  #: for each file or sheet, whether it counts its days from 1904

    def __len__(self) -> int:
        return len(self.origins.rows)

    @property
    def columns(self) -> list[str]:
        """The columns that were asked for and found, under the names asked for."""
        return list(self.cells)

    def place(self, position: int) -> str:
        file = self.origins.file_of(np.array([position]))[0]
        return f"{self.origins.names[file]}, row {self.origins.rows[position]}"

    def refuse(self, bad: Bools, cause: str, mend: str = "") -> None:
        """Raise `InputError` for the first record of the mask, if there is one."""
        if count := int(np.count_nonzero(bad)):
            more = f" (and {count - 1:,} more)" if count > 1 else ""
            raise InputError(self.place(int(np.argmax(bad))) + more, cause, mend)

    def exclude(self, which: Bools | Ints, reason: str, scope: str = ALL) -> None:
        """Enter a mask of records, or their positions, in the ledger."""
        positions = np.flatnonzero(which) if which.dtype == bool else which
        self.ledger.exclude(positions + self.offset, reason, scope)

    def usable(self, faults: Mapping[str, Bools]) -> Ints:
        """The positions of the records with no fault. Each other is left out of all analyses, for its first fault."""
        kept = np.ones(len(self), dtype=bool)
        counts = {}
        for reason, bad in faults.items():
            lost = np.flatnonzero(bad)
            lost = lost[kept[lost]]
            counts[reason], kept[lost] = len(lost), False
            self.exclude(lost, reason)
        if not kept.any():
            why = "; ".join(f"{reason} ({count:,})" for reason, count in counts.items() if count)
            raise InputError(self.section.place, f"no record can be used: {why}", "Check the columns that it names.")
        positions = np.arange(len(self), dtype=np.int32)
        return positions[kept] if any(counts.values()) else positions

    def take(self, positions: Ints) -> "Source":
        """The records at these positions, which must not fall. They replace this source in the ledger."""
        origins = self.origins.take(positions)
        self.ledger.enter(self.files, origins)
        return replace(self, origins=origins, cells={name: cells.take(positions) for name, cells in self.cells.items()})

    def numbers(self, column: str, *, keep_zero: bool = False, lenient: bool = False) -> Floats:
        """NaN where missing, and if `lenient` where it is no number. `keep_zero` overrules `missing = [0]`."""
        values, junk = self._numbers(column, keep_zero)
        if not lenient:
            self._refuse_texts(column, junk, "is not a number", OR_MISSING)
        return pick(values, self.cells[column].codes)

    def years(self, column: str, rows: Ints | slice = slice(None), *, lenient: bool = False) -> Floats:
        """Dates or years as decimal years; NaN where missing. If `lenient`, also NaN where it is no date."""
        cells = self.cells[column]
        missing = self._missing(column, NOT_A_VALUE)
        texts = ["" if gap else text for text, gap in zip(cells.plain.to_pylist(), missing, strict=True)]
        form = self.date_form(column, lenient)
        if (form is None or form in get_args(DateOrder)) and (named := form_in_header(column, texts)):
            form = named
            self._note(column, ~missing, f'dates in "{column}" were read as its name says, with dates = "{form}"')
        try:
            years, order = decimal_years(texts, form)
        except CellError as error:
            self._refuse_texts(column, np.arange(len(texts)) == error.which, error.cause, error.mend)
            raise
        if order:
            self._note(column, ~missing, f'dates in "{column}" were read {order}, the only order that fits them all')
        if form == "year.month" and not any(re.fullmatch(r"\d{4}\.(10|0\d)", text) for text in texts):
            tenth = np.array([re.fullmatch(r"\d{4}\.1", text) is not None for text in texts], dtype=bool)
            self._note(column, tenth, f'the ending .1 in "{column}" was read as January, though it could be October')
        serial = np.array([is_serial(text) and form != "MMYYYY" for text in texts], dtype=bool)
        self._note(column, serial, f'a five-digit number in "{column}" was read as an Excel date')
        junk = np.isnan(years) & ~missing & ~cells.among(NO_YEAR)
        if lenient and not np.isnan(years).all():
            self._note(column, junk, f'a value of "{column}" that is no date or year was taken as unknown')
        elif junk.any():
            self._refuse_dates(column, texts, junk, form)
        if any(self.from_1904):
            codes = cells.codes[rows]
            later = np.asarray(self.from_1904)[self.origins.file_of(np.arange(len(self))[rows])]
            return np.where(later, decimal_years(texts, form, from_1904=True)[0][codes], years[codes])
        return pick(years, cells.codes, rows)

    def date_form(self, column: str, lenient: bool) -> DateForm | None:
        """A form given for the whole section is that of the inspections' dates; only an order holds for all."""
        forms = self.section.dates
        if isinstance(forms, dict):
            return next((form for name, form in forms.items() if header_key(name) == header_key(column)), None)
        return None if lenient and forms not in get_args(DateOrder) else forms

    def _refuse_dates(self, column: str, texts: list[str], junk: Bools, form: DateForm | None) -> None:
        """Stop at a text that is no date. Codes such as 0419 are typed unchecked, so a rare slip is only counted."""
        slips = np.count_nonzero(junk[self.cells[column].codes])
        if form in ("MMYY", "MMYYYY", "YYMM") and slips <= max(len(self) > 2, _RARE * len(self)):
            self._note(column, junk, f'a value of "{column}" that is no month and year was taken as missing')
            return
        mend = f"{OR_MISSING} Times that are not dates, such as hours in service, go under `age`."
        bad = [texts[i] for i in np.flatnonzero(junk)]
        if form is None and all(re.fullmatch(r"\d\d?", text) for text in bad):
            mend += f' For two-digit years add dates = {{ "{column}" = "YY" }}, or name their era, as in "平成".'
        elif form is None and all(re.fullmatch(r"\d\d?[-/]?\d\d", text) for text in bad):
            mend += f' For a month and a two-digit year add dates = {{ "{column}" = "MMYY" }}, or "YYMM".'
        self._refuse_texts(column, junk, "is not a date or a year", mend)

    def text(self, column: str) -> pd.Categorical:
        """The cells as written, so that 007 and 7 differ. `missing = [99]` leaves asset 99 its name."""
        marks = self._own_marks(column, keep_zero=True)
        if isinstance(self.section.missing, list):
            marks = [mark for mark in marks if not mark.isdigit()]
        return self.cells[column].categories(self.cells[column].among((*MISSING, *marks)))

    def filled(self, column: str) -> Bools:
        """Which records have something in the column that is no mark for a missing value."""
        return ~self._missing(column, NOT_A_VALUE)[self.cells[column].codes]

    def flags(self, column: str) -> Floats:
        """1 for yes, 0 for no and NaN where missing."""
        cells = self.cells[column]
        missing, yes, no = self._missing(column, keep_zero=True), cells.among(YES), cells.among(NO)
        self._refuse_texts(column, ~(missing | yes | no), "is neither yes nor no", "Write 1 or 0, or yes or no.")
        return np.where(missing, np.nan, yes)[cells.codes]

    def ranks(self, column: str, scale: Scale, dtype: type[np.integer] = np.int32) -> Ints:
        """Positions on the scale, and -1 where missing. A value on the scale is never a built-in missing mark."""
        cells = self.cells[column]
        found = [scale.find(text) for text in cells.plain.to_pylist()]
        ranks = np.array([-1 if position is None else position for position in found], dtype=np.int32)
        ranks[cells.among(self._own_marks(column, keep_zero=False))] = -1
        listed = ", ".join(map(str, scale.marks))
        junk = (ranks < 0) & ~self._missing(column, NOT_A_VALUE)
        mend = "Add it to `scale`, or to `missing` if it stands for no rating."
        self._refuse_texts(column, junk, f"is not on the scale ({listed})", mend)
        return pick(ranks.astype(dtype), cells.codes)

    def covariates(self, columns: Sequence[str], categorical: Sequence[str] = ()) -> pd.DataFrame:
        """Floats for a column of numbers, and categories for any other or where named in `categorical`."""
        found = {name: self.category(name) if name in categorical else self.covariate(name) for name in columns}
        return pd.DataFrame(found, index=pd.RangeIndex(len(self)), copy=False)

    def category(self, column: str) -> pd.Categorical:
        """As `text`, for a column of few levels, in which letter case makes no difference."""
        cells = self.cells[column]
        missing = self._missing(column, keep_zero=True)
        if cells.among(YES[5:])[~missing].all() and not missing.all():  # a tick or nothing
            unticked = cells.among(MISSING[:9])
            self._note(column, unticked, f'a blank among the ticks of "{column}" was read as no')
            return pd.Categorical.from_codes(np.where(unticked, 0, np.where(missing, -1, 1)), ["no", "yes"])[
                cells.codes
            ]
        levels = cells.categories(missing, any_case=True)
        if (count := len(levels.categories)) > MOST_LEVELS:
            cause = f'"{column}" has {count:,} different values, and a category may have {MOST_LEVELS}'
            raise InputError(self.section.place, cause, "Leave it out, or merge its values into fewer.")
        return levels

    def covariate(self, column: str, rows: Ints | slice = slice(None)) -> Floats | pd.Categorical:
        """Numbers or categories, as most of the cells are. Text among numbers is refused."""
        values, junk = self._numbers(column, keep_zero=True)
        codes = self.cells[column].codes
        if junk.any():
            counts = np.bincount(codes, minlength=len(junk))
            if counts[junk].sum() * 2 > counts[junk | ~np.isnan(values)].sum():
                return self.category(column)[rows]
            mend = f"{OR_MISSING} If the column holds codes, name it in `categorical`."
            self._refuse_texts(column, junk, "is not a number, though most of the column is", mend)
        return pick(values, codes, rows)

    def _numbers(self, column: str, keep_zero: bool) -> tuple[Floats, Bools]:
        """The value of each distinct text, and which of them are neither numbers nor missing."""
        missing = self._missing(column, NOT_A_VALUE, keep_zero)
        texts, unit = without_unit(self.cells[column].plain, ~missing)
        if unit:
            self._note(column, ~missing, f'the numbers in "{column}" were read without their unit, {unit}')
        found = {mark: np.where(missing, np.nan, x) for mark, x in readings(texts).items()}
        values = np.where(np.isnan(found["."]), found[","], found["."])
        if (doubtful := np.abs(found["."] - found[","]) > 0).any():
            values[doubtful] = found[self._decimal_mark(column, doubtful, marks_shown(found))][doubtful]
        junk = np.isnan(values) & ~missing
        values[np.isin(values, readings(pa.array(self._own_marks(column, keep_zero), pa.string()))["."])] = np.nan
        return values, junk

    def _decimal_mark(self, column: str, doubtful: Bools, shown: set[str]) -> str:
        """The mark that settles 1,234 or 1.234: the study's, the column's, the other columns', or the usual one."""
        if self.section.decimal:
            return self.section.decimal
        if len(shown) == 1:
            return shown.pop()
        shown = shown or set().union(*(marks_shown(readings(cells.plain[:2000])) for cells in self.cells.values()))
        if not shown and self.separators <= {",", ""}:
            shown = {"."}
        if len(shown) != 1:
            mend = 'Add decimal = "." or decimal = ",", whichever mark the file puts before decimals.'
            self._refuse_texts(column, doubtful, "could hold a decimal mark or a thousands separator", mend)
        mark = next(iter(shown), ".")
        self._note(column, doubtful, f'"{mark}" was taken as the decimal mark in "{column}"')
        return mark

    def _own_marks(self, column: str, keep_zero: bool) -> list[str]:
        marks = self.section.missing
        if isinstance(marks, dict):
            marks = [mark for name, own in marks.items() if header_key(name) == header_key(column) for mark in own]
        elif keep_zero:
            marks = [mark for mark in marks if mark not in ("0", "0.0")]
        return marks

    def _missing(self, column: str, more: Sequence[str] = (), keep_zero: bool = False) -> Bools:
        return self.cells[column].among((*MISSING, *more, *self._own_marks(column, keep_zero)))

    def _note(self, column: str, texts: Bools, rule: str) -> None:
        if texts.any():
            self.ledger.note(int(np.count_nonzero(texts[self.cells[column].codes])), rule)

    def _refuse_texts(self, column: str, bad: Bools, cause: str, mend: str) -> None:
        cells = self.cells[column]
        if bad.any() and (records := bad[cells.codes]).any():
            text = cells.texts[int(cells.codes[records.argmax()])].as_py()
            self.refuse(records, f'"{text[:60]}" in column "{column}" {cause}', mend)


def open_source(
    section: FileSection,
    columns: Sequence[str],
    ledger: Ledger,
    optional: Sequence[str] = (),
    later: Sequence[str] = (),
) -> Source:
    """Read these columns of the section's files, or all of them if none is named, and enter the files in the ledger.

    The columns for `later` are not read, but one of the files must have each.
    """
    read = read_files(section, Wanted(columns_in_file(section, columns), optional, every=not columns and not optional))
    files, grids = tuple(file for file, _ in read), [grid for _, grid in read]
    ledger.columns = header = list(dict.fromkeys(name for grid in grids for name in grid.header if name))
    keys = {header_key(name) for name in (*header, *section.stack)} if later else set()
    for name in later:
        if not any(header_key(other) in keys for other in (name, *section.aliases.get(name, ()))):
            raise InputError(section.place, f'there is no column "{name}"', suggest(name, header))
    sizes = [len(grid.rows) for grid in grids]
    if not sum(sizes):
        raise InputError(grids[0].name, "there are no records below the header", "Check that it is the right file.")
    rows = np.concatenate([grid.rows for grid in grids]) if len(grids) > 1 else grids[0].rows
    origins = Origins([g.name for g in grids], np.cumsum([0, *sizes[:-1]]), rows)

    cells, dittos = {}, 0
    for name in dict.fromkeys([name for grid in grids for name in grid.columns]):
        parts = (g.columns.pop(name).chunks if name in g.columns else [pa.repeat("", len(g.rows))] for g in grids)
        cells[name], count = Cells.of([chunk for part in parts for chunk in part]).unquoted().without_dittos()
        dittos += count
    pa.default_memory_pool().release_unused()
    ledger.note(sum(grid.short_rows for grid in grids), "a row that ends early was taken as blank from there on")
    ledger.note(dittos, "a ditto mark was read as the cell above it")
    ledger.pass_over([(grid.name, row) for grid in grids for row in grid.passed_over])
    separators = frozenset(grid.separator for grid in grids)
    for rule, count in sum((Counter(grid.notes) for grid in grids), Counter()).items():
        ledger.note(count, rule)
    cells, origins = reshaped(section, cells, origins, ledger)
    offset = ledger.enter(files, origins)
    return Source(section, ledger, files, origins, cells, separators, offset, [grid.from_1904 for grid in grids])


def open_table(path: Path, place: str, ledger: Ledger, required: Sequence[str], optional: Sequence[str] = ()) -> Source:
    """Read a side file, such as unit costs, whose columns have fixed names. `place` is where the study names it."""
    return open_source(
        FileSection.model_construct(name=path.name, place=place, file=[path]), required, ledger, optional
    )
