"""What the Programme chapter and the owner's plan are told of a programme.

Years count from 0. Work is done at the start of a year, and condition is that at its end. Money is not discounted
unless it is called a present value. "Past target" is weighted, as the section's `weight` says.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandas as pd

from analysis.arrays import Floats
from analysis.decisions.programme.questions import Need as Need
from analysis.study.programme import Programme

Strategy = Literal["optimal", "worst_first", "do_nothing"]
#: Why a job is on the list. `shared_scaffolding` is one that pays only beside another on its structure.
Reason = Literal["committed", "deadline", "past_target", "prevention", "renewal", "shared_scaffolding"]
Kind = Literal["own", "scaled", "keep_condition", "clear_backlog"]
Relaxed = Literal["deadlines", "steady", "scaffolding", "dear_jobs", "whole_jobs"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """One strategy under one budget."""

    strategy: Strategy
    budget: Floats  #: by year; infinite where there is no limit
    shortfall: float
    bound: float  #: NaN where none was computed
    present_value: float
    #: A row a year: `year`, `budget`, `cost`, `past_target`, `assets_past_target`, `jobs`, `preventive_cost` (the part
    #: of `cost` spent on assets within their target) and `share_RANK` for each rank. Under the study's own budget also
    #: `cost_low`, `cost_high`, `past_target_low`, `past_target_high` (5% and 95%), and for `optimal` `assigned` (each
    #: listed job's cost times its chance) and `unassigned` (the rest of `cost`), which are NaN after the list's years.
    years: pd.DataFrame
    lister: Callable[[], pd.DataFrame] | None = None

    @cached_property
    def works(self) -> pd.DataFrame | None:
        """A row a job, by year and then in order of priority. It is simulated when it is first asked for.

        The columns are `lcc`, `dataset`, `asset`, `label`, `position` (in the data set's stock and register), `year`,
        `earliest`, `latest`, `rank`, `target`, `method`, `cost`, `chance`, `reason`, `due` (the year of its deadline,
        or NaN), `preventive`, and under the study's own budget `robust` (a job of year 0 that stays there when decay is
        half or twice as fast). Ranks are labels. Only `optimal` has one, and not where it was tried on a sample.
        """
        return self.lister().reset_index(drop=True) if self.lister else None


@dataclass(frozen=True)
class Scenario:
    """What another budget buys."""

    kind: Kind
    factor: float  #: on the study's own budget
    optimal: Outcome
    worst_first: Outcome


@dataclass(frozen=True)
class Delay:
    """No work but what is committed for `years` years, and the study's budget from then on."""

    years: int
    outcome: Outcome
    catch_up: Need  #: the level budget, from the end of the delay, that regains the undelayed programme's condition


@dataclass(frozen=True)
class Finance:
    keep_condition: Need
    clear_backlog: Need
    preventive: Outcome  #: 50 years with no limit on money: repair by the target rank. Also the unlevelled need
    corrective: Outcome  #: the same, with repair only past the target
    delay: Delay | None  #: None if the programme is too short for one
    meet_deadlines: Need | None = None  #: in the years of the works list; None without deadlines


@dataclass(frozen=True)
class Speed:
    """The programme planned again for slower or faster decay."""

    factor: float
    outcome: Outcome
    keep_condition: Need
    first_jobs_kept: int  #: of the jobs of year 0


@dataclass(frozen=True)
class Alternative:
    """The programme planned again with one data set's other Markov fit: `Basis.other`."""

    dataset: str
    code: Literal["reference", "from_new"]  #: what the fit in use rests on
    today: float
    outcome: Outcome
    keep_condition: Need
    first_jobs_kept: int


@dataclass(frozen=True)
class Risk:
    """The budget is enough if the stock is no worse than today, both over the headline years and at their end."""

    chance: float  #: over the fit, the prices and the luck of decay
    by_year: Floats  #: the chance of being no worse than today at the end of each year
    draws: int
    speeds: tuple[Speed, ...]  #: half as fast, then twice


