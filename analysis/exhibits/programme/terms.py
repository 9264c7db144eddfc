"""How the chapter writes a programme's money, backlog and years."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes

from analysis.exhibits import style, words
from analysis.exhibits.blocks import Block, Heading, Table, label, ref
from analysis.exhibits.layout import table
from analysis.exhibits.lcc.terms import Money
from analysis.steps.plan.funding import Funding
from analysis.steps.programme.result import Need, Outcome, ProgrammeResult

Results = Sequence[ProgrammeResult]
STRATEGIES = {"optimal": "This programme", "worst_first": "Worst first", "do_nothing": "No work"}


@dataclass(frozen=True)
class Terms:
    """The words for a programme's figures over the years of its works list. `funding` gives those figures."""

    result: ProgrammeResult

    @property
    def funding(self) -> Funding:
        return Funding(self.result, self.result.list_years, list(self.result.ordered_by))

    @property
    def quoted(self) -> int:
        return self.funding.quoted

    @property
    def after(self) -> str:
        return f"after {words.counted(self.quoted, 'year')}"

    @property
    def unit(self) -> Money:
        """For tables and figures."""
        years = self.result.optimal.years
        usual = min(years["budget"].max(), years["cost"].max()) or self.result.finance.keep_condition.budget
        return Money.of(usual, self.result.currency)

    @property
    def prices(self) -> str:
        """The end of a caption."""
        return f"Money is in {self.unit.unit}{', at invented prices' if self.result.invented_prices else ''}."

    def money(self, amount: float) -> str:
        return Money.of(amount, self.result.currency)(amount)

    def budget(self, outcome: Outcome) -> float:
        """The mean for a year, up to the quoted one."""
        return float(outcome.budget[: self.quoted].mean())

    def need(self, need: Need) -> str:
        """As a cell."""
        return self.unit.bare(need.budget) if need.attainable else "out of reach"

    def amount(self, weight: float) -> str:
        """Of backlog, or of shortfall."""
        return (
            words.fixed(weight, 1 if 0.05 <= weight < 9.95 else 0)
            if self.funding.counted
            else words.percent(weight / self.funding.divisor, 1)
        )

    def backlog(self, outcome: Outcome, years: int | None = None) -> str:
        return self.amount(outcome.years["past_target"].iloc[(years or self.quoted) - 1])

    def year(self, year: float) -> str:
        first = self.result.first_year
        return f"year {year:.0f}" if first is None else f"{first + year:.0f}"

    def ref(self, name: str) -> str:
        return ref(self.label(name))

    def label(self, name: str) -> str:
        """`tbl-x` as `tbl-programme-x-NAME`."""
        return label(name.replace("-", "-programme-", 1), self.result.name)

    def table(self, name: str, caption: str, rows: Sequence[dict[str, str]], **more: Any) -> list[Block]:
        found: Table | None = table(self.label(f"tbl-{name}"), caption, rows, **more)
        return [found] if found else []

    def backlog_axis(self, panel: Axes) -> None:
        panel.set(ylim=(0, None), ylabel="Assets past target" if self.funding.counted else "Share past target")
        (style.as_plain if self.funding.counted else style.as_percent)(panel.yaxis)


def each(results: Results, blocks: Callable[[Terms], list[Block]]) -> list[Block]:
    """The blocks of every programme that has any, under its name if there are several."""
    found: list[Block] = []
    for result in results:
        if own := blocks(Terms(result)):
            found += [Heading(result.name, 4), *own] if len(results) > 1 else own
    return found
