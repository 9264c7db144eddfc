"""The hazard models of the ports paper, recomputed from its printed parameters."""

from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.models.hazard.fit import fit_hazard
from analysis.models.hazard.fitted import HazardFit
from analysis.models.hazard.ladder import QUARTILES, ladder
from analysis.replication.check import Check, Departure, printed

_PAPER = "yasuda2008"

DEPARTURES = (
    Departure(
        _PAPER,
        "Equation 5.3.15",
        "The age at the inspection that finds a threshold passed is taken for the age at which it was passed.",
        "The event lies between two inspections, so we use interval censoring. The paper's treatment makes lives "
        'too long; the key event_time = "inspection" selects it, and the Hazard chapter shows both.',
    ),
    Departure(
        _PAPER,
        "Equation 5.3.35",
        "The Weibull mean residual life is multiplied by the chance of lasting to the present age.",
        "It has to be divided by that chance, as the paper's own equation 5.3.30 says. As printed it is too short.",
    ),
    Departure(
        _PAPER,
        "Tables 5.5.33 to 5.5.37",
        "The age band at inspection is a covariate of the age at which a steel plate reaches a loss.",
        "The band alone then predicts the outcome, whatever the corrosion. The band should be left out, and the "
        "Hazard chapter warns of any covariate that stands in for age.",
    ),
    Departure(
        _PAPER,
        "Tables 5.5.33 to 5.5.37",
        "The life factor multiplies the effects of both age bands and of thickness, and the BIC is half the usual one.",
        "No plate is in both bands, so we give a factor for each term. Our BIC is the usual one, which ranks alike.",
    ),
    Departure(
        _PAPER,
        "Table 5.3.3",
        "The Pareto distribution allows no event before a first age, which has to be estimated.",
        "We move it to start at age zero (the Lomax form). The hazard still falls, and the usual standard errors "
        "and BIC apply, which they do not for a parameter that bounds the data.",
    ),
    Departure(
        _PAPER,
        "Tables 5.5.20 to 5.5.22",
        "The Weibull and log-logistic distributions are compared once for each kind of damage.",
        "We compare eight distributions at every threshold, unless the study names fewer.",
    ),
    Departure(
        _PAPER,
        "Table 5.5.16",
        "The largest joint opening is printed as 15.0 mm, below the median of 24.5 mm.",
        "We read it as 150 mm, which lies in the worst rank of Table 5.5.10.",
    ),
)


def _models(damage: dict[str, Any]) -> list[HazardFit]:
    pairs = zip(damage["location"], np.log(damage["scale"]), strict=True)
    return [HazardFit.known(damage["distribution"], *pair) for pair in pairs]


def _quartile_check(damage: dict[str, Any]) -> Check:
    """The paper cuts digits off, so a printed 4.9 stands for anything from 4.9 up to 5.0."""
    ages = np.array([model.quantile(QUARTILES) for model in _models(damage)])
    what = f"Quartiles of the age at each threshold of {damage['name']}, cut to one decimal"
    return Check(_PAPER, damage["quartiles_in"], what, damage["quartiles"], np.floor(10 * ages) / 10, 1e-9)


def checks() -> list[Check]:
    figures = printed("hazard")
    plates = figures["plates"]
    factors = np.exp(np.sum([plates[term] for term in ("aged_10_to_20", "aged_20_or_more", "thick")], axis=0))
    half_bic = 2.5 * np.log(plates["n"]) - np.array(plates["log_likelihood"])
    residual = HazardFit.known("weibull", -np.log(0.001) / 2, np.log(1 / 2)).mean_residual_life(20.0)
    tables = "Tables 5.5.33 to 5.5.37"
    return [
        *map(_quartile_check, figures["damage"]),
        # Three coefficients rounded to 0.00005 leave a factor of 7.4 uncertain by 0.0011, and it is rounded too.
        Check(_PAPER, tables, "Life factors of the steel plates", plates["life_factor"], factors, 0.0016),
        Check(_PAPER, tables, "BIC of the steel plates, as half the usual one", plates["bic"], half_bic, 0.01),
        Check(
            _PAPER,
            "Equation 5.3.35",
            "Weibull mean residual life with the sign corrected (ρ = 0.001, κ = 2, at 20 years)",
            15.5148,
            residual,
            5e-5,
            in_paper=False,
        ),
    ]


def treatment_medians(rng: np.random.Generator, assets: int = 5000) -> tuple[float, float, float]:
    """The true median life, that from interval censoring, and that from the paper's treatment, in a simulation.

    Lives are Weibull with shape 2 and scale 15 years, and each asset is inspected once, at 2 to 25 years.
    """
    age: Floats = rng.uniform(2, 25, assets)
    found = 15 * rng.weibull(2, assets) <= age
    upper = np.where(found, age, np.inf)
    sound, as_printed = (float(fit_hazard(lower, upper).quantile(0.5)) for lower in (np.where(found, 0, age), age))
    return 15 * float(np.sqrt(np.log(2))), sound, as_printed


def conclusions() -> list[str]:
    true, sound, as_printed = treatment_medians(np.random.default_rng(2008))
    figures = printed("hazard")
    crossed = [
        damage["name"]
        for damage in figures["damage"]
        if ladder(_models(damage), np.array(damage["thresholds"], dtype=float), None, 24.7).crossings
    ]
    return [
        f"The ports paper's treatment of inspection ages makes lives too {'long' if as_printed > true else 'short'}. "
        "For "
        f"5,000 simulated assets, each inspected once, it gave a median life of {as_printed:.1f} years where the "
        f"truth was {true:.1f}; interval censoring gave {sound:.1f}.",
        "Its printed survival curves "
        + (
            f"cross for {' and '.join(crossed)}: a worse threshold is at times reached before a milder one."
            if crossed
            else "keep their thresholds in order, to within 1% of the assets, over the ages that it observed."
        ),
    ]
