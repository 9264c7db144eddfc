"""The carbonation paper's printed results, and a simulation of its two possible likelihoods on its own design."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import gamma

from analysis.arrays import Floats
from analysis.models.carbonation.fit import CarbonationRecords, root_t_test
from analysis.models.carbonation.law import CarbonationLaw
from analysis.replication.check import Check, Departure, printed

PAPER = "tanaka-carbonation"

DEPARTURES = [
    Departure(
        PAPER,
        "Equation (12)",
        "The likelihood of a core treats its age as random, given its depth.",
        "The age of a core is fixed and its depth is random, so our default is the paper's own density (28). "
        "The printed likelihood is an option.",
    ),
    Departure(
        PAPER,
        "Section 3(3)",
        "The test of the root-t law is given five degrees of freedom, with a critical value of 11.07.",
        "One parameter is held fixed, so we use one degree of freedom and 3.84.",
    ),
    Departure(
        PAPER,
        "Equation (27)",
        "The last term in the density of log depth has a minus sign.",
        "It needs a plus, as the paper's equation (28) shows.",
    ),
    Departure(
        PAPER,
        "Section 4(3)",
        "The mean depth is called the depth that half the structures exceed.",
        "That is the median, which differs for a Weibull distribution. We call the mean the mean.",
    ),
]


@dataclass(frozen=True)
class Simulation:
    """Surveys drawn with the root-t law true. Columns: depth given age, then age given depth."""

    cores: int
    shape: float
    printed_alpha: float
    alpha: Floats  #: one row a survey; NaN where there was no estimate
    p_value: Floats

    @property
    def median_alpha(self) -> Floats:
        return np.nanmedian(self.alpha, axis=0)

    @property
    def rejected(self) -> Floats:
        """The share of surveys that reject the law at the 5% level."""
        return np.mean(self.p_value < 0.05, axis=0)


def printed_design() -> tuple[Floats, pd.DataFrame]:
    """The age and covariates of each of the paper's cores."""
    design = np.array(printed("carbonation")["design"], dtype=float)
    cores = np.repeat(design, design[:, 1].astype(int), axis=0)
    return cores[:, 0], pd.DataFrame(cores[:, 2:], columns=["filter_basin", "after_1945"])


def printed_law(covariates: Floats) -> CarbonationLaw:
    table = printed("carbonation")["table_2"]
    return CarbonationLaw(table["alpha"], table["intercept"] + covariates @ table["effects"], table["sigma"])


@cache  # it rests on no records, and the chapter and the appendix both show it
def simulation(surveys: int = 200) -> Simulation:
    """Repeat the paper's survey with alpha = 2, keeping each group's depths at 30 years, and fit it both ways."""
    rng = np.random.default_rng(1)
    age, covariates = printed_design()
    paper = printed_law(covariates.to_numpy())
    alpha, p_value = np.full((surveys, 2), np.nan), np.empty((surveys, 2))
    depths = paper.depth_at_risk(30, rng.random((surveys, len(age)))) * np.sqrt(age / 30)
    for i, records in enumerate(map(CarbonationRecords(age, depths[0], covariates).with_depths, depths)):
        for j, age_given_depth in enumerate((False, True)):
            free = records.fit(False, age_given_depth)
            alpha[i, j] = free.law().alpha if free.ok else np.nan
            p_value[i, j] = root_t_test(free, records.fit(True, age_given_depth))[1]
    return Simulation(len(age), paper.shape, paper.alpha, alpha, p_value)


def checks() -> list[Check]:
    figures = printed("carbonation")
    depth, life, constants = figures["depth"], figures["life"], figures["constants"]
    law = printed_law(np.array(figures["groups"]))
    mean, square = gamma(1 + 1 / law.shape), gamma(1 + 2 / law.shape)
    now = (life["cover"], life["age"])
    # The shapes and factors rest on parameters that are rounded to four figures.
    return [
        Check(PAPER, "Section 4(3)a", "Mean depth at 30 years", depth["mean"], law.mean_depth(depth["age"]), 0.05),
        Check(
            PAPER,
            "Section 4(3)a",
            "5% value at risk of depth at 30 years",
            depth["value_at_risk"],
            law.depth_at_risk(depth["age"], depth["risk"]),
            0.05,
        ),
        Check(PAPER, "Section 4(3)b", "Time to repair", life["repair"], law.time_to_repair(*now, life["risk"]), 0.05),
        Check(PAPER, "Section 4(3)b", "Mean residual life", life["mean_residual"], law.mean_residual_life(*now), 0.05),
        Check(
            PAPER,
            "Equations (43), (46)",
            "Shapes of the distributions of depth and of life",
            [constants["shape"], constants["life_shape"]],
            [law.shape, 1 / law.sigma],
            0.002,
        ),
        Check(
            PAPER,
            "Equation (44)",
            "Factors in the mean and variance of depth",
            [constants["mean_factor"], constants["variance_factor"]],
            [mean, square - mean**2],
            0.0001,
        ),
    ]


def conclusions() -> list[str]:
    found = simulation()
    sound, paper = found.rejected
    verdict = "is therefore no evidence against the law" if paper > 0.5 else "is not explained by its likelihood"
    return [
        f"The carbonation paper rejects the root-t law. In {len(found.alpha)} simulated surveys of its design in "
        f"which the law was true, its likelihood rejected the law in {paper:.0%}, and the likelihood of depth given "
        f"age in {sound:.1%}. The paper's rejection {verdict}. Its cores were never published."
    ]
