"""The keys that say how a section's files are read."""

import codecs
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from analysis.study.base import OneOrMore, Section, StudyPath


def _named(value: Any) -> Any:
    return str(value) if type(value) is int else value


#: A column's or a sheet's name. One such as 2019 may be written without quotes.
Name = Annotated[str, BeforeValidator(_named), Field(min_length=1)]
DateOrder = Literal["day-first", "month-first", "year-first"]
Era = Literal["明治", "大正", "昭和", "平成", "令和"]
DateForm = Literal[DateOrder, "MMYY", "MMYYYY", "YYMM", "YY", "year.month", Era, "和暦"]


def _texts(marks: Any, fault: str) -> list[str]:
    marks = marks if isinstance(marks, list) else [marks]
    if any(type(mark) not in (int, float, str) for mark in marks):
        raise ValueError(fault)
    return [str(mark) for mark in marks]


class FileSection(Section):
    """A section whose records come from one or more files. What is not set here is found from the file."""

    file: OneOrMore[StudyPath] = Field(min_length=1)  #: `*` in a file's name stands for any text
    sheet: OneOrMore[Name] = Field(default_factory=list)
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None  #: settles 1,234 and 1.234
    dates: DateForm | dict[str, DateForm] | None = None  #: settles 03/04/2020 or 0419; for the section, or by column
    eras: dict[str, Name] = Field(default_factory=dict)  #: a column of years -> the column that names their era
    #: The user's own marks for a missing value: for every column, or by column.
    missing: list[str] | dict[str, list[str]] = Field(default_factory=list)
    header_rows: int | None = Field(default=None, ge=1, le=5)
    aliases: dict[str, OneOrMore[Name]] = Field(default_factory=dict)  #: a column -> its names in other files
    #: A new column -> the column that it is taken from in each group, or a number that holds for the whole group
    stack: dict[str, list[str | int | float]] = Field(default_factory=dict)
    fill_down: OneOrMore[Name] = Field(default_factory=list)  #: columns in which a blank stands for the cell above
    keep: dict[str, list[str]] = Field(default_factory=dict)  #: only rows with one of these values in each column
    drop: dict[str, list[str]] = Field(default_factory=dict)  #: no row with one of these values in any column
    leading_zeros: Literal["keep", "ignore"] | None = None  #: in the names of assets
    percent: Literal["shown", "stored"] | None = None  #: whether a workbook's cell that shows 12% is 12 or 0.12

    @property
    def percent_columns(self) -> list[str]:
        """The columns in which 12% is 12 where `percent` is not given."""
        return []

    @field_validator("dates", mode="before")
    @classmethod
    def _known_forms(cls, value: Any) -> Any:
        for form in value.values() if isinstance(value, dict) else [value]:
            if form is not None and form not in get_args(DateForm):
                listed = ", ".join(f'"{name}"' for name in get_args(DateForm))
                raise ValueError(f"dates cannot be {form!r:.40}. Choose from {listed}.")
        return value

    @field_validator("keep", "drop", mode="before")
    @classmethod
    def _values_by_column(cls, value: Any) -> Any:
        fault = 'a filter lists values by column. Write it as in { status = ["open", 1] }.'
        if not isinstance(value, dict) or [] in value.values():
            raise ValueError(fault)
        return {name: _texts(marks, fault) for name, marks in value.items()}

    @model_validator(mode="after")
    def _groups_agree(self) -> Self:
        sizes = {len(parts) for parts in self.stack.values()}
        if len(sizes) > 1 or 0 in sizes:
            raise ValueError("the lists in `stack` are empty or differ in length. Give each one entry for every group.")
        if self.stack.keys() & set(self.fill_down):
            raise ValueError("`fill_down` names a column that `stack` makes. Name the file's own columns.")
        if any(not any(isinstance(part, str) for part in group) for group in zip(*self.stack.values(), strict=True)):
            raise ValueError("a group in `stack` names no column. Put the names of columns in quotes.")
        return self

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding. Try "utf-8", "utf-16", "cp932" or "cp1252".') from None
        # What Windows calls Shift JIS has characters, Ⅰ to Ⅳ among them, that the standard lacks.
        return "cp932" if codecs.lookup(name).name == "shift_jis" else name

    @field_validator("missing", mode="before")
    @classmethod
    def _marks(cls, value: Any) -> Any:
        fault = '`missing` holds numbers or texts. Write missing = [0, "none"] or { depth = [0] }.'
        if isinstance(value, dict):
            return {name: _texts(marks, fault) for name, marks in value.items()}
        return _texts(value, fault)
