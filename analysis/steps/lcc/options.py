"""The ways to repair one unit of a structure, and how firm the choice among them is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.decisions.lcc import steel
from analysis.decisions.lcc.cash_flow import Option, certain
from analysis.decisions.lcc.sensitivity import RateRange, chance_cheapest, cheapest, cheapest_by_rate, price_factors
from analysis.memory import remembered
from analysis.models.chloride import Ingress
from analysis.models.forecast.interface import LONGEST, by_year
from analysis.steps.forecast.fitting import MARKOV
from analysis.steps.lcc.inputs import Case
from analysis.steps.run import Run

_DRAWS = 10_000
_CURVE_DRAWS = 2_000  # for other models than the Markov, since each follows whole curves
#: A coating is allowed if it is this sure to be put on in time.
IN_TIME = 0.95


@dataclass(frozen=True)
class Unpriced:
    rank: int | None
    method: str | None  #: None for every method at the rank
    reason: str


@dataclass(frozen=True)
class Coating:
    ingress: Ingress
    last_year: int | None  #: None if it is too late already


@dataclass(frozen=True)
class Spread:
    """An option's present value over draws of the fit, the timing and the prices."""

    low: float  #: 5%
    high: float  #: 95%
    chance_cheapest: float  #: NaN if it is not a candidate


@dataclass(frozen=True, eq=False)
class Choice:
    case: Case
    options: list[Option]
    candidates: list[Option]  #: those that meet the target or, with no fitted model, suit the unit's rank
    unpriced: list[Unpriced]
    spreads: dict[Option, Spread]
    coating: Coating | None
    flow: steel.Flow | None

    @cached_property
    def ranked(self) -> list[Option]:
        """The candidates, the cheapest first."""
        if not self.candidates:
            return []
        rate = self.case.section.discount_rate
        best = cheapest(self.candidates, rate)
        return sorted(self.candidates, key=lambda option: (option is not best, float(option.present_value(rate))))

    @property
    def best(self) -> Option | None:
        return self.ranked[0] if self.ranked else None

    @cached_property
    def by_rate(self) -> list[RateRange]:
        return (
            cheapest_by_rate(self.candidates, max(0.1, 1.5 * self.case.section.discount_rate))
            if self.candidates
            else []
        )

    def cheapest_by_rank(self) -> list[Option]:
        ranks = dict.fromkeys(option.rank for option in self.options)
        rate = self.case.section.discount_rate
        return [cheapest([option for option in self.options if option.rank == rank], rate) for rank in ranks]


def prices(run: Run, case: Case, draws: int) -> dict[str, Floats]:
    """Draws of a factor on each method's prices. A method has the same draws in every section."""
    names = dict.fromkeys(method.name for method in case.catalogue.methods)
    return {name: price_factors(run.rng("lcc", "prices", name), case.section.price_spread, draws) for name in names}


def repair_options(case: Case) -> list[Option]:
    """Every method that is allowed for one unit, at each rank at which it is priced.

    Parameters
    ----------
    case
        One of `cost_cases`.

    Returns
    -------
    list of Option
        Each has its `method` and `rank`, its `payments.costs` by year from the first repair, the chance that it will
        `start` in each year, and `present_value(rate)`.

    Examples
    --------
    >>> from analysis import cost_cases, open_run
    >>> linings = {one.method: one for one in repair_options(cost_cases(open_run())[2])}
    >>> round(float(linings["petrolatum lining"].present_value(0.04)))
    117701
    """
    return _allowed(case)[0]


@remembered
def present_values(case: Case, options: list[Option], rate: float) -> Choice:
    """Discount a unit's options, and find the cheapest and how sure that is.

    Parameters
    ----------
    case
        One of `cost_cases`.
    options
        From `repair_options`: all of them, or some.
    rate
        Of discount, a year.

    Returns
    -------
    Choice
        `ranked` has the options that meet the target, the cheapest first, and `by_rate` the cheapest at every rate.
        `spreads[option]` has its 90% range and its chance of proving cheapest.

    Examples
    --------
    >>> from analysis import cost_cases, open_run, repair_options
    >>> case = cost_cases(open_run())[2]
    >>> [present_values(case, repair_options(case), rate).best.method for rate in (0, 0.04)]
    ['covered mortar lining', 'petrolatum lining']
    """
    case = case.with_settings(discount_rate=rate)
    candidates, (_, unpriced, flow) = meeting_target(case, options), _allowed(case)
    return Choice(case, options, candidates, unpriced, _spreads(case, options, candidates), _coating(case), flow)


