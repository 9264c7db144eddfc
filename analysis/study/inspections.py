"""The `[[ratings]]` and `[[measurements]]` sections."""

import calendar
import datetime
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.study.base import OneOrMore
from analysis.study.comparison import ComparisonKeys
from analysis.study.forecast import ForecastKeys
from analysis.study.hazard import HazardKeys
from analysis.study.markov import MarkovKeys
from analysis.study.reading import FileSection, Name
from analysis.study.register import RegisterKeys
from analysis.study.scales import Mark, Scale, spelling

#: In `covariates`, `group` and `bands`, this name stands for the age at the inspection.
AGE = "age"
MOST_COVARIATES = 50
MOST_THRESHOLDS = 50
#: Hours are absent on purpose: running hours and calendar hours differ.
_PER_YEAR = {
    **dict.fromkeys(("years", "year", "年"), 1.0),
    **dict.fromkeys(("months", "month", "月", "か月", "ヶ月"), 12.0),
    **dict.fromkeys(("weeks", "week", "週"), 365.25 / 7),
    **dict.fromkeys(("days", "day", "日"), 365.25),
}


def decimal_year(day: datetime.date) -> float:
    """The year, plus the share of it that has passed when the day begins."""
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


class InspectionSection(FileSection, RegisterKeys, MarkovKeys, HazardKeys, ComparisonKeys, ForecastKeys):
    """What ratings and measurements share."""

    asset: OneOrMore[Name] = Field(default_factory=list)  #: without it, each row is an asset of its own
    time: Name | None = None
    month: Name | None = None  #: beside a year: its month, or a finer date that is used where it is filled
    day: Name | None = None
    fiscal_start: int | None = Field(default=None, ge=1, le=12)  #: the month in which the years of inspection begin
    gap: Name | None = None  #: in place of `time` and `age`: the time since the asset's row before
    file_years: OneOrMore[float] = Field(default_factory=list)  #: one for each file or sheet, where `time` gives none
    year_columns: list[Name] = Field(default_factory=list)  #: in place of `time` and the rating or value
    age: Name | None = None
    built: Name | None = None
    built_estimate: Name | None = None  #: a year, a decade or a range of years, used where `built` is unknown
    rebuilt: Name | None = None
    repaired: Name | None = None  #: dates of repair
    work_number: Name | None = None  #: changes whenever work is done
    repeats: Literal["mean", "worst", "conflict"] | None = None  #: for records of one asset and time that differ
    new_when_built: bool = False
    covariates: OneOrMore[Name] = Field(default_factory=list, max_length=MOST_COVARIATES)
    categorical: OneOrMore[Name] = Field(default_factory=list)
    bands: dict[str, OneOrMore[float]] = Field(default_factory=dict)
    group: OneOrMore[Name] = Field(default_factory=list, max_length=5)
    time_unit: str = Field(default="years", min_length=1, max_length=40)
    as_of: float | None = Field(default=None, ge=1800, le=2200)

    @property
    def dated(self) -> bool:
        return bool(self.time or self.file_years or self.year_columns)

    @property
    def has_ages(self) -> bool:
        return bool(self.age or self.built)

    @property
    def per_year(self) -> float | None:
        """How many of `time_unit` make a year, where the calendar says."""
        return _PER_YEAR.get(self.time_unit.strip().casefold())

    def is_age(self, name: str) -> bool:
        """Whether a covariate or a grouping column is the age, which a model of the age at failure must not use."""
        return self.has_ages and name in (AGE, self.age)

    @field_validator("as_of", mode="before")
    @classmethod
    def _date_or_year(cls, value: Any) -> Any:
        if isinstance(value, str) and "-" in value:
            try:
                value = datetime.date.fromisoformat(value)
            except ValueError:
                raise ValueError("`as_of` is not a date. Write a year, or a date such as 2024-04-01.") from None
        return decimal_year(value) if isinstance(value, datetime.date) else value

    @model_validator(mode="after")
    def _times_agree(self) -> Self:
        self._one_of("time", "year_columns", "gap")
        self._one_of("file_years", "year_columns", "gap")
        self._one_of("age", "built", "gap")
        self._one_of("stack", "year_columns")
        for key, needed in (("day", "month"), ("built_estimate", "built")):
            if getattr(self, key) and not getattr(self, needed):
                raise ValueError(f"`{key}` needs `{needed}`. Name that column too.")
        if self.gap and not (self.asset or self.stack):
            raise ValueError("`gap` counts from the same asset's row before. Name the assets with `asset`.")
        for key in ("built", "rebuilt", "repaired", "month", "fiscal_start", "as_of"):
            if getattr(self, key) and not self.dated:
                raise ValueError(f"`{key}` needs the dates of the inspections. Name their column with `time`.")
        if self.dated and self.per_year != 1:
            raise ValueError("dates give times in years. Remove `time_unit`, or give `age` alone in that unit.")
        if self.forecast_years and self.per_year is None:
            raise ValueError("`forecast_years` needs calendar time. Give times in years, months, weeks or days.")
        if self.age and self.year_columns:
            raise ValueError("one `age` cannot hold for several `year_columns`. Give `built` in its place.")
        if self.new_when_built and not self.has_ages:
            raise ValueError("`new_when_built` needs ages. Add `built` or `age`.")
        return self

    @model_validator(mode="after")
    def _covariates_agree(self) -> Self:
        for key in ("asset", "covariates", "group", "year_columns"):
            names = getattr(self, key)
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f'`{key}` names "{twice[0]}" twice. Remove one.')
        for key in ("categorical", "bands"):
            if unused := [name for name in getattr(self, key) if name not in self.covariates + self.group]:
                raise ValueError(f'`{key}` names "{unused[0]}", which is not used. Add it to `covariates` or `group`.')
        for name, edges in self.bands.items():
            if not 1 <= len(edges) <= 50 or any(low >= high for low, high in pairwise(edges)):
                raise ValueError(f'the `bands` of "{name}" need 1 to 50 rising edges. Write them as in [10, 20].')
        return self

    def _one_of(self, *keys: str, needed: str = "") -> None:
        given = [key for key in keys if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"`{given[0]}` and `{given[1]}` cannot be used together. Keep one of them.")
        if needed and not given:
            raise ValueError(f'the key "{keys[0]}" is missing. {needed}')

    def _need_times(self) -> None:
        if not (self.dated or self.age or self.gap):
            raise ValueError("nothing says when the inspections were made. Add `time` (dates or years) or `age`.")


