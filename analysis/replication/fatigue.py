"""The fatigue paper: its printed initiation model, refitted to welds simulated from it at the paper's scale."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.decisions.fatigue.repair import Comparison, Lanes, Terms, compare
from analysis.models.fatigue.initiation import fit_initiation
from analysis.models.fatigue.onset import Onset
from analysis.records.fatigue.tables import CrackCounts
from analysis.replication.check import Check, Departure, printed

_PAPER = "ninomiya-fatigue"
#: Our choices, since the paper prints none: the share of lanes with each trait (x2 to x5), and a lane's area in m².
TRAITS = {"box_girder": 0.5, "continuous": 0.6, "curved": 0.25, "flared": 0.2}
_AREA = 175

DEPARTURES = [
    Departure(
        _PAPER,
        "Table 2",
        "Its covariate x1 says whether a lane had cracked by 2015, and its forecast is then compared with the "
        "cracks seen by 2015.",
        "That covariate is the outcome itself. Where lanes differ, we give each a factor that is learnt from its own "
        "past, and we test forecasts on inspections that the fit has not seen.",
    ),
    Departure(
        _PAPER,
        "Equations (1), (3) and (4)",
        "It measures age in years, and with covariates on the shape another unit would give another model.",
        "We divide age by a reference age, by default the median, so that the unit does not matter. Setting "
        "reference_age = 1 gives the paper's form.",
    ),
    Departure(
        _PAPER,
        "Equation (2)",
        "It does not give the growth curve, nor any estimate for it.",
        "We take a power of the time since the crack began, times an exponential where the lengths call for one, and "
        "average over that unseen time.",
    ),
    Departure(
        _PAPER,
        "Section 5",
        "It gives no discount rate, and tries major repair in one year only.",
        "Without discounting, the earliest year is always the best and the number of cracks at which a lane is "
        "patched changes nothing. We allow a discount rate, try every year, and add a budget.",
    ),
]


def draw_lanes(rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
    """Lanes in the paper's design, and the years of their three inspections (one row a lane)."""
    figures = printed("fatigue")
    size, (first, last) = figures["lanes"], figures["inspected"]
    length = rng.uniform(0.5, 1.5, size)
    lanes = pd.DataFrame(
        {
            "built": rng.integers(figures["completed"][0], figures["completed"][1] + 1, size),
            "welds": rng.multinomial(figures["welds"], length / length.sum()),
            "prone": rng.permutation(size) < figures["cracked_lanes"],
            **{name: rng.random(size) < share for name, share in TRAITS.items()},
        }
    ).astype(int)
    return lanes, np.array([first, first + 4, last - 1]) + rng.integers(0, 2, (size, 3))


def printed_onset(lanes: pd.DataFrame, contrast: float | None = None) -> Onset:
    """The printed model. A `contrast` replaces the effect of x1, and leaves the lanes with x1 = 1 as they are."""
    figures = printed("fatigue")
    constant, prone, *scale = figures["log_lambda"]
    traits = lanes[list(TRAITS)].to_numpy()
    log_lambda = constant + prone - (contrast or prone) * (1 - lanes["prone"].to_numpy()) + traits @ scale
    return Onset(log_lambda, np.exp(figures["log_alpha"][0] + traits @ figures["log_alpha"][1:]), 1.0)


def simulate(rng: np.random.Generator) -> CrackCounts:
    """Counts of cracked welds under the printed model, from an age at cracking for every weld."""
    lanes, years = draw_lanes(rng)
    onset, ages = printed_onset(lanes), years - lanes[["built"]].to_numpy()
    lane = np.repeat(lanes.index, lanes["welds"])
    strength = rng.exponential(size=len(lane))
    cracked = np.stack([np.bincount(lane, strength < onset.hazard(age)[lane]) for age in ages.T], axis=1)
    covariates = lanes[["prone", *TRAITS]].astype(float)
    return CrackCounts(
        np.repeat(np.arange(len(lanes)), 3),
        ages.ravel() * 1.0,
        cracked.ravel() * 1.0,
        lanes["welds"].to_numpy(float),
        covariates,
    )


def _costed(counts: CrackCounts) -> Comparison:
    """With the printed model and costs."""
    figures, age, cracked = printed("fatigue"), counts.age[counts.last], counts.cracked[counts.last]
    price = np.full(len(age), figures["major_cost"] * _AREA, dtype=float)
    lanes = Lanes(printed_onset(counts.covariates), age, 0 * age, counts.welds - cracked, cracked, price)
    return compare(
        lanes, Terms(figures["patch_cost"], figures["patch_at"], figures["horizon"], 0.0, figures["major_year"])
    )


def checks() -> list[Check]:
    figures, counts = printed("fatigue"), simulate(np.random.default_rng(1))
    onset = printed_onset(counts.covariates)

    def cracked_by(age: Floats) -> Floats:
        """Equation (1), for each lane (column)."""
        return counts.welds * -np.expm1(-np.exp(onset.log_lambda) * age**onset.alpha)

    ages = counts.age.reshape(len(counts.welds), -1).T
    counts = replace(counts, cracked=cracked_by(ages).T.ravel())
    return [
        Check(
            _PAPER,
            "Equations (3), (4)",
            "Coefficients, refitted to the counts that they predict",
            figures["log_lambda"] + figures["log_alpha"],
            fit_initiation(counts, list(TRAITS), reference_age=1).fit.estimate,
            0.0005,
            in_paper=False,
        ),
        Check(
            _PAPER,
            "Section 5",
            "Routine repair of all lanes in millions, against one patch for each crack",
            figures["patch_cost"] * cracked_by(ages[-1] + figures["horizon"]).sum() / 1e6,
            _costed(counts).routine.sum() / 1e6,
            0.001,
            in_paper=False,
        ),
    ]


def conclusions() -> list[str]:
    figures = printed("fatigue")
    counts = simulate(np.random.default_rng(1))
    fit = fit_initiation(counts, list(TRAITS), reference_age=1).fit
    low, high = fit.interval()
    truth = np.array(figures["log_lambda"] + figures["log_alpha"])
    known, inside = int(np.isfinite(low).sum()), int(((low < truth) & (truth < high)).sum())
    rest = f" The other {len(truth) - known} have no finite estimate: no lane with x1 = 0 cracked."
    rest = rest if known < len(truth) else ""

    pays, prone = _costed(counts).saving > 0, counts.covariates["prone"].to_numpy() > 0
    return [
        f"Ninomiya's coefficients, refitted to {fit.n:,} synthetic welds drawn from them: {inside} of the {known} "
        f"estimated lie within their 95% intervals.{rest}",
        f"Ninomiya finds that major repair pays in some of the lanes that have cracked and in none of the others. With "
        f"the printed model and costs, on synthetic lanes of {_AREA} m², it pays in {(pays & prone).sum()} of "
        f"{prone.sum()} and in {(pays & ~prone).sum()} of {(~prone).sum():,}.",
    ]
