"""A crack initiation model and costs to a ranked list of lanes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.decisions.fatigue.limits import SavingLimits
from analysis.decisions.fatigue.repair import Lanes, Terms, best_set, compare
from analysis.memory import remembered
from analysis.models.fatigue.initiation import InitiationFit
from analysis.records.fatigue.tables import LaneRecords


@dataclass(frozen=True)
class Plan:
    table: pd.DataFrame  #: one row a costed lane, largest saving first
    limits: tuple[float, float]  #: the 95% interval of the chosen lanes' total saving
    shortfall: float  #: the most by which another set within the budget could save more
    never_cracked: int  #: lanes of a kind in which nothing has cracked, costed as if nothing will
    uncosted: int  #: lanes with no area or no forecast
    terms: Terms
    major_cost: float  #: for a unit of area
    budget: float | None

    @property
    def chosen(self) -> pd.DataFrame:
        return self.table[self.table["chosen"]]

    @property
    def may_lose(self) -> bool:
        """Whether the interval of the chosen lanes' saving includes a loss."""
        return bool(len(self.chosen) and not self.limits[0] > 0)


@remembered
def plan_major_repairs(
    records: LaneRecords,
    model: InitiationFit,
    *,
    patch_cost: float,
    major_cost: float,
    patch_at: int = 20,
    horizon: int = 100,
    discount_rate: float = 0.0,
    major_year: int = 0,
    budget: float | None = None,
) -> Plan:
    """Cost routine and major repair of each lane, and choose the set that saves most within a budget.

    Parameters
    ----------
    records, model
        The lanes from `crack_records`, and what `fit_initiation` made of them.
    patch_cost, major_cost
        The price of one patch, and that of major repair for a unit of area.
    patch_at
        The number of open cracks at which a lane is patched.
    horizon, discount_rate, major_year
        The years costed, the yearly rate (0.04 for 4%), and the year of major repair.
    budget
        The most to be spent on major repair.

    Returns
    -------
    Plan
        `table` has a row for each lane, `chosen` those to repair, and `limits` the 95% interval of their saving.

    Examples
    --------
    >>> from analysis import crack_records, fit_initiation, open_run
    >>> section, lanes = crack_records(open_run())[0][0]
    >>> model = fit_initiation(lanes.counts, section.shape_covariates)
    >>> plan = plan_major_repairs(lanes, model, patch_cost=section.patch_cost, major_cost=section.major_cost)
    >>> len(plan.table), len(plan.chosen)  # the lanes costed, and those in which major repair pays
    (1700, 89)
    """
    terms = Terms(patch_cost, patch_at, horizon, discount_rate, major_year)
    counts = records.counts
    age, cracked = counts.age[counts.last], counts.cracked[counts.last]
    known, spared = model.support(counts.covariates, age, age + records.elapsed + horizon)
    costed = (known | spared) & ~np.isnan(records.area)
    sound, price = (counts.welds - cracked) * known, major_cost * records.area
    onset = model.own_onset(counts)
    lanes = Lanes(onset, age, records.elapsed, sound, cracked - records.patched, price).take(costed)

    found = compare(lanes, terms)
    chosen, shortfall = best_set(found.saving, lanes.major_cost, budget)
    limits = SavingLimits(lanes, terms, found.saving, model.fit, lambda at: model.own_onset(counts, at).take(costed))
    table = pd.DataFrame(
        {
            "asset": records.names[costed],
            "welds": counts.welds[costed],
            "cracked": cracked[costed],
            "new_cracks": found.new_cracks,
            "major_price": lanes.major_cost,
            "routine_cost": found.routine,
            "major_cost": found.major,
            "saving": found.saving,
            "saving_low": limits.low,
            "saving_high": limits.high,
            "break_even": found.break_even / records.area[costed],
            "best_year": found.best_year,
            "best_saving": found.best_saving,
            "chosen": chosen,
        }
    ).sort_values("saving", ascending=False, kind="stable", ignore_index=True)
    never_cracked, uncosted = int((spared & costed).sum()), int((~costed).sum())
    return Plan(table, limits.total(chosen), shortfall, never_cracked, uncosted, terms, major_cost, budget)
