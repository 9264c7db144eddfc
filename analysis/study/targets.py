"""The `[[targets]]` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.study.base import OneOrMore, Section, Settings


def _as_text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f'{value!r:.80} is not a number or a text. Write one value, such as 4 or "II".')
    return value.strip() if isinstance(value, str) else f"{value:.12g}"


#: A rank or a class, which the user may write as a number or as a text.
Label = Annotated[str, BeforeValidator(_as_text)]
#: The model that says when an asset reaches a rank. "best" is the backtest's winner. It and "history" are followed for
#: the span that the backtest covers, and the Markov rates beyond.
ModelName = Literal["markov", "hazard", "history", "best"]


class RankMeaning(Settings):
    """What one rank calls for, and what a structure in it can still do."""

    rank: Label
    action: str = Field(default="", max_length=300)
    performance: str = Field(default="", max_length=300)


class ServiceLevel(Settings):
    """The target of one class of importance."""

    importance: Label  #: as it is written in the records
    target: Label
    service: str = Field(default="", max_length=300)


class Targets(Section):
    """Management targets. A target is the worst rank that is still acceptable."""

    ratings: OneOrMore[str] = Field(default_factory=list)  #: the data sets; by default the one with this name
    target: Label | None = None  #: for assets that no level covers
    importance: str | None = None  #: the column that holds each asset's class
    levels: list[ServiceLevel] = Field(default_factory=list, max_length=20)
    ranks: list[RankMeaning] = Field(default_factory=list)
    roll_up: OneOrMore[str] = Field(default_factory=list, max_length=5)  #: columns, from the largest unit down
    model: ModelName = "markov"

    @property
    def datasets(self) -> list[str]:
        return self.ratings or [self.name]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.target is None and not self.levels:
            raise ValueError("there is no target. Add `target`, or `importance` and `levels`.")
        if bool(self.levels) != (self.importance is not None):
            raise ValueError("`importance` and `levels` go together. Name the column, and give each class its target.")
        lists = {"ratings": self.ratings, "roll_up": self.roll_up, "levels": [one.importance for one in self.levels]}
        for key, names in lists.items():
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f'`{key}` has "{twice[0]}" twice. Keep one.')
        return self
