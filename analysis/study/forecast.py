"""The keys that say which assets are forecast, and how far."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from analysis.study.base import OneOrMore, Settings
from analysis.study.reading import Name
from analysis.study.targets import Label


class ForecastKeys(Settings):
    """Part of `[[ratings]]` and `[[measurements]]`."""

    #: Years from now, for `tables/forecast-assets.csv`.
    forecast_years: OneOrMore[Annotated[float, Field(ge=0, le=300)]] = Field(default_factory=list, max_length=50)
    #: An asset unseen for this many of the owner's usual rounds is gone or overdue. `false` keeps every asset.
    missed_rounds: float | None = Field(default=3, ge=1)
    round_years: float | None = Field(default=None, ge=1, le=100)  #: that round; by default as the records show it
    removed: Name | None = None  #: the column that marks an asset as removed
    removed_values: OneOrMore[Label] = Field(default_factory=list)  #: what marks it there; by default yes or a date
    carry_forward: bool = True  #: `false` takes each asset to be at its latest rating now, however old that is

    @field_validator("missed_rounds", mode="before")
    @classmethod
    def _no_limit(cls, value: Any) -> Any:
        if value is True or (value is not False and isinstance(value, int | float) and value < 1):
            raise ValueError("`missed_rounds` is a number from 1 up. Write `false` to keep every asset.")
        return None if value is False else value

    @model_validator(mode="after")
    def _values_have_a_column(self) -> Self:
        if self.removed_values and not self.removed:
            raise ValueError("`removed_values` needs its column. Name it with `removed`.")
        return self
