"""The checked contents of a cost file."""

from dataclasses import dataclass
from typing import Literal

#: What the rules for coatings and for steel need to know of a method. Any other method has none.
Role = Literal["", "coating", "protection", "strengthening", "replacement"]


@dataclass(frozen=True)
class Price:
    per_quantity: float = 0.0
    per_scaffold: float = 0.0
    lump_sum: float = 0.0

    def total(self, quantity: float, scaffold: float, jobs: float = 1.0) -> float:
        return self.per_quantity * quantity + self.per_scaffold * scaffold + self.lump_sum * jobs


@dataclass(frozen=True)
class Part:
    """One cycle of a method: paid for at the first repair, and again each time that its life runs out."""

    first: Price
    renewal: Price
    life: float


@dataclass(frozen=True)
class Method:
    """A way to repair, as it is priced at one rank."""

    name: str
    rank: int | None  #: position in `Catalogue.ranks`; None if the price is the same at any rank
    parts: tuple[Part, ...]
    role: Role = ""


@dataclass(frozen=True)
class Catalogue:
    methods: tuple[Method, ...]
    ranks: tuple[str, ...]  #: best to worst; empty if neither the file nor a data set has ranks

    def at(self, rank: int | None) -> list[Method]:
        """The methods that suit a rank."""
        return [method for method in self.methods if method.rank in (None, rank)]
