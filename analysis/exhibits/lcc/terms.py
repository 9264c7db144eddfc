"""How the chapter writes money, rates and options."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from analysis.decisions.lcc.cash_flow import Option
from analysis.exhibits.blocks import strong
from analysis.exhibits.words import MISSING, exact, listing, number, percent, with_span
from analysis.steps.lcc import LccResult

#: A lead of less than this share of the cost is called a near tie.
NEAR_TIE = 0.05
_MOST_LINES = 4
_WORDS = {1e12: "trillion", 1e9: "billion", 1e6: "million", 1: ""}


@dataclass(frozen=True)
class Money:
    """One unit for amounts that are shown together."""

    divisor: float
    unit: str

    @classmethod
    def of(cls, usual: float, currency: str) -> "Money":
        divisor = next((size for size in _WORDS if usual >= size), 1)
        return cls(divisor, f"{_WORDS[divisor]} {currency or 'cost units'}".strip())

    @classmethod
    def for_unit(cls, result: LccResult) -> "Money":
        return cls.of(min(map(result.value, result.choice.options), default=0), result.section.currency)

    def bare(self, amount: float) -> str:
        return number(float(f"{amount / self.divisor:.3g}"))

    def spanned(self, amount: float, low: float, high: float) -> str:
        return with_span(*map(self.bare, (amount, low, high)))

    def __call__(self, amount: float) -> str:
        word, _, currency = self.unit.rpartition(" ")
        if currency in ("$", "£", "¥") and word in _WORDS.values():
            return f"{currency}{self.bare(amount)} {word}".strip()
        return f"{self.bare(amount)} {self.unit}"


def chance_text(share: float) -> str:
    """A share of draws, which cannot show that something is certain."""
    return percent(min(max(share, 0.001), 0.999))


def rate_text(rate: float) -> str:
    return f"{exact(round(100 * rate, 2))}%"


def option_name(result: LccResult, option: Option) -> str:
    """With its rank where the candidates differ in rank."""
    several = len({one.rank for one in result.choice.candidates}) > 1
    return f"{option.name} at rank {result.label(option.rank)}" if several else option.name


def at_ranks(labels: Sequence[str]) -> str:
    """What follows a method's name; nothing where there are no ranks."""
    return f" at {'ranks' if len(labels) > 1 else 'rank'} {listing(labels)}" if labels else ""


def lead(result: LccResult) -> float | None:
    """By what share the runner-up costs more than the cheapest."""
    ranked = result.choice.ranked
    return result.value(ranked[1]) / result.value(ranked[0]) - 1 if len(ranked) > 1 else None


def drawn(result: LccResult) -> list[Option]:
    """The candidates that get a line: the cheapest, those cheapest at other rates, and then the next cheapest."""
    ranked, leaders = result.choice.ranked, [span.option for span in result.choice.by_rate]
    chosen = list(dict.fromkeys([*ranked[:1], *leaders, *ranked]))[:_MOST_LINES]
    return sorted(chosen, key=ranked.index)


def line_label(text: str) -> str:
    """Two lines of half a page at most. The space in front keeps a legend from skipping a name that starts with _."""
    width = 34 if text.isascii() else 18
    text = text if len(text) <= 2 * width - 8 else f"{text[: 2 * width - 19]}…{text[-10:]}"
    return textwrap.fill(text, width, initial_indent=" ", subsequent_indent=" ")


def heading(result: LccResult, money: Money) -> str:
    """The row that opens one unit's part of a table."""
    return f"{strong(result.name)}, in {money.unit}"


def filled(rows: list[dict[str, str]]) -> pd.DataFrame:
    """Rows that may be headings, without the columns that have nothing to show."""
    cells = pd.DataFrame(rows).fillna("")
    return cells.loc[:, ~cells.isin([MISSING, ""]).all()]


def legend_under(panel: Axes) -> None:
    """Each panel has methods of its own."""
    below = panel.transAxes + ScaledTranslation(-0.3, -0.42, panel.figure.dpi_scale_trans)
    panel.legend(loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=below, borderpad=0, labelspacing=0.25)
