"""How often the 95% intervals cover the truth, in seeded simulations of 500 assets.

    python -m benchmarks.coverage [--replicates 2000]

Prints a Markdown table, and exits with 1 if any coverage is outside 93 to 97%. A replicate that gives no interval
counts as a miss.
"""

import argparse
import sys
import zlib
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from analysis.models.core.fit import Fit
from analysis.models.hazard.distributions import DISTRIBUTIONS
from analysis.models.hazard.fit import fit_candidates
from analysis.models.history.fit import fit_history
from analysis.models.history.traits import Histories
from analysis.models.markov.fit import fit_markov
from analysis.models.markov.rating_error import fit_rating_error
from analysis.models.poisson.fit import fit_counts
from analysis.records.censored import CensoredTimes
from benchmarks import histories

ASSETS = 500
BAND = (0.93, 0.97)

#: For each quantity, its true value and the limits of its interval.
Intervals = dict[str, tuple[ArrayLike, ArrayLike, ArrayLike]]

#: The logs of each lifetime distribution's own parameters.
SHAPES = {
    "exponential": [],
    "weibull": [np.log(0.5)],
    "loglogistic": [np.log(0.35)],
    "lognormal": [np.log(0.6)],
    "gompertz": [np.log(2.0)],
    "pareto": [np.log(1.0)],
    "modified_weibull": [np.log(1.5), np.log(1.0)],
    "exponentiated_weibull": [np.log(0.5), np.log(0.5)],
}
EXPOSED = pd.DataFrame({"exposed": [1.0], "load": [0.5]})  # the asset whose predictions are checked


