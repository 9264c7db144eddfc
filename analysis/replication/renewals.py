"""The paper on missing renewals prints no parameter, so its claims are tried on poles simulated in its design."""

import numpy as np
import pandas as pd
from scipy.linalg import expm

from analysis.arrays import Floats
from analysis.models.markov.fit import fit_markov
from analysis.models.renewals.chain import RenewalChain
from analysis.replication.check import Check, Departure, printed

_PAPER = "tanaka-renewals"
#: Our choices: yearly rates of leaving ranks 1 and 2, which give lives of 25 and 35 years, and of renewal in rank 3.
RATES = {"inverted L": (1 / 15, 1 / 10, 0.25), "straight or Y": (1 / 21, 1 / 14, 0.25)}
BUDGET_YEARS = 10

DEPARTURES = [
    Departure(
        _PAPER,
        "Equations (4) and (5)",
        "The second product of (4) has the limits of the first, and (5) names the wrong probability.",
        "The product runs from k to j − 1, and (5) is the chance of the last rank. We sum a series that needs neither.",
    ),
    Departure(
        _PAPER,
        "Section 3",
        "It samples each pole's number of renewals and their times along with the rates.",
        "We let failed poles be renewed at a constant rate, which sums those histories out of the likelihood exactly. "
        "Each pole's history is then computed from the rates.",
    ),
    Departure(
        _PAPER,
        "Sections 3 and 4",
        "It calls its priors uninformative, and does not say how the budget enters or how much it matters.",
        "We state weak, proper priors, put the budget's prior on the expected number of recent renewals, and refit "
        "with other budgets.",
    ),
]


def simulate(rng: np.random.Generator, size: int) -> pd.DataFrame:
    """Poles followed event by event. `renewals`, `recent` and `since` are what a survey would not show."""
    kind, age = (rng.random(size) < 0.4).astype(int), rng.integers(1, 46, size)
    rates = np.array(list(RATES.values()))
    clock, since = np.zeros(size), np.full(size, np.nan)
    rank, renewals, recent = np.zeros((3, size), dtype=int)
    while (clock < age).any():
        clock += rng.exponential(1 / rates[kind, rank])
        rank = np.where(clock < age, (rank + 1) % 3, rank)
        renewed = (clock < age) & (rank == 0)
        renewals += renewed
        recent += renewed & (age - clock < BUDGET_YEARS)
        since[renewed] = (age - clock)[renewed]
    hidden = {"renewals": renewals, "recent": recent, "since": since}
    return pd.DataFrame({"type": pd.Categorical.from_codes(kind, list(RATES)), "age": age, "rank": rank, **hidden})


def _corrected_formula(rates: Floats, time: float) -> list[float]:
    """Equations (3) to (5) from rank 1, with the misprints put right."""
    first, second = np.exp(-rates * time)
    middle = rates[0] / (rates[0] - rates[1]) * (second - first)
    return [first, middle, 1 - first - middle]


def checks() -> list[Check]:
    rates = np.array(RATES["inverted L"])
    chain = RenewalChain(np.array([0]), np.array([30.0]), np.array([0]), np.ones(1), 3, BUDGET_YEARS)
    never, renewed = (chain.rank_chances(each[:, None, None])[0] for each in (rates * [1, 1, 0], rates))
    exact = expm(30 * (np.roll(np.diag(rates), 1, axis=1) - np.diag(rates)))[0]
    what = "Chances of each rank at 30 years"
    return [
        Check(
            _PAPER,
            "Equations (3) to (5), corrected",
            f"{what}, with no renewal",
            _corrected_formula(rates[:2], 30),
            never,
            1e-12,
            in_paper=False,
        ),
        Check(
            _PAPER,
            "Section 3",
            f"{what}, with renewal, against the matrix exponential",
            exact,
            renewed,
            1e-12,
            in_paper=False,
        ),
    ]


def conclusions() -> list[str]:
    poles = simulate(np.random.default_rng(1), printed("renewals")["poles"])
    naive = fit_markov(0 * poles["rank"], poles["rank"], poles["age"], [1, 2, 3], poles[["type"]])
    found = (1 / naive.rates(pd.DataFrame({"type": list(RATES)}))).sum(axis=1)
    true = [1 / first + 1 / second for first, second, _ in RATES.values()]
    return [
        f"Tanaka, Mizutani and Kaito hold that unrecorded renewals must be allowed for. On {len(poles):,} synthetic "
        f"poles with true lives of {true[0]:.0f} and {true[1]:.0f} years, a fit that ignores them gives "
        f"{found[0]:.0f} and {found[1]:.0f} years. Their difference of {printed('renewals')['difference_in_life']} "
        "years between two types of pole cannot be checked, as neither the records nor the estimates are printed."
    ]