def meeting_target(case: Case, options: list[Option]) -> list[Option]:
    """With no fitted model, those that suit the unit's rank."""
    worst = max(case.due(case.target), case.rank or 0) if case.forecast else None
    return [one for one in options if (one.rank == case.rank if worst is None else (one.rank or 0) <= worst)]


@remembered
def _allowed(case: Case) -> tuple[list[Option], list[Unpriced], steel.Flow | None]:
    section = case.section
    if section.steel is None:
        return *_options(case, _coating(case)), None
    flow = steel.follow(section.steel, case.catalogue.at(case.rank), section.horizon, case.payments)
    options = [replace(option, rank=case.rank) for option in flow.options]
    return options, [] if options else [Unpriced(case.rank, None, "the flow leaves no method of the cost file")], flow


def _coating(case: Case) -> Coating | None:
    section, chloride = case.section, case.section.chloride
    if chloride is None:
        return None
    ingress = Ingress(chloride.surface, chloride.diffusivity, chloride.initial)
    return Coating(
        ingress, ingress.last_coating_year(chloride.cover_cm, chloride.limit, section.age or 0, section.horizon)
    )


def _starts(case: Case) -> dict[int | None, Floats | str]:
    """For each rank, the chance that work starts in each year, or else why that is not known."""
    ranks = len(case.catalogue.ranks)
    if case.forecast is None:
        return dict.fromkeys(range(ranks) if ranks and not case.records else [case.rank], certain(0))
    stock, now = case.forecast, case.rank or 0
    unit = stock.of_typical(now, case.section.age)
    starts: dict[int | None, Floats | str] = {}
    for rank in range(now, ranks):
        reached = np.append(unit.reached(rank, LONGEST)[0], 1.0)
        starts[rank] = stock.lack(now, rank) or np.trim_zeros(by_year(reached), "b")
    return starts


def _options(case: Case, coating: Coating | None) -> tuple[list[Option], list[Unpriced]]:
    options, unpriced = [], []
    for rank, start in _starts(case).items():
        methods = case.catalogue.at(rank)
        if not methods:
            unpriced.append(Unpriced(rank, None, "no method in use suits this rank"))
        elif isinstance(start, str):
            unpriced.append(Unpriced(rank, None, start))
        else:
            for method in methods:
                option = Option(method.name, rank, case.payments(method), start)
                if method.role == "coating" and (reason := _against_coating(option, coating)):
                    unpriced.append(Unpriced(rank, method.name, reason))
                else:
                    options.append(option)
    return options, unpriced


def _against_coating(option: Option, coating: Coating | None) -> str | None:
    if coating is None:
        return "the study gives no chloride figures to show that a coating comes in time"
    if coating.last_year is None:
        return "too much chloride is in the concrete already"
    if option.start_by(IN_TIME) > coating.last_year:
        return f"the work may come after year {coating.last_year}, the last in which a coating is in time"
    return None


def _spreads(case: Case, options: list[Option], candidates: list[Option]) -> dict[Option, Spread]:
    """In each draw all the options meet the same asset, with the same history and the same prices."""
    if not options:
        return {}
    run, section = case.run, case.section
    draws = _CURVE_DRAWS if case.forecast and case.forecast.follows != MARKOV else _DRAWS
    years = np.array([np.full(draws, float(option.start_year)) for option in options])
    if case.forecast:
        unit = case.forecast.of_typical(case.rank or 0, section.age, draws)
        history = unit.sample(run.rng("lcc", section.name, "timing"))
        years[:] = history[..., 0, [option.rank or 0 for option in options]].reshape(-1, len(options)).T
    factors = prices(run, case, draws)
    values = np.array(
        [one.value_from(year, section.discount_rate, factors) for one, year in zip(options, years, strict=True)]
    )
    chances = np.full(len(options), np.nan)
    if candidates:
        among = [option in candidates for option in options]
        chances[among] = chance_cheapest(values[among])
    low, high = np.quantile(values, [0.05, 0.95], axis=1)
    return {option: Spread(low[i], high[i], chances[i]) for i, option in enumerate(options)}
