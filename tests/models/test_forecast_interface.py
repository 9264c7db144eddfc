"""Every model against one contract, and each against something independent of it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import expm

from analysis import fit_markov
from analysis.models.forecast.baselines import Constant, CountForecaster
from analysis.models.forecast.hazard import HazardForecaster
from analysis.models.forecast.interface import LONGEST, Forecast
from analysis.models.forecast.markov import MarkovForecaster
from analysis.models.forecast.spliced import Spliced
from analysis.models.hazard.fitted import HazardFit
from analysis.records.inspections.assets import Assets

STEPS = np.repeat([(0, 0), (0, 1), (1, 1), (1, 2), (2, 2), (1, 0), (2, 0)], [30, 10, 16, 4, 6, 5, 2], axis=0).T
DECAY = STEPS[:, STEPS[1] >= STEPS[0]]
ASSETS = Assets(np.array([0, 1, 2, 0]), np.array([0, 1.5, 3, 7.25]), np.array([10.0, 30, 50, 5]), np.arange(4))

MARKOV = MarkovForecaster(fit_markov(*DECAY, np.full(DECAY.shape[1], 2.0), "abc"))
COUNTS = CountForecaster.of(*STEPS, np.full(STEPS.shape[1], 2.0), STEPS[1] < STEPS[0], 3)
LIVES = {1: stats.lognorm(0.5, scale=20), 2: stats.lognorm(0.5, scale=45)}
HAZARD = HazardForecaster(
    {rank: HazardFit.known("lognormal", np.log(life.median()), np.log(0.5)) for rank, life in LIVES.items()}, 3
)
MODELS = {
    "no change": Constant(np.eye(3)),
    "count matrix": COUNTS,
    "markov": MARKOV,
    "hazard": HAZARD,
    "spliced": Spliced(HAZARD, MARKOV, 4.5),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def moved(years):
    rates = MARKOV.model.rates()
    return expm(years * (np.diag(np.append(-rates, 0)) + np.diag(rates, 1)))


@each_model
def test_chances_sum_to_one_never_improve_and_agree_with_the_yearly_curves(model):
    forecast = model.forecast(ASSETS)
    chances = forecast.chances(np.arange(13))
    assert chances.shape == (4, 13, 3)
    assert_allclose(chances.sum(axis=-1), 1)
    assert_allclose(chances[0, 0], [1, 0, 0], atol=1e-12)
    assert_allclose(chances[1, :, 0], 0, atol=1e-12)
    for rank in range(3):
        assert_allclose(forecast.reached(rank, 12), chances[..., rank:].sum(axis=-1), atol=1e-9)
        assert_allclose(forecast.reached(rank, 2), chances[:, :3, rank:].sum(axis=-1), atol=1e-9)


@each_model
def test_time_since_inspection_counts_as_time_ahead(model):
    as_seen = model.forecast(replace(ASSETS, elapsed=np.zeros(4)))
    assert_allclose(as_seen.chances(ASSETS.elapsed[:, None] + [0, 6]), model.forecast(ASSETS).chances([0, 6]))


@each_model
def test_draws_centre_on_the_estimate_and_are_the_same_for_any_assets(model):
    def drawn(assets):
        return model.forecast(assets, draws=300, rng=np.random.default_rng(0))

    chances = drawn(ASSETS).chances([3, 9])
    (low, high), estimate = np.quantile(chances, [0.25, 0.75], axis=0), model.forecast(ASSETS).chances([3, 9])
    assert ((low <= estimate + 1e-12) & (estimate <= high + 1e-12)).all()
    assert_allclose(drawn(ASSETS.take(np.array([3]))).chances([3, 9]), chances[:, 3:])
    assert_allclose(drawn(ASSETS).reached(2, 9)[..., [3, 9]], chances[..., 2], atol=1e-9)


def test_draws_of_the_count_matrix_have_the_spread_of_a_share():
    drops = COUNTS.forecast(ASSETS, draws=4000, rng=np.random.default_rng(0)).chances([2])[:, 0, 0, 1]
    assert drops.std() == pytest.approx(stats.beta(10, 30).std(), rel=0.05)


def test_the_count_matrix_against_fractions():
    """Four years are two steps, and three lie halfway between one and two."""
    assert_allclose(
        COUNTS.forecast(ASSETS).chances([4, 3])[0], [[9 / 16, 31 / 80, 1 / 20], [21 / 32, 51 / 160, 1 / 40]]
    )
    usual = COUNTS.forecast(replace(ASSETS, elapsed=np.zeros(4)), "usual").chances([2])[:3, 0]
    assert_allclose(usual, [[3 / 4, 1 / 4, 0], [1 / 5, 16 / 25, 4 / 25], [1 / 4, 0, 3 / 4]], atol=1e-12)


def test_a_hazard_models_years_left_count_from_now_and_not_from_the_inspection():
    life, sound = LIVES[2], ASSETS.rank < 2
    expected = life.isf(life.sf(ASSETS.age)[:, None] * [0.95, 0.5]) - (ASSETS.age + ASSETS.elapsed)[:, None]
    assert_allclose(HAZARD.forecast(ASSETS).time_to(2, [0.05, 0.5]), np.maximum(expected, 0) * sound[:, None])


def test_a_splice_follows_the_first_model_to_its_span_and_the_markov_rates_from_there():
    chances = MODELS["spliced"].forecast(ASSETS).chances([2, 20])
    for asset in (0, 1, 3):
        for column, since in enumerate(ASSETS.elapsed[asset] + np.array([2, 20])):
            age = ASSETS.age[asset]
            worse = [1 - life.sf(age + min(since, 4.5)) / life.sf(age) for life in LIVES.values()]
            state = -np.diff([1, 1 if ASSETS.rank[asset] else worse[0], worse[1], 0])
            assert_allclose(chances[asset, column], state @ moved(max(since - 4.5, 0)), atol=1e-9)


def test_an_asset_of_unknown_age_follows_the_markov_model_throughout():
    ageless = replace(ASSETS, age=np.array([np.nan, 30, 50, 5]))
    spliced, plain = MODELS["spliced"].forecast(ageless), MARKOV.forecast(ageless)
    assert_allclose(spliced.reached(2, 10)[0], plain.reached(2, 10)[0])
    assert_allclose(spliced.chances([3])[0, 0], moved(3)[0])


def test_years_left_from_a_yearly_curve_match_the_exact_ones():
    forecast = MARKOV.forecast(ASSETS)
    assert_allclose(Forecast.time_to(forecast, 2, [0.05, 0.5, 0.95]), forecast.time_to(2, [0.05, 0.5, 0.95]), atol=0.05)
    assert MODELS["no change"].forecast(ASSETS).time_to(2, [0.5])[0, 0] > LONGEST
