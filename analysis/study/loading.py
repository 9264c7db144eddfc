"""Reads a study file, and reports a fault by its line, its cause and the likely mend."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import ErrorDetails

from analysis.errors import InputError, suggest
from analysis.study.base import Section, Settings, StudyPath
from analysis.study.carbonation import Carbonation
from analysis.study.counts import Counts
from analysis.study.fatigue import Fatigue
from analysis.study.inspections import Measurements, Ratings
from analysis.study.lcc import Lcc
from analysis.study.plan import Plan
from analysis.study.policy import Policy
from analysis.study.programme import Programme
from analysis.study.renewals import Renewals
from analysis.study.targets import Targets

FORMAT = 1
_LARGEST = 1_000_000  # bytes; a larger file is records given by mistake


class Study(Settings):
    """A whole study file."""

    path: Path = Field(exclude=True)  #: set by the loader
    format: int = FORMAT
    title: str = Field(default="Deterioration forecast", min_length=1, max_length=300)
    author: str = Field(default="", max_length=300)
    seed: int = Field(default=1, ge=0)
    synthetic: bool = False
    language: Literal["en", "ja"] = "en"  #: of the owner's plan
    replication: bool = False  #: whether the report has the appendix that recomputes the papers' figures
    plan: Plan = Field(default_factory=Plan)
    chapters: StudyPath | None = None  #: a folder with the user's own copy of the report

    ratings: list[Ratings] = Field(default_factory=list)
    measurements: list[Measurements] = Field(default_factory=list)
    counts: list[Counts] = Field(default_factory=list)
    targets: list[Targets] = Field(default_factory=list)
    lcc: list[Lcc] = Field(default_factory=list)
    programme: list[Programme] = Field(default_factory=list)
    carbonation: list[Carbonation] = Field(default_factory=list)
    policy: list[Policy] = Field(default_factory=list)
    fatigue: list[Fatigue] = Field(default_factory=list)
    renewals: list[Renewals] = Field(default_factory=list)

    def sections(self) -> Iterator[tuple[str, Section]]:
        """Every entry, with the name of its kind."""
        for kind in _KINDS:
            for section in getattr(self, kind):
                yield kind, section


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


_KINDS = tuple(
    name for name, field in Study.model_fields.items() if issubclass(_model_in(field.annotation) or BaseModel, Section)
)


def load_study(path: str | Path) -> Study:
    """Read and check a study file. Raises `InputError`. The records are not opened."""
    path = Path(path)
    text = _read(path)
    try:
        raw = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.fullmatch(r"(.*) \(at (line \d+).*\)", str(error))
        place, cause = (f"{path.name}, {found[2]}", found[1]) if found else (path.name, str(error))
        mend = "Put text in double quotes, write paths with / or in single quotes, and give each key once."
        raise InputError(place, f"this is not valid TOML ({cause})", mend) from None
    places = _Places(path.name, text, raw)
    if raw.get("format", FORMAT) != FORMAT:
        cause = f"format {raw['format']!r} is not one that this version reads"
        raise InputError(places.of(["format"]), cause, f"Write format = {FORMAT}, or install a newer version.")
    if "path" in raw:
        raise InputError(places.of(["path"]), 'unknown key "path"', "Name records with `file` inside a section.")
    for kind in _KINDS:
        if isinstance(raw.get(kind), dict):
            raise InputError(places.of([kind]), f"[{kind}] needs double brackets", f"Write [[{kind}]].")
        for i, entry in enumerate(raw[kind] if isinstance(raw.get(kind), list) else []):
            if isinstance(entry, dict):
                if "place" in entry:
                    raise InputError(places.of([kind, i, "place"]), 'unknown key "place"', "Remove it.")
                entry["place"] = places.of([kind, i])
    try:
        study = Study.model_validate(raw | {"path": path.resolve()}, context={"folder": path.resolve().parent})
    except ValidationError as error:
        raise _explained(error.errors(), places) from None
    _check_names(study)
    return study


def _read(path: Path) -> str:
    if not path.is_file():
        beside = sorted(other.name for other in path.parent.glob("*.toml"))
        mend = suggest(path.name, beside) if beside else "`deterioration init FILE` writes one from your records."
        raise InputError(str(path), "there is no such study file", mend)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls") or path.stat().st_size > _LARGEST:
        raise InputError(str(path), "this is not a study file", "`deterioration init FILE` writes one from records.")
    try:
        data = path.read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").replace("\r\n", "\n")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{path.name}, line {line}", "the text is not UTF-8", "Save the file as UTF-8.") from None
    except OSError as error:
        raise InputError(str(path), f"it cannot be read ({error.strerror})") from None


def _check_names(study: Study) -> None:
    seen = set()
    for kind, section in study.sections():
        key = ("ratings" if kind == "measurements" else kind, section.name)  # other sections refer to both by name
        if key in seen:
            raise InputError(section.place, f'the name "{section.name}" is used twice', "Give each its own name.")
        seen.add(key)


class _Places:
    """Finds the line of a key, which `tomllib` does not keep."""

    def __init__(self, file: str, text: str, raw: dict[str, Any]) -> None:
        self._file, self._lines, self._raw = file, text.split("\n"), raw

    def of(self, location: Sequence[str | int]) -> str:
        if len(location) < 2 or location[0] not in _KINDS or not isinstance(location[1], int):
            return self._at(self._find(rf"\[*\s*\"?{re.escape(str(location[0]))}\"?\s*[=\]]"))
        kind, index = str(location[0]), location[1]
        entry = self._raw[kind][index]
        title = f', [[{kind}]] "{entry["name"]}"' if isinstance(entry, dict) and "name" in entry else f", [[{kind}]]"
        headers = self._find(rf"\[\[\s*{kind}\s*\]\]")[index:]
        if not headers:
            return self._file + title
        end = next((n for n in self._find(r"\[\[\s*\w+\s*\]\]") if n > headers[0]), len(self._lines) + 1)
        keys = [key for key in location[2:] if isinstance(key, str)]
        lines = [n for key in keys for n in self._find(rf"\"?{re.escape(key)}\"?\s*=") if headers[0] < n < end]
        return self._at(lines or headers) + title

    def _find(self, pattern: str) -> list[int]:
        return [n for n, line in enumerate(self._lines, start=1) if re.match(rf"\s*{pattern}", line)]

    def _at(self, lines: list[int]) -> str:
        return f"{self._file}, line {lines[0]}" if lines else self._file


def _explained(errors: list[ErrorDetails], places: _Places) -> InputError:
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    error = min(errors, key=lambda error: error["type"] != "extra_forbidden")
    location = error["loc"]
    keys, choices = _walk(location)
    place = places.of(location)
    if error["type"] == "extra_forbidden":
        return InputError(place, f'unknown key "{location[-1]}"', suggest(str(location[-1]), choices, most=40))
    if error["type"] == "missing":
        return InputError(place, f'the key "{location[-1]}" is missing', "Add it; docs/study-file.md lists the keys.")
    if error["type"] == "value_error":
        cause, _, mend = error["msg"].removeprefix("Value error, ").partition(". ")
        return InputError(place, cause, mend)
    wanted = re.sub(r"^Input", "It", error["msg"])
    return InputError(place, f"{keys[-1]} cannot be {error['input']!r:.80}", f"{wanted}.")


def _walk(location: Sequence[str | int]) -> tuple[list[str], list[str]]:
    """The real keys along an error's location, and the keys that the innermost table allows."""
    model: type[BaseModel] = Study
    keys = []
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            keys.append(part)
            model = _model_in(model.model_fields[part].annotation) or model
    return keys, [name for name, field in model.model_fields.items() if not field.exclude]