class Ratings(InspectionSection):
    """Condition ranks: one row an inspection, or one row a ready-made pair."""

    scale: Scale
    rating: Name | None = None
    rank_columns: list[Name] = Field(default_factory=list)  #: one for each value of the scale, in its order
    before: Name | None = None
    after: Name | None = None
    interval: OneOrMore[Name] = Field(default_factory=list, max_length=2)  #: its column, or those of the two dates
    thresholds: OneOrMore[Mark] = Field(default_factory=list, max_length=MOST_THRESHOLDS)  #: values on the scale

    @property
    def threshold_positions(self) -> list[int]:
        return [self.scale.position(threshold) for threshold in self.thresholds]

    @field_validator("thresholds", mode="before")
    @classmethod
    def _plain_values(cls, value: Any) -> Any:
        if any(type(mark) not in (int, float, str) for mark in (value if isinstance(value, list) else [value])):
            raise ValueError("`thresholds` holds values of the scale. For merged ranks, give the first of them.")
        return value

    @model_validator(mode="after")
    def _layout_agrees(self) -> Self:
        if self.before or self.after or self.interval:
            for key in ("before", "after", "interval"):
                self._one_of(key, needed="Ready-made pairs need `before`, `after` and `interval`.")
            if len(self.interval) == 2 and self.per_year != 1:
                raise ValueError("two dates give an `interval` in years. Remove `time_unit`.")
            self._one_of("before", "rating", "rank_columns", "year_columns", "time", "file_years", "new_when_built")
            self._one_of("before", "gap", "work_number", "repeats")
        else:
            mend = "Name the column of ranks, or give `before`, `after` and `interval` for ready-made pairs."
            self._one_of("rating", "rank_columns", "year_columns", needed=mend)
            self._need_times()
        if self.repeats == "mean":
            raise ValueError('ranks cannot be averaged. Use repeats = "worst".')
        if self.rank_columns and len(set(self.rank_columns)) != len(self.scale.marks):
            cause = f"`rank_columns` names {len(set(self.rank_columns))} columns for {len(self.scale.marks)} values"
            raise ValueError(f"{cause}. Give one column for each value of the scale, in its order.")
        return self

    @model_validator(mode="after")
    def _thresholds_on_scale(self) -> Self:
        for threshold in self.thresholds:
            position = self.scale.find(threshold)
            if position is None:
                listed = ", ".join(map(str, self.scale.marks))
                raise ValueError(f'the threshold "{threshold}" is not on the scale. Choose from {listed}.')
            if position == 0:
                raise ValueError(f'the threshold "{threshold}" is the best rank, where all begin. Choose a worse one.')
            first, *merged = self.scale.ranks[position]
            if spelling(threshold) in map(spelling, merged):
                raise ValueError(f'the threshold "{threshold}" lies inside a merged rank. Use "{first}", or split it.')
        if len(set(self.threshold_positions)) < len(self.thresholds):
            raise ValueError("two `thresholds` are the same rank. Remove one.")
        return self


