"""A programme's results over the period of the plan."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.steps.programme.result import Need, Outcome, ProgrammeResult


@dataclass(frozen=True, eq=False)
class Funding:
    """The backlog is what lies past its target: a number of assets, or a share of the stock if assets are weighted."""

    result: ProgrammeResult
    period: int
    datasets: list[str]

    @property
    def quoted(self) -> int:
        """The years after which condition is quoted."""
        return max(min(self.period, self.result.headline_years), 1)

    @property
    def counted(self) -> bool:
        return self.result.section.weight == "count"

    @property
    def divisor(self) -> float:
        """Turns a weight into a backlog."""
        return 1.0 if self.counted else self.result.total_weight

    @property
    def is_level(self) -> bool:
        return len(set(self.result.optimal.budget[: self.period])) == 1

    @property
    def need(self) -> Need:
        """The level budget that keeps today's condition, or that which meets the deadlines if it is more."""
        keep, deadlines = self.result.finance.keep_condition, self.result.finance.meet_deadlines
        return deadlines if deadlines and deadlines.attainable and deadlines.budget > keep.budget else keep

    def budget(self, outcome: Outcome | None = None) -> float:
        """The mean for a year of the period."""
        return float((outcome or self.result.optimal).budget[: self.period].mean())

    def spending(self, outcome: Outcome | None = None) -> float:
        """Over the period, undiscounted."""
        return float((outcome or self.result.optimal).years["cost"].iloc[: self.period].sum())

    def as_backlog(self, weight: float) -> float:
        return weight / self.divisor

    def backlogs(self, outcome: Outcome, column: str = "past_target") -> Floats:
        """At the start, and at the end of each year."""
        return np.r_[self.result.today, outcome.years[column]] / self.divisor

    def backlog(self, outcome: Outcome | None = None) -> float:
        """After the `quoted` years."""
        return float(self.backlogs(outcome or self.result.optimal)[self.quoted])
