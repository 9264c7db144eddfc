"""The keys that shape the Markov model of a data set."""

from typing import Any, Literal

from pydantic import Field, field_validator

from analysis.study.base import Settings


class MarkovKeys(Settings):
    """Part of `[[ratings]]` and `[[measurements]]`."""

    shared: list[str] = Field(default_factory=list)  #: covariates with one effect on all rates
    select: Literal["aic", "t"] | None = None
    horizon: float | None = Field(default=None, gt=0, le=1e12)  #: how far the forecast runs, in `time_unit`
    #: Rates to fall back on: the name of another data set or of a built-in fit, or the rate of leaving each rank.
    reference: str | list[float] | None = None
    rating_error: bool = False  #: also fit a model in which a rating can be one rank out

    @field_validator("reference", mode="before")
    @classmethod
    def _name_or_rates(cls, value: Any) -> Any:
        rates = isinstance(value, list) and value and all(type(x) in (int, float) and 1e-12 < x < 1e6 for x in value)
        if not (rates or value is None or (isinstance(value, str) and value.strip())):
            mend = 'Write a name, as in "Miyagi", or the rate of leaving each rank but the last, as in [0.15, 0.02].'
            raise ValueError(f"`reference` is neither a name nor a list of rates above zero. {mend}")
        return value
