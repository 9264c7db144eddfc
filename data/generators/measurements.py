"""Synthetic measurements of a seawall and of steel plates, at the sample sizes of Yasuda (2008), section 5.5.

Each piece of concrete damage keeps one quantile for life, and passes every threshold at the age that the paper's
printed distribution gives for that quantile. Its course between and beyond the thresholds is our own. The plates
follow the paper's Markov rates for thin and for thick plates aged 10 to 20 years, its two largest groups.
"""

from typing import Any

import numpy as np
import pandas as pd

from analysis.models.hazard.distributions import DISTRIBUTIONS
from analysis.replication.check import printed

#: Damage -> column, inspections (Table 4.1.1), share of them on the old wall, reading step, largest value.
#: The share is set to give the mean ages of Tables 5.5.14 to 5.5.16.
DAMAGE = {
    "crack length": ("length_m", 117, 0.15, 0.1, 33.3),
    "crack width": ("width_mm", 96, 0.2, 0.05, 15.0),
    "joint opening": ("opening_mm", 76, 0.2, 1.0, 150.0),
}
#: Rates a year of losing each further 1% of thickness.
PLATE_RATES = {
    "thin": (0.173135, 0.13712, 0.233338, 0.446177, 0.2223, 0.08977),
    "thick": (0.10148343, 0.113725051, 0.059997723, 0.398030507, 0.342919829, 0.139894119),
}
#: Plates under 10 years old, 10 to 20, and older. The paper prints the total and all but the 36 and the 116.
PLATE_COUNTS = {"thin": (14, 96, 83), "thick": (36, 116, 79)}

_ORIGINAL = {"thin": (8.4, 8.4, 9.0, 9.6), "thick": (10.2, 10.2, 11.0, 12.0, 12.0)}
_AGE_BANDS = ((5, 10), (10, 20), (20, 30))
_SURVEYS = np.arange(2002, 2007)


def tables() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(2008)
    files = {
        f"synthetic-{damage['name'].replace(' ', '-')}.csv": _seawall(damage, rng)
        for damage in printed("hazard")["damage"]
    }
    return files | {"synthetic-steel-plates.csv": _plates(rng)}


def _seawall(damage: dict[str, Any], rng: np.random.Generator) -> pd.DataFrame:
    column, total, old_share, step, largest = DAMAGE[damage["name"]]
    rows: list[tuple[str, str, str, float]] = []
    old = round(old_share * total)
    for wall, built, limit in (("W", pd.Timestamp(1982, 3, 1), old), ("E", pd.Timestamp(2000, 6, 1), total)):
        number = 0
        while len(rows) < limit:
            number += 1
            ages, levels = _course(damage, largest, rng)
            first, visits = rng.integers(len(_SURVEYS)), min(rng.integers(1, 4), limit - len(rows))
            for year in _SURVEYS[first : first + visits]:
                date = pd.Timestamp(year, 7, 10) + pd.Timedelta(days=int(rng.integers(120)))
                value = np.floor(np.interp((date - built).days / 365.25, ages, levels) / step + 1e-9) * step
                rows.append((f"{wall}{number:02}", f"{built:%Y-%m-%d}", f"{date:%Y-%m-%d}", round(value, 2)))
    return pd.DataFrame(rows, columns=["span", "built", "inspected", column]).sort_values(["inspected", "span"])


def _course(damage: dict[str, Any], largest: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The corners of one course of damage. Where the printed curves cross, a threshold waits for the one before."""
    u = DISTRIBUTIONS[damage["distribution"]].inverse(rng.exponential(), np.log(damage["scale"]))
    ages = np.maximum.accumulate(np.exp(damage["location"] + u)) + 0.01 * np.arange(len(u))
    last = ages[-1] * largest / damage["thresholds"][-1]
    return np.array([0, *ages, last]), np.array([0, *damage["thresholds"], largest])


def _plates(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for kind, counts in PLATE_COUNTS.items():
        for count, band in zip(counts, _AGE_BANDS, strict=True):
            for age in rng.integers(*band, count):
                steps = (np.cumsum(rng.exponential(1 / np.array(PLATE_RATES[kind]))) <= age).sum()
                original, year = rng.choice(_ORIGINAL[kind]), rng.choice(_SURVEYS)
                left = original * (1 - (steps + rng.uniform(0.06, 0.94)) / 100)
                rows.append((year - age, year, age, original, round(left, 2)))
    table = pd.DataFrame(rows, columns=["built", "inspected", "service_years", "original_mm", "thickness_mm"])
    table = table.sort_values(["inspected", "built"], kind="stable")
    table.insert(0, "plate", [f"P{number:03}" for number in range(1, len(table) + 1)])
    return table