def _covariates(rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame({"exposed": (rng.random(ASSETS) < 0.4).astype(float), "load": rng.normal(size=ASSETS)})


def _parameters(fit: Fit, truth: ArrayLike) -> Intervals:
    return dict(zip(fit.names, zip(np.asarray(truth), *fit.interval(), strict=True), strict=True))


def markov(rng: np.random.Generator) -> Intervals:
    """Five ranks. Each asset is inspected three times, 3 to 7 years apart, from an age of up to 25 years."""
    base, exposed, load = np.array([0.15, 0.10, 0.08, 0.06]), np.array([0.4, 0.2, 0.0, -0.2]), 0.25
    x = _covariates(rng)
    rates = base * np.exp(np.outer(x["exposed"], exposed) + load * x[["load"]].to_numpy())
    departures = rng.exponential(1 / rates).cumsum(axis=1)
    ages = np.column_stack([rng.uniform(0, 25, ASSETS), rng.uniform(3, 7, (ASSETS, 2))]).cumsum(axis=1)
    rank = (ages[:, :, None] >= departures[:, None, :]).sum(axis=2)
    pairs = (rank[:, :-1].ravel(), rank[:, 1:].ravel(), np.diff(ages).ravel())
    model = fit_markov(*pairs, range(1, 6), x.iloc[np.repeat(np.arange(ASSETS), 2)], shared=["load"])
    limits = zip(base * np.exp(exposed + 0.5 * load), *(side[0] for side in model.rates_interval(EXPOSED)), strict=True)
    predicted = {f"rate {i}": found for i, found in enumerate(limits, start=1)}
    return _parameters(model.fit, [*np.log(base), *exposed, load]) | predicted


def history(rng: np.random.Generator) -> Intervals:
    """Four ranks, with repairs. Each asset is inspected six times, two years apart."""
    model = fit_history(histories.as_histories(histories.inspections(rng, ASSETS)))
    asset = Histories.of([0], [2010], [1], model.ranks, age=[30], covariates=EXPOSED)
    found: Intervals = {}
    for repairs in ("usual", "none"):
        drawn = model.chances([5], repairs, asset, model.fit.draws(rng, 400))[:, 0, 0]
        truth = histories.true_chances(1, 1.0, 0.5, 30, 5, repairs == "usual")
        for rank in range(repairs == "none", histories.RANKS):
            found[f"rank {rank} in 5 years, {repairs}"] = truth[rank], *np.quantile(drawn[:, rank], [0.025, 0.975])
    age = next(term for term, _ in model.terms.steps if term.name == "age")
    ageing = np.multiply(histories.LOG_AGE, np.log1p(age.spread / (age.centre + 3)) / age.spread)
    effects = {"exposed": histories.EXPOSED, "load": histories.LOAD, "age": ageing}
    for row in model.effects().itertuples():
        truth = effects.get(row.trait, (0, 0))[int(row.change != "decay")]
        found[f"{row.trait} on {row.change}"] = np.exp(truth * row.step), row.low, row.high
    return found


def rating_error(rng: np.random.Generator) -> Intervals:
    """Four ranks. Each asset is rated six times, and about one rating in eight is one rank out."""
    stays, slips = [8.0, 12.0, 15.0], np.array([0.06, 0.10])
    table = histories.with_slips(rng, ASSETS, stays, *slips)
    model = fit_rating_error(table["asset"], table["year"], table["rank"], range(4))
    lives, truth = model.lives().iloc[-1], np.log([*np.reciprocal(stays), *slips / (1 - slips.sum())])
    found = dict(zip(model.fit.names, zip(truth, *model.fit.interval(), strict=False), strict=False))
    return found | {"mean life": (sum(stays), lives["low"], lives["high"])}


def hazard(name: str, rng: np.random.Generator, choose: bool = False) -> Intervals:
    """Each asset is inspected every 4 to 6 years from new, up to an age of 10 to 50.

    With `choose`, the fit is not told the distribution and takes the lowest BIC of all, as the report does.
    """
    inverse, logs, beta = DISTRIBUTIONS[name].inverse, SHAPES[name], np.array([np.log(25), -0.4, 0.2])
    x = _covariates(rng)
    life = np.exp(beta[0] + x.to_numpy() @ beta[1:] + inverse(rng.exponential(size=ASSETS), *logs))
    step = rng.uniform(4, 6, ASSETS)
    last = step * np.floor(rng.uniform(10, 50, ASSETS) / step)
    lower = np.minimum(step * np.floor(life / step), last)
    upper = np.where(life > last, np.inf, lower + step)
    candidates = fit_candidates(CensoredTimes.of(lower, upper), x, None if choose else [name])
    model = candidates.best or candidates.fits[0]
    median, quartile = np.exp(beta @ [1, 1, 0.5] + inverse(-np.log([0.5, 0.75]), *logs))
    return ({} if choose else _parameters(model.fit, [*beta, *logs])) | {
        "median life": (median, *model.quantile_interval(0.5, EXPOSED)),
        "survival": (0.75, *model.survival_interval(quartile, EXPOSED)),
    }


def counts(name: Literal["poisson", "negative_binomial"], rng: np.random.Generator) -> Intervals:
    """About three defects an asset, on exposures of 0.5 to 2. The negative binomial has alpha = 0.5."""
    beta, x, exposure = np.array([0.6, 0.5, 0.3]), _covariates(rng), rng.uniform(0.5, 2, ASSETS)
    wide = name == "negative_binomial"
    means = exposure * np.exp(beta[0] + x.to_numpy() @ beta[1:])
    model = fit_counts(
        rng.poisson(means * (rng.gamma(2, 0.5, ASSETS) if wide else 1)), x, distribution=name, exposure=exposure
    )
    mean, effect = np.exp(beta @ [1, 1, 0.5]), model.marginal_effects(x, exposure).loc["load"]
    tail = stats.nbinom.sf(5, 2, 2 / (2 + mean)) if wide else stats.poisson.sf(5, mean)
    return _parameters(model.fit, [*beta, np.log(0.5)] if wide else beta) | {
        "mean count": (mean, *model.mean_interval(EXPOSED)),
        "chance of 6 or more": (tail, *model.exceedance_interval(6, EXPOSED)),
        "marginal effect": (beta[2] * means.mean(), effect.low, effect.high),
    }


SIMULATIONS: dict[str, Callable[[np.random.Generator], Intervals]] = {
    "markov": markov,
    "history": history,
    "rating_error": rating_error,
    **{name: partial(hazard, name) for name in SHAPES},
    "chosen_by_bic": partial(hazard, "weibull", choose=True),
    "poisson": partial(counts, "poisson"),
    "negative_binomial": partial(counts, "negative_binomial"),
}


def coverage(model: str, replicates: int) -> tuple[pd.Series, int]:
    """The share of replicates that cover each quantity, and the number in which some interval was missing."""
    rng, hits, missing = np.random.default_rng(zlib.crc32(model.encode())), [], 0
    for _ in range(replicates):
        found = {name: np.ravel([np.ravel(x) for x in limits]) for name, limits in SIMULATIONS[model](rng).items()}
        hits.append({name: low <= truth <= high for name, (truth, low, high) in found.items()})
        missing += any(np.isnan(limits).any() for limits in found.values())
    return pd.DataFrame(hits).mean(), missing


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=2000)
    parser.add_argument("--model", action="append", choices=list(SIMULATIONS), help="all, unless given")
    options = parser.parse_args()
    print("| Model | Quantities | Lowest | Highest | No interval | Outside 93 to 97% |\n|---|--:|--:|--:|--:|---|")
    failed = False
    for model in options.model or SIMULATIONS:
        shares, missing = coverage(model, options.replicates)
        outside = ", ".join(f"{name} {share:.1%}" for name, share in shares[~shares.between(*BAND)].items())
        cells = (model, len(shares), f"{shares.min():.1%}", f"{shares.max():.1%}", missing, outside or "none")
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
        failed |= bool(outside)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
