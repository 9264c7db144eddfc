"""Sorts the user's files and sheets into tables: those with the same columns are one data set."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from analysis.errors import InputError
from analysis.records.files.grids import Wanted, header_key
from analysis.records.files.opening import contents, matches, read_files
from analysis.records.files.workbooks import is_workbook, sheet_titles
from analysis.scaffold.clocks import name_year
from analysis.scaffold.layouts import stem
from analysis.scaffold.vocabulary import words
from analysis.study.reading import FileSection


@dataclass
class Table:
    files: list[Path]
    sheets: list[str]
    columns: list[str]  #: those that all its files have
    aliases: dict[str, list[str]] = field(default_factory=dict)  #: their names in the other files

    @property
    def name(self) -> str:
        if len(self.sheets) == 1:
            return self.sheets[0]
        first = self.files[0].stem
        return (first if len(self.files) == 1 else re.sub(r"[\W_]*\d+.*", "", first)).strip() or "records"

    def section(self, encoding: str | None) -> FileSection:
        return FileSection(
            name="init", place="init", file=self.files, sheet=self.sheets, encoding=encoding, aliases=self.aliases
        )

    def take_in(self, other: "Table") -> None:
        """Keep the columns that the other has too, and note the names that it has for them."""
        shared = _shared(self, other)
        self.columns = list(shared)
        for name, own in shared.items():
            if header_key(own) not in map(header_key, [name, *self.aliases.get(name, ())]):
                self.aliases.setdefault(name, []).append(own)
        self.aliases = {name: names for name, names in self.aliases.items() if name in shared}


def existing(files: Sequence[Path]) -> list[Path]:
    """The files, each once. A Windows shell leaves `*` to the program."""
    return list(dict.fromkeys(match.resolve() for file in files for match in matches(Path(file), "init", hint="")))


def find_tables(files: Sequence[Path], sheet: str | None, encoding: str | None) -> list[Table]:
    tables: list[Table] = []
    for file in files:
        for new in _tables_in(file, sheet, encoding):
            old = next((table for table in tables if table.sheets == new.sheets and _alike(table, new)), None)
            if old:
                old.take_in(new)
                old.files.append(file)
            else:
                tables.append(new)
    return tables


def _tables_in(file: Path, sheet: str | None, encoding: str | None) -> list[Table]:
    """One for each sheet, except that like sheets named by year or by round are one."""
    data = contents(file, file.name)
    titles = ([sheet] if sheet else sheet_titles(data, file.name)) if is_workbook(data) else []
    if len(titles) < 2:
        return [_table(file, titles if sheet else [], encoding)]
    tables: list[Table] = []
    for title in titles:
        try:
            new = _table(file, [title], encoding)
        except InputError:  # a cover sheet, or an empty one
            continue
        old = next((t for t in tables if _in_series(t.sheets[0]) and _in_series(title) and _alike(t, new)), None)
        if old:
            old.take_in(new)
            old.sheets.append(title)
        else:
            tables.append(new)
    return tables or [_table(file, titles[:1], encoding)]


def _in_series(title: str) -> bool:
    rounds = r"巡|[\d前今初一二三四]\s?回|\b(round|cycle|survey|inspection) \d"
    return bool(name_year(title) or re.search(rounds, words(title)))


def _table(file: Path, sheets: list[str], encoding: str | None) -> Table:
    table = Table([file], sheets, [])
    _, grid = read_files(table.section(encoding), Wanted())[0]
    if not len(grid.rows) or not grid.columns:
        raise InputError(grid.name, "there are no records below a header", "Check that it is the right file.")
    table.columns = list(grid.columns)
    return table


def _shared(first: Table, second: Table) -> dict[str, str]:
    """The second's name for each column of the first. Files of different years may put a year or a prefix in them."""
    own = {header_key(name): name for name in second.columns}
    found = {name: own[header_key(name)] for name in first.columns if header_key(name) in own}
    if not _of_different_years(first, second):
        return found
    rests = _without_prefixes(first.columns), _without_prefixes(second.columns)
    tests: list[Callable[[str, str], bool]] = [
        lambda a, b: not rests[0][a].isdisjoint(rests[1][b]),
        lambda a, b: _bare(a) == _bare(b),
        _prefixed,
        lambda a, b: _tail(a) == _tail(b) != "",
    ]
    for same in tests:
        ours = [name for name in first.columns if name not in found][:300]
        theirs = [name for name in second.columns if name not in found.values()][:300]
        pairs = [(a, b) for a in ours for b in theirs if same(a, b)]
        uses = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
        pairs = [(a, b) for a, b in pairs if uses[0][a] == uses[1][b] == 1]
        if same is tests[-1] and len({(_bare(a).split()[0], _bare(b).split()[0]) for a, b in pairs}) >= len(pairs):
            break  # "deck rating" is not "pier rating"; a prefix is something that several columns have
        found |= dict(pairs)
    return {name: found[name] for name in first.columns if name in found}


def _without_prefixes(names: Sequence[str]) -> dict[str, set[str]]:
    """The words of each name: whole, and less any start that most of the names share, such as a joined table's name."""
    starts = {name: ["", *(name[: found.end()] for found in re.finditer(r"[_.:\s]+", name))] for name in names}
    counts = Counter(start for own in starts.values() for start in own)
    shared = {start for start, count in counts.items() if count > max(1, len(names) / 2)}
    return {
        name: {words(name[len(start) :]) for start in own if start in shared} - {""} for name, own in starts.items()
    }


@lru_cache(maxsize=10_000)
def _bare(name: str) -> str:
    return words(stem(name) if name_year(name) else name)


def _tail(name: str) -> str:
    return _bare(name).partition(" ")[2]


def _prefixed(first: str, second: str) -> bool:
    short, long = sorted((_bare(first), _bare(second)), key=len)
    return bool(short) and long.endswith(f" {short}")


def _of_different_years(first: Table, second: Table) -> bool:
    def years(table: Table) -> set[float | None]:
        named = name_year(" ".join(table.sheets[-1:])) or name_year(table.files[-1].stem)
        return {named} if named else set(map(name_year, table.columns))

    return years(first) != years(second) or _numbered(first.files[-1].stem, second.files[0].stem)


def _numbered(first: str, second: str) -> bool:
    """Whether two names differ only in a number, as CT14 and CT19 do."""
    return first != second and re.sub(r"\d+", "", first) == re.sub(r"\d+", "", second)


def _alike(first: Table, second: Table) -> bool:
    """Columns may come and go over the years, but a small table has none to spare."""
    fewest, most = sorted([len(first.columns), len(second.columns)])
    shared = len(_shared(first, second))
    if _of_different_years(first, second) and shared >= max(4, 0.6 * fewest):
        return True
    return shared >= 0.85 * most or shared == fewest >= max(2, 0.6 * most)
