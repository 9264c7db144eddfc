"""When assets reach a rank, and what a stock then costs, against the matrix exponential and simulated assets."""

import numpy as np
import pytest
from scipy.linalg import expm

from analysis.decisions.lcc.spending import Tariff, arrivals, first_repairs, spending, timing_variance
from analysis.models.forecast.interface import by_year
from analysis.models.forecast.markov import MarkovForecast
from analysis.records.inspections.assets import Assets

RATES = np.array([[0.2, 0.1, 0.05], [0.1, 0.1, 0.1], [0.3, 0.02, 0.2], [0.2, 0.1, 0.05]])
ASSETS = Assets(np.arange(4), np.array([6.5, 0.0, 2.25, 1.0]), np.full(4, np.nan), np.arange(4))
FORECAST = MarkovForecast(ASSETS, RATES)


def exact(asset, rank, years):
    generator = np.diag(np.append(-RATES[asset], 0)) + np.diag(RATES[asset], k=1)
    return expm(generator * (ASSETS.elapsed[asset] + years))[ASSETS.rank[asset], rank:].sum()


@pytest.mark.parametrize("rank", range(4))
def test_chances_match_the_matrix_exponential(rank):
    expected = [[exact(asset, rank, year) for year in range(21)] for asset in range(4)]
    np.testing.assert_allclose(FORECAST.reached(rank, 20), expected, atol=1e-12)


@pytest.mark.parametrize("chance", [0.05, 0.5, 0.95])
def test_the_years_left_invert_the_chances(chance):
    for asset, years in enumerate(FORECAST.time_to(3, [chance])[:, 0]):
        assert exact(asset, 3, years) == pytest.approx(max(chance, exact(asset, 3, 0)), abs=1e-6)


def test_sampled_histories_follow_the_chances():
    drawn = MarkovForecast(ASSETS, np.broadcast_to(RATES, (40_000, 4, 3)))
    years = drawn.sample(np.random.default_rng(0))
    for rank in range(4):
        shares = (years[..., rank, None] == np.arange(20)).mean(axis=0)
        np.testing.assert_allclose(shares, by_year(FORECAST.reached(rank, 20)), atol=0.01)


def test_an_unknown_rate_gives_no_forecast_only_to_those_that_need_it():
    forecast = MarkovForecast(ASSETS.take(np.arange(3)), np.tile([0.1, np.nan, 0.1], (3, 1)))
    assert list(np.isnan(forecast.reached(3, 5)[:, -1])) == [True, True, False]
    assert not np.isnan(forecast.reached(1, 5)).any()
    assert list(arrivals(forecast, 2, 5).unknown) == [1, 1, 0]


@pytest.mark.parametrize("target", [1, 2])
def test_stock_spending_and_its_variance_match_simulated_assets(target):
    horizon, runs, rng = 30, 60_000, np.random.default_rng(target)
    sizes = [[1.0, 4.0], [2.0], [3.0, 3.0, 0.5], [2.0]]  # of the assets of each kind
    prices = {1: (10, 3, 7), 2: (25, 5, 12), 3: (60, 9, 20)}  # per size, per asset, life
    tariffs = {
        rank: Tariff("m", *(price * (np.arange(horizon) % life == 0) for price in (per_size, per_asset)))
        for rank, (per_size, per_asset, life) in prices.items()
    }
    paid = np.zeros((runs, horizon))
    for kind, size in [(i, one) for i in range(4) for one in sizes[i]]:
        seen = ASSETS.rank[kind]
        drops = rng.exponential(1 / RATES[kind, seen:], (runs, 3 - seen)).cumsum(axis=1) - ASSETS.elapsed[kind]
        rank = np.maximum(seen + (drops <= 0).sum(axis=1), target)
        start = np.zeros(runs) if seen >= target else np.floor(drops[:, target - seen - 1]).clip(0)
        per_size, per_asset, life = np.array([(0, 0, 1), *prices.values()])[rank].T[:, :, None]
        since = np.arange(horizon) - start[:, None]
        paid += (per_size * size + per_asset) * ((since >= 0) & (since % life == 0))

    found = arrivals(FORECAST, target, horizon)
    moments = np.array([[np.sum(np.power(kind, power)) for kind in sizes] for power in range(3)])
    expected = spending(*(first_repairs(found, target, weights) for weights in moments[:2]), tariffs).sum(axis=0)
    assert (np.abs(expected - paid.mean(axis=0)) < 4.5 * paid.std(axis=0) / np.sqrt(runs)).all()
    for years in (1, 10, 30):
        variance = paid[:, :years].sum(axis=1).var()
        assert timing_variance(found, target, moments, tariffs, years) == pytest.approx(variance, rel=0.03)
