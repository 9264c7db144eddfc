"""The `[[programme]]` section."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from analysis.study.base import OneOrMore, Section, StudyPath


class Programme(Section):
    """Repairs under a yearly budget, for the stocks of one or more `[[lcc]]` sections."""

    lcc: OneOrMore[str] = Field(default_factory=list)  #: by default the one with this name
    budget: list[float] | None = None  #: by year, the last going on; by default, what keeps today's condition
    years: int = Field(default=50, ge=1, le=100)
    weight: str = Field(default="count", min_length=1)  #: what an asset counts for: "count", "size" or a column
    clear_by: int | None = Field(default=None, ge=1)  #: the years in which to clear the backlog; by default 10

    committed: StudyPath | None = None  #: a file of work that is already decided
    deadlines: dict[str, int] = Field(default_factory=dict)  #: a rank -> the years within which it is repaired
    structure: OneOrMore[str] = Field(default_factory=list, max_length=5)  #: the columns that name an asset's structure
    scaffold_quantity: float | None = Field(default=None, gt=0, le=1e12)  #: of a whole structure

    @property
    def sections(self) -> list[str]:
        return self.lcc or [self.name]

    @field_validator("budget", mode="before")
    @classmethod
    def _amounts(cls, budget: Any) -> list[float]:
        amounts = budget if isinstance(budget, list) else [budget]
        if not amounts:
            raise ValueError("the budget is an empty list. Give an amount for each year, or remove the key.")
        for amount in amounts:
            if type(amount) not in (int, float) or not abs(amount) <= 1e18:
                raise ValueError(f"budget cannot be {amount!r:.80}. Give a plain number, such as 15_000_000.")
            if amount < 0:
                raise ValueError(f"the budget is negative ({amount:,}). Give zero or more for each year.")
        return amounts

    @field_validator("deadlines", mode="before")
    @classmethod
    def _whole_years(cls, deadlines: Any) -> Any:
        if not isinstance(deadlines, dict):
            raise ValueError("`deadlines` is not a table of ranks. Write it as in deadlines = { III = 5, IV = 0 }.")
        for rank, years in deadlines.items():
            if type(years) is not int or not 0 <= years <= 100:
                raise ValueError(f"the deadline of rank {rank} cannot be {years!r:.80}. Give 0 to 100 whole years.")
        return deadlines

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if twice := [name for name in self.lcc if self.lcc.count(name) > 1]:
            raise ValueError(f'`lcc` has "{twice[0]}" twice. Keep one.')
        if self.clear_by is not None and self.clear_by > self.years:
            raise ValueError(
                f"`clear_by` is beyond the programme's {self.years} years. Give a number of years from now."
            )
        if self.scaffold_quantity is not None and not self.structure:
            raise ValueError("`scaffold_quantity` is that of a structure. Name its column with `structure`.")
        return self
