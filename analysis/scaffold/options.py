"""The options of `deterioration init`. `--help` loads this module, so it imports no numerical library."""

import argparse
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

_ROLES = {
    "asset": "names the asset; repeat it if several columns do so together",
    "time": "holds the date or year of the inspection",
    "built": "holds the date or year built",
    "age": "holds the age at the inspection",
    "rating": "holds the rank; repeat it for one data set each",
    "value": "holds a measurement or an index; repeat it for one data set each",
    "label": "holds the name to show beside the asset's ID",
    "size": "holds the quantity that prices are per; give it twice for a length and a width",
}
#: A flag's value for a role that no column has.
NONE = "none"
_REPEATED = ("asset", "rating", "value", "size")


@dataclass(frozen=True)
class Settled:
    """What the user has settled, so that it is not weighed. A role given as "none" is left empty."""

    asset: tuple[str, ...] = ()
    time: str | None = None
    built: str | None = None
    age: str | None = None
    rating: tuple[str, ...] = ()
    value: tuple[str, ...] = ()
    label: str | None = None
    size: tuple[str, ...] = ()
    year: float | None = None  #: of every inspection, where the file has no dates
    dates: str | None = None
    scale: str | None = None  #: the ranks from best to worst, with commas between
    best: str | None = None  #: the best rank, or "low" or "high"
    language: str | None = None

    @classmethod
    def of(cls, **given: Any) -> "Settled":
        """A role that takes several columns may be given one name, or a list."""
        for role in _REPEATED:
            names = given.get(role) or ()
            given[role] = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
        return cls(**given)

    @property
    def columns(self) -> list[tuple[str, str]]:
        """Each column that is named, after its flag."""
        named = {role: getattr(self, role) for role in _ROLES}
        listed = {role: names if role in _REPEATED else [names] for role, names in named.items()}
        return [(f"--{role}", name) for role, names in listed.items() for name in names if name not in (None, NONE)]


def add_options(init: argparse.ArgumentParser) -> None:
    init.add_argument("files", nargs="+", type=Path, metavar="FILE", help="records: text, workbook or GeoJSON")
    init.add_argument("--out", type=Path, default=Path("study.toml"), metavar="STUDY", help="default: study.toml")
    init.add_argument("--best", metavar="VALUE", help="the best rank, or high or low, where the file leaves it open")
    init.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    init.add_argument("--encoding", metavar="NAME", help="such as cp932, where the file leaves it open")
    init.add_argument("--copy-chapters", action="store_true", help="copy the chapters beside the study, for editing")
    init.add_argument("--language", choices=("en", "ja"), help="of the plan (default: that of the headers)")
    roles = init.add_argument_group("settling a role", f"Name the column, or give {NONE} where no column has the role.")
    for role, text in _ROLES.items():
        roles.add_argument(f"--{role}", metavar="COLUMN", action="append" if role in _REPEATED else "store", help=text)
    roles.add_argument("--year", type=int, metavar="YEAR", help="the year of inspection, where the file gives none")
    roles.add_argument("--dates", metavar="FORM", help="such as day-first, month-first, YY or MMYY")
    roles.add_argument("--scale", metavar="RANKS", help="the ranks from best to worst, as in A,B,C,D")


def run_init(options: argparse.Namespace) -> None:
    from analysis.scaffold.writing import init_study

    names = ("sheet", "encoding", "copy_chapters", *(field.name for field in fields(Settled)))
    print(*init_study(options.files, options.out, **{name: getattr(options, name) for name in names}), sep="\n")
