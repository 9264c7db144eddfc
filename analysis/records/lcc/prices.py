"""The checked contents of a cost file."""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass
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
    restores_to: int | None = None
    holds: int | None = None

    def rank_after(self, rank: int, target: int) -> int:
        """Work never makes an asset worse."""
        return min(rank, target if self.restores_to is None else self.restores_to)

    @property
    def years_held(self) -> int:
        """The whole years for which the rank stays as the work leaves it: by default, until a part is due."""
        return max(math.floor(min(part.life for part in self.parts) + 1e-9), 1) if self.holds is None else self.holds

    @property
    def first(self) -> Price:
        return _sum((part.first, 1.0) for part in self.parts)

    @property
    def renewal_of_hold(self) -> Price:
        """The price of one more hold. A part that lasts longer than the shortest is paid for in proportion."""
        cycle = max(min(part.life for part in self.parts), 1.0)
        return _sum((part.renewal, cycle / part.life) for part in self.parts)


def _sum(prices: Iterable[tuple[Price, float]]) -> Price:
    return Price(*map(sum, zip(*([share * x for x in astuple(price)] for price, share in prices), strict=True)))


@dataclass(frozen=True)
class Catalogue:
    methods: tuple[Method, ...]
    ranks: tuple[str, ...]  #: best to worst; empty if neither the file nor a data set has ranks
    unpriced: tuple[tuple[str, int | None], ...] = ()  #: the methods and ranks whose prices are still blank

    def at(self, rank: int | None) -> list[Method]:
        """The methods that suit a rank."""
        return [method for method in self.methods if method.rank in (None, rank)]
