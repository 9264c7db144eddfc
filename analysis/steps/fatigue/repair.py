"""A crack initiation model and a section's costs to a ranked list of lanes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.decisions.fatigue.limits import SavingLimits
from analysis.decisions.fatigue.repair import Lanes, Terms, best_set, compare
from analysis.models.fatigue.initiation import InitiationFit
from analysis.records.fatigue.tables import LaneRecords
from analysis.study.fatigue import Fatigue


@dataclass(frozen=True)
class Plan:
    table: pd.DataFrame  #: one row a costed lane, largest saving first
    limits: tuple[float, float]  #: the 95% interval of the chosen lanes' total saving
    shortfall: float  #: the most by which another set within the budget could save more
    never_cracked: int  #: lanes of a kind in which nothing has cracked, costed as if nothing will
    uncosted: int  #: lanes with no area or no forecast

    @property
    def chosen(self) -> pd.DataFrame:
        return self.table[self.table["chosen"]]

    @property
    def doubtful(self) -> bool:
        """Whether the interval of the chosen lanes' saving includes a loss."""
        return bool(len(self.chosen) and not self.limits[0] > 0)


def make_plan(section: Fatigue, records: LaneRecords, model: InitiationFit) -> Plan | None:
    """None where the section gives no costs."""
    if section.patch_cost is None or section.major_cost is None:
        return None
    terms = Terms(section.patch_cost, section.patch_at, section.horizon, section.discount_rate, section.major_year)
    counts = records.counts
    age, cracked = counts.age[counts.last], counts.cracked[counts.last]
    known, spared = model.support(counts.covariates, age, age + records.elapsed + section.horizon)
    costed = (known | spared) & ~np.isnan(records.area)
    sound, price = (counts.welds - cracked) * known, section.major_cost * records.area
    onset = model.own_onset(counts)
    lanes = Lanes(onset, age, records.elapsed, sound, cracked - records.patched, price).take(costed)

    found = compare(lanes, terms)
    chosen, shortfall = best_set(found.saving, lanes.major_cost, section.budget)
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
    return Plan(table, limits.total(chosen), shortfall, int((spared & costed).sum()), int((~costed).sum()))