@dataclass(frozen=True)
class Unmet:
    """A constraint that a year's budget does not meet."""

    kind: Literal["committed", "deadline"]
    year: int
    lacking: float  #: the money that is expected to be lacking in that year
    assets: float  #: committed in that year, or expected to miss their deadline in it
    chance: float  #: that any is lacking


@dataclass(frozen=True)
class Caution:
    """Something that the reader must know, as a code with its numbers.

    `dearer_than_budget`: `assets` are past their target, and each one's cheapest job (the dearest being `amount`) is
    above every year's budget. `no_method`: `assets` are past their target in a rank for which nothing is priced.
    `no_forecast`: `assets` have a rate of decay that is not known, and are taken to stay in that rank.
    `unsized`: `assets` have no size, and are priced at the mean.
    `worst_first_is_best`: no order of gain did better. `sampled`: other budgets were tried on `assets` of the stock.
    `unpriced_methods`: `amount` methods of the cost files have no price yet at some rank, and are left out there.
    `favours_small`: assets are counted, and the dearest `assets` of the backlog, with the share `amount` of its cost,
    are not on the works list. `reference`, `from_new`: what the rates of `assets` rest on.
    """

    code: Literal[
        "dearer_than_budget",
        "no_method",
        "no_forecast",
        "worst_first_is_best",
        "unsized",
        "sampled",
        "unpriced_methods",
        "favours_small",
        "reference",
        "from_new",
    ]
    assets: int = 0
    amount: float = 0.0


@dataclass(frozen=True, eq=False)
class ProgrammeResult:
    section: Programme
    currency: str
    invented_prices: bool
    ranks: tuple[str, ...]  #: the labels of the `share_` columns, best first
    assets: int
    total_weight: float
    today: float  #: past target now, by the forecast from each asset's latest inspection
    headline_years: int  #: quote nothing later: near the horizon no work pays any more
    list_years: int  #: of the works list
    budget_given: bool  #: if False, the budget is `finance.keep_condition.budget`
    outcomes: dict[Strategy, Outcome]  #: under the study's own budget
    scenarios: tuple[Scenario, ...]  #: by rising budget, the study's own among them
    finance: Finance
    risk: Risk
    unmet: tuple[Unmet, ...]
    cautions: tuple[Caution, ...]
    alternatives: tuple[Alternative, ...]
    first_year: int | None  #: the calendar year of year 0
    committed: tuple[int, float]  #: jobs, and their cost
    ordered_by: dict[str, str]  #: by data set, the model that breaks ties within a rank
    relaxed: tuple[Relaxed, ...]  #: what the bound may do here, and no real programme can

    @property
    def name(self) -> str:
        return self.section.name

    @property
    def optimal(self) -> Outcome:
        return self.outcomes["optimal"]

    @property
    def works(self) -> pd.DataFrame:
        assert self.optimal.works is not None
        return self.optimal.works

    @property
    def binds(self) -> bool:
        """Whether some year of the works list spends nearly all of its budget."""
        years = self.optimal.years.head(self.list_years)
        return bool((years["cost"] >= 0.9 * years["budget"]).any())

    @property
    def hump(self) -> int | None:
        """The year at whose end the backlog peaks, if it rises visibly and is back to today's in the headline years."""
        past = self.optimal.years["past_target"].head(self.headline_years)
        visible = max(1.05 * self.today, self.today + self.total_weight / self.assets)
        return int(past.argmax()) if past.max() > visible and past.iloc[-1] <= self.today else None

    @property
    def gap(self) -> float:
        """How far the shortfall is above the bound, as a share of it. NaN where the bound is next to nothing."""
        bound = self.optimal.bound
        return self.optimal.shortfall / bound - 1 if bound > 1e-4 * self.total_weight else float("nan")
