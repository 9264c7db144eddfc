"""Synthetic cores from the carbonation paper's design and parameters, and synthetic inspections of quay walls.

The cores follow the paper's printed law, in which depth grows faster than age. The walls follow the root-t law
with the paper's scatter; the paper has no such inspections, so their other parameters are ours. One draw in
twenty rejects a true law at the 5% level, and this draw of the walls is such a one.
"""

import numpy as np
import pandas as pd

from analysis.models.carbonation.law import CarbonationLaw
from analysis.replication.carbonation import printed_design, printed_law

WALLS = 600


def tables() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(2009)
    age, covariates = printed_design()
    paper = printed_law(covariates.to_numpy())
    cores = pd.DataFrame(
        {
            "years": age.astype(int),
            "structure": np.where(covariates["filter_basin"], "filter basin", "other"),
            "era": np.where(covariates["after_1945"], "after 1945", "before 1945"),
            "depth_mm": np.round(2 * paper.depth_at_risk(age, rng.random(len(age)))) / 2,
        }
    )

    built, sheltered = rng.integers(1950, 2000, WALLS), rng.random(WALLS) < 0.4
    cover = 5 * rng.integers(4, 13, WALLS)
    coefficient = np.where(sheltered, 5.5, 4.2)  # mm a root year
    law = CarbonationLaw(2.0, -2 * np.log(coefficient), 2 / paper.shape)
    reached = law.depth_at_risk(2020 - built, rng.random(WALLS)) >= cover
    walls = pd.DataFrame(
        {
            "built": built,
            "inspected": 2020,
            "face": np.where(sheltered, "sheltered", "exposed"),
            "cover_mm": cover,
            "reached": np.where(reached, "yes", "no"),
        }
    )
    return {"synthetic-cores.csv": cores, "synthetic-quay-walls.csv": walls}