class Measurements(InspectionSection):
    """Measured damage."""

    value: Name | None = None
    unit: str = Field(default="", max_length=40)
    worse: Literal["higher", "lower"] = "higher"
    #: The original thickness, or its column. Values become the percentage of it that has been lost.
    initial: float | str | None = None
    thresholds: OneOrMore[float] = Field(default_factory=list, max_length=MOST_THRESHOLDS)
    rank_width: float | None = Field(default=None, gt=0)
    rank_start: float | None = None  #: the best end of the first rank
    rank_end: float | None = None  #: the last rank holds this value and all worse ones

    @property
    def percent_columns(self) -> list[str]:
        """The values, unless every threshold and width shows that the study counts in fractions."""
        own = [abs(number) for number in (*self.thresholds, self.rank_width) if number is not None]
        if self.initial is not None or (own and max(own) < 1):
            return []
        stacked = [part for part in self.stack.get(self.value or "", ()) if isinstance(part, str)]
        return stacked or ([self.value] if self.value else self.year_columns)

    @model_validator(mode="before")
    @classmethod
    def _loss_in_percent(cls, raw: Any) -> Any:
        if not isinstance(raw, dict) or (initial := raw.get("initial")) is None:
            return raw
        if not (isinstance(initial, str) or (type(initial) in (int, float) and 0 < initial < float("inf"))):
            raise ValueError("`initial` is not a thickness. Give a column's name, or a number above zero.")
        if raw.get("worse") == "lower":
            raise ValueError("with `initial` the values are a percentage loss, and higher is worse. Remove `worse`.")
        return raw | {"unit": "%"}

    @model_validator(mode="after")
    def _layout_agrees(self) -> Self:
        self._one_of("value", "year_columns", needed="Name the column of measured values.")
        self._need_times()
        for key in ("rank_start", "rank_end"):
            if getattr(self, key) is not None and self.rank_width is None:
                raise ValueError(f"`{key}` shapes ranks, and there are none. Add `rank_width`.")
        if self.forecast_years and self.rank_width is None:
            raise ValueError("`forecast_years` gives the chances of ranks, and there are none. Add `rank_width`.")
        if len(set(self.thresholds)) < len(self.thresholds):
            raise ValueError("two `thresholds` are the same. Remove one.")
        return self
