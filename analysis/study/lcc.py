"""The `[[lcc]]` section."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.study.base import OneOrMore, Section, Settings, StudyPath
from analysis.study.targets import Label, ModelName

_RANKED = {"size", "target", "repair_on", "coatings"}
#: The keys that name a stock, each with the keys that describe such a stock.
_STOCKS = {
    "ratings": {"model", *_RANKED},
    "renewals": {"service_life", *_RANKED},
    "carbonation": {"size"},
    "units": set(),
}


class Chloride(Settings):
    """What decides whether a coating still comes in time. Concentrations are in kg/m³."""

    surface: float = Field(gt=0, le=1000)
    diffusivity: float = Field(gt=0, le=1000)  #: cm² a year
    cover_cm: float = Field(default=7.0, gt=0)
    limit: float = Field(default=1.88, gt=0)
    initial: float = Field(default=0.0, ge=0)  #: cast in with the concrete

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.cover_cm > 25:
            raise ValueError(f"a cover of {self.cover_cm:g} cm is not plausible. Give it in centimetres.")
        if self.diffusivity < 1e-4:
            raise ValueError("the diffusivity is too small to be in cm² a year. Multiply cm² a second by 31,557,600.")
        if self.initial > self.surface:
            raise ValueError("`initial` is above `surface`. This model covers only chloride that moves inwards.")
        return self


class Steel(Settings):
    """What a survey found, for the decision flows for steel."""

    zone: Literal["splash", "submerged"]
    protection_age: float | None = Field(default=None, ge=0)  #: of the lining or the anodes; None if there are none
    protection_life: float | None = Field(default=None, gt=0, le=300)
    remaining_life: float | None = Field(default=None, ge=0)  #: years until the steel is too thin, as it corrodes now

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.zone == "submerged" and self.remaining_life is None:
            raise ValueError("submerged steel needs `remaining_life`. Give the years until it is too thin.")
        if self.zone == "splash" and self.remaining_life is not None:
            raise ValueError("`remaining_life` has no part in the flow for the splash zone. Remove it.")
        return self


class Lcc(Section):
    """Life-cycle cost of one unit of a structure and, where the section names one, of a whole stock."""

    costs: StudyPath
    quantity: float = Field(default=1.0, gt=0, le=1e12)
    scaffold_quantity: float | None = Field(default=None, ge=0, le=1e12)  #: by default, `quantity`
    horizon: int = Field(default=50, ge=1, le=300)
    discount_rate: float = 0.04
    residual_value: bool = False
    currency: str = Field(default="", max_length=20)
    invented_prices: bool = False  #: if so, whatever shows the prices says so
    methods: OneOrMore[str] | None = Field(default=None, min_length=1)  #: by default, all in the cost file
    price_spread: float = Field(default=0.0, ge=0, le=1)  #: coefficient of variation of each method's prices

    rank: Label | None = None  #: of the unit now; by default the best
    age: float | None = Field(default=None, ge=0, le=1000)  #: of the unit now
    ratings: str | None = None  #: the data set whose fitted model gives the year of first repair
    model: ModelName = "markov"
    target: Label | None = None  #: by default, from the `[[targets]]` that covers `ratings`
    size: float | str | None = None  #: each asset's quantity, or the column that holds it; by default the data set's

    repair_on: Literal["reaching", "leaving"] = "reaching"  #: the target rank
    coatings: bool = False  #: whether the stock's spending uses them, by each asset's own chloride test

    renewals: str | None = None  #: in place of `ratings`: the `[[renewals]]` section whose assets are the stock
    service_life: float | None = Field(default=None, gt=0, le=1000)  #: years after which those are renewed in any rank
    carbonation: str | None = None  #: or the `[[carbonation]]` section whose members are
    units: int | None = Field(default=None, ge=1, le=10_000_000)  #: or so many units like this one

    chloride: Chloride | None = None
    steel: Steel | None = None

    @field_validator("discount_rate")
    @classmethod
    def _a_fraction(cls, rate: float) -> float:
        if not 0 <= rate <= 0.3:
            raise ValueError(f"discount_rate cannot be {rate:g}. It runs from 0 to 0.3: write 4% as 0.04.")
        return rate

    @field_validator("size", mode="before")
    @classmethod
    def _a_size(cls, size: Any) -> Any:
        if not isinstance(size, str) and (type(size) not in (int, float) or not 0 < size <= 1e12):
            raise ValueError(f"size cannot be {size!r:.80}. Give a number above zero, or the name of a column.")
        return size

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stocks = [key for key in _STOCKS if getattr(self, key) is not None]
        if len(stocks) > 1:
            raise ValueError(f"`{stocks[0]}` and `{stocks[1]}` each name the stock. Keep one.")
        allowed = _STOCKS[stocks[0]] if stocks else set()
        if self.service_life and self.renewals is None:
            raise ValueError("`service_life` needs each asset's age since its last renewal. Add `renewals`.")
        if idle := sorted((_STOCKS["ratings"] - allowed) & self.model_fields_set):
            if stocks:
                raise ValueError(f"`{idle[0]}` has no part in a stock from `{stocks[0]}`. Remove it.")
            raise ValueError(f"`{idle[0]}` needs a fitted model. Name its data set with `ratings`, or remove the key.")
        if isinstance(self.size, str) and self.ratings is None:
            raise ValueError(f"a stock from `{stocks[0]}` has one size for all. Give `size` as a number.")
        if self.coatings and not self.chloride:
            raise ValueError("`coatings` needs the figures for each asset's test. Add `chloride`.")
        if self.steel and (stocks not in ([], ["units"]) or self.chloride):
            key = stocks[0] if stocks not in ([], ["units"]) else "ratings"
            raise ValueError(f"`steel` sets the year of work itself. Remove `{key}` and `chloride`, or `steel`.")
        if self.age is None and (self.chloride or self.model == "hazard"):
            raise ValueError("chloride ingress and hazard models depend on age. Add `age`, in years.")
        return self
