"""The keys that describe an asset, for lists, costs and maps."""

from typing import Literal, Self

from pydantic import Field, model_validator

from analysis.study.base import OneOrMore, Settings
from analysis.study.reading import Name


class RegisterKeys(Settings):
    label: Name | None = None  #: the asset's name
    size: OneOrMore[Name] = Field(default_factory=list, max_length=3)  #: multiplied together
    size_unit: str = Field(default="", max_length=40)
    latitude: Name | None = None
    longitude: Name | None = None  #: the same column as `latitude`, where one cell holds both
    degrees: Literal["decimal", "packed", "FHWA"] = "decimal"
    details: OneOrMore[Name] = Field(default_factory=list, max_length=20)  #: further columns for lists of assets

    @property
    def register_columns(self) -> list[str]:
        named = (self.label, *self.size, self.latitude, self.longitude, *self.details)
        return list(dict.fromkeys(name for name in named if name))

    @model_validator(mode="after")
    def _register_agrees(self) -> Self:
        if bool(self.latitude) != bool(self.longitude):
            raise ValueError("a position needs `latitude` and `longitude`. Where one column holds both, name it twice.")
        if self.size_unit and not self.size:
            raise ValueError("`size_unit` is the unit of `size`, which is missing. Name its column.")
        return self
