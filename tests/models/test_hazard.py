"""Fits against R's survreg, recovery of known parameters, and records that allow no estimate."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from analysis.models.hazard.distributions import DISTRIBUTIONS
from analysis.models.hazard.fit import fit_candidates, fit_hazard
from analysis.models.hazard.fitted import HazardFit
from analysis.records.censored import CensoredTimes

INF = np.inf


def seen_between(life, first, second):
    """The limits that two inspections put on each life."""
    lower = np.where(life <= first, 0, np.where(life <= second, first, second))
    return lower, np.where(life <= first, first, np.where(life <= second, second, INF))


def mixed():
    """120 records of all four kinds, made without random numbers so that R can make the same."""
    i = np.arange(1, 121)
    load, side = 20000 + 40 * (i * 0.7548776662 % 1), np.array(["land", "sea", "land", "middle"])[i % 4]
    life = 12 * (-np.log(i * 0.6180339887 % 1)) ** 0.55 * np.exp(0.01 * (load - 20020) - 0.4 * (side == "sea"))
    limits = seen_between(life, 2 + i % 7, 5 + i % 7 + i % 11)
    return *(np.where(i % 5 == 0, life, limit) for limit in limits), pd.DataFrame({"load": load, "side": side})


# f <- survreg(Surv(lo, hi, type = "interval2") ~ load + side, dist = d): loglik, coefficients and log scale, their
# standard errors, and predict(f, data.frame(load = 20030, side = "sea"), type = "uquantile", p = 0.25, se.fit = TRUE)
SURVREG = {
    "exponential": (
        -173.6673716,
        [-418.0367668, 0.02100560884, -0.1297803133, -0.3994604109],
        [192.9445182, 0.009638015644, 0.2655549665, 0.2566169337],
        [2.88700191, 1.798853743, 4.633383933],
    ),
    "weibull": (
        -157.0473921,
        [-316.8144171, 0.01594747405, -0.06219968232, -0.2948525221, -0.6656296829],
        [104.1021284, 0.005200094593, 0.1401813608, 0.1385859536, 0.101453416],
        [5.356473684, 3.9996779, 7.17353023],
    ),
    "loglogistic": (
        -161.6885546,
        [-354.4177131, 0.01781534743, -0.09009192838, -0.3723164454, -0.9519907623],
        [121.2695366, 0.006057450099, 0.1660016364, 0.1694756059, 0.1048794846],
        [5.090347243, 3.705097907, 6.993508865],
    ),
    "lognormal": (
        -163.4871274,
        [-382.9252131, 0.01923822529, -0.1232384826, -0.4122622394, -0.3523600749],
        [126.9521901, 0.006341564821, 0.1791723438, 0.1754196389, 0.09044246128],
        [4.618143995, 3.36876594, 6.330880311],
    ),
}


@pytest.mark.parametrize("name", SURVREG)
def test_matches_survreg_with_a_covariate_far_from_zero(name):
    lower, upper, covariates = mixed()
    model = fit_hazard(lower, upper, covariates, distribution=name)
    log_likelihood, estimate, se, quartile = SURVREG[name]
    assert model.fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-6)
    assert np.abs((model.fit.estimate - estimate) / se).max() < 1e-4
    assert model.fit.se == pytest.approx(se, rel=1e-4)
    row = pd.DataFrame({"load": [20030.0], "side": ["sea"]})
    assert np.ravel([model.quantile(0.25, row), *model.quantile_interval(0.25, row)]) == pytest.approx(quartile, 1e-4)
    assert model.life_factors().loc["side=sea", "factor"] == pytest.approx(np.exp(estimate[3]), rel=1e-4)


@pytest.mark.parametrize("name", [name for name in DISTRIBUTIONS if name not in ("pareto", "modified_weibull")])
@pytest.mark.parametrize("unit", [1e-3, 8766.0, 1e9])
def test_the_time_unit_only_rescales_the_fit(name, unit):
    lower, upper, covariates = mixed()
    years, other = (fit_hazard(lower * k, upper * k, covariates, distribution=name) for k in (1, unit))
    assert other.quantile(0.5) == pytest.approx(unit * years.quantile(0.5), rel=1e-6)
    assert other.fit.se == pytest.approx(years.fit.se, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "logs"),
    [
        ("weibull", [-0.7]),
        ("loglogistic", [-1.0]),
        ("lognormal", [-0.3]),
        ("gompertz", [1.0]),
        ("pareto", [0.0]),
        ("modified_weibull", [0.9, 0.0]),
        ("exponentiated_weibull", [0.2, 1.5]),
    ],
)
def test_recovers_known_parameters_and_bic_finds_the_distribution(name, logs):
    rng, n = np.random.default_rng(1), 20_000
    x = rng.normal(size=n)
    life = HazardFit.known(name, 2.5, *logs).quantile(rng.uniform(1e-12, 1, n)) * np.exp(0.3 * x)
    first = rng.uniform(0.2, 25, n)
    lower, upper = seen_between(life, first, first + 8)
    exact = np.arange(n) % 2 == 0
    times = CensoredTimes.of(np.where(exact, life, lower), np.where(exact, life, upper))
    best = fit_candidates(times, pd.DataFrame({"x": x})).best
    assert best.fit.model == name
    assert np.abs((best.fit.estimate - [2.5, 0.3, *logs]) / best.fit.se).max() < 3.5


@pytest.mark.parametrize("name", ["gompertz", "exponentiated_weibull"])
def test_another_optimiser_finds_nothing_higher(name):
    lower, upper, _ = mixed()
    fit, exact = fit_hazard(lower, upper, distribution=name).fit, lower == upper

    def loss(theta):
        model = HazardFit.known(name, *theta)
        density = model.hazard(upper[exact]) * model.survival(upper[exact])
        chance = model.survival(lower[~exact]) - model.survival(np.minimum(upper[~exact], 1e4))
        return -np.log(density).sum() - np.log(chance).sum()

    found = minimize(loss, [2.5] + [0] * (fit.k - 1), method="Nelder-Mead", options={"fatol": 1e-9})
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-6)


def test_delayed_entry_removes_the_bias_of_missing_early_failures():
    rng = np.random.default_rng(2)
    life, entry = 15 * rng.weibull(2, 8000), rng.uniform(1, 20, 8000)
    life, entry = life[life > entry], entry[life > entry]
    lower, upper = seen_between(life, entry + 3, entry + 6)
    lower, truth = np.maximum(lower, entry), 15 * np.sqrt(np.log(2))
    low, high = fit_hazard(lower, upper, entry=entry).quantile_interval(0.5, level=0.999)
    assert low < truth < high
    assert fit_hazard(lower, upper).quantile(0.5) > 1.2 * truth


def test_an_exponential_rate_is_events_over_time_followed():
    model = fit_hazard([5, 3, 9], [5, INF, 9], distribution="exponential", entry=[1, 0, 4])
    assert model.hazard(1.0) == pytest.approx(2 / 12, rel=1e-5)
    assert model.fit.se == pytest.approx([2**-0.5], rel=1e-5)


@pytest.mark.parametrize(
    ("lower", "upper", "cause"),
    [
        ([], [], "no records"),
        ([3, 5, 8], [INF] * 3, "no asset has reached"),
        ([0, 0, 0], [3, 5, 8], "no asset was seen to last"),
    ],
)
def test_no_events_or_only_events(lower, upper, cause):
    candidates = fit_candidates(CensoredTimes.of(lower, upper))
    assert candidates.best is None
    for model in candidates.fits:
        assert model.fit.status.startswith("no finite estimate") and cause in model.fit.status
        assert np.isnan([model.quantile(0.5), model.survival(3), *model.mean_residual_life_interval(1)]).all()


@pytest.mark.parametrize(
    ("lower", "upper", "cause"),
    [
        ([3, 5, 8, 9], [INF, INF, INF, 9], "at the same age"),  # one event, and it is the longest time
        ([3, 5, 8, 0], [INF, INF, INF, 9], "at the same age"),
        ([7, 7, 0, 0], [INF, INF, 7, 7], "inspected at the same age"),
        ([0, 0, 2, 9, 9, 0], [2, 2, INF, INF, INF, 9], "older assets have not"),
    ],
)
def test_records_that_cannot_show_a_shape_leave_only_the_exponential(lower, upper, cause):
    fits = {model.fit.model: model.fit for model in fit_candidates(CensoredTimes.of(lower, upper)).fits}
    assert fits["weibull"].status.startswith("no finite estimate") and cause in fits["weibull"].status
    assert [name for name, fit in fits.items() if fit.ok] == ["exponential"]


@pytest.mark.parametrize("share", [0.25, 0.75])
def test_damage_that_is_no_commoner_with_age_is_named_as_the_cause(share):
    age = np.repeat([10.0, 20, 30, 40], 100)
    found = np.tile(np.arange(100), 4) < 100 * share - age / 10
    for name in ("weibull", "loglogistic", "lognormal"):
        status = fit_hazard(np.where(found, 0, age), np.where(found, age, INF), distribution=name).fit.status
        assert status.endswith("older assets have not reached the threshold more often than younger ones")


def test_a_candidate_at_its_limit_says_so_and_the_others_are_ranked():
    lower, upper, _ = mixed()
    candidates = fit_candidates(CensoredTimes.of(lower, upper))
    pareto = next(model for model in candidates.fits if model.fit.model == "pareto")
    assert pareto.fit.status == "no finite estimate: it reduces to the exponential distribution"
    bics = [model.fit.bic for model in candidates.ranked]
    assert len(bics) >= 5 and bics == sorted(bics)


@pytest.mark.parametrize(("limits", "copies"), [((10, INF), 200), ((0, 10), 200), ((10, INF), 3)])
def test_a_category_with_no_failures_or_no_survivors_is_named_and_the_rest_stand(limits, copies):
    lower, upper, covariates = mixed()
    side = pd.DataFrame({"side": [*covariates.side, *["sheltered"] * copies]})
    model = fit_hazard([*lower, *[limits[0]] * copies], [*upper, *[limits[1]] * copies], side, distribution="weibull")
    assert list(model.fit.unidentified) == ["side=sheltered"]
    rows = pd.DataFrame({"side": ["sea", "sheltered", "never seen"]})
    without = fit_hazard(lower, upper, covariates[["side"]], distribution="weibull").quantile(0.5, rows[:1])
    assert model.quantile(0.5, rows) == pytest.approx([without[0], np.nan, np.nan], rel=1e-4, nan_ok=True)


def test_two_covariates_that_say_the_same():
    lower, upper, covariates = mixed()
    model = fit_hazard(lower, upper, covariates.assign(tonnes=covariates.load / 1000))
    assert model.fit.unidentified == {"tonnes": "it says the same as load"}
    assert model.fit.log_likelihood == pytest.approx(SURVREG["weibull"][0], abs=1e-6)
    assert np.isnan(model.life_factors().loc["tonnes"]).all()


def test_four_failures_among_thousands_keep_intervals_in_range():
    age = np.linspace(1, 30, 5000)
    failed = np.isin(np.arange(5000), [900, 2500, 3800, 4700])
    for model in fit_candidates(CensoredTimes.of(np.where(failed, 0, age), np.where(failed, age, INF))).ranked:
        ages = np.array([0, 0.1, 30, 1000])
        (low, high), survival = model.survival_interval(ages), model.survival(ages)
        assert ((low >= 0) & (low <= survival) & (survival <= high) & (high <= 1)).all()


def test_the_mean_has_no_upper_limit_where_it_may_not_exist():
    life = HazardFit.known("loglogistic", 2, np.log(0.9)).quantile((np.arange(40) + 0.5) / 40)
    model = fit_hazard(life, life, distribution="loglogistic")
    low, high = model.mean_residual_life_interval()
    assert low < model.mean_residual_life() < high == INF


def test_draws_spread_as_the_interval_does_and_broadcast():
    lower, upper, covariates = mixed()
    model = fit_hazard(lower, upper, covariates, distribution="weibull")
    draws = model.draws(np.random.default_rng(3), 4000)
    spread = np.quantile(model.quantile(0.5, theta=draws), [0.025, 0.975])
    assert spread == pytest.approx(model.quantile_interval(0.5), rel=0.02)
    grid = model.survival(np.array([[5.0], [9.0]]), covariates[:3], given=[1, 2, 7], theta=draws[:4])
    assert grid.shape == (4, 2, 3)
    assert grid[3, 1, 2] == pytest.approx(model.survival(9, covariates[2:3], given=7, theta=draws[3])[0])
    assert (grid[:, 0, 2] == 1).all()


@pytest.mark.parametrize(
    ("lower", "upper", "entry", "message"),
    [
        ([1, -1], [2, 2], None, "record 1 has a lower limit"),
        ([np.nan], [2], None, "write 0"),
        ([1], [np.nan], None, "write infinity"),
        ([3], [2], None, "below its lower"),
        ([0], [0], None, "at age zero"),
        ([0], [INF], None, "says nothing"),
        ([1], [5], [2], "entry"),
        ([1, 2], [5], None, "one length"),
    ],
)
def test_impossible_times_are_refused(lower, upper, entry, message):
    with pytest.raises(ValueError, match=message):
        fit_hazard(lower, upper, entry=entry)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (pd.DataFrame({"x": [1]}), "one row a record"),
        (pd.DataFrame({"x": [1, INF]}), "x has infinite values"),
        (pd.DataFrame({"x": [1, np.nan]}), "x has missing values"),
        (pd.DataFrame({"x": [1.5, 2]}, dtype=object), "stored as objects"),
        (pd.DataFrame({"x": pd.to_datetime(["2001-01-01", "2002-01-01"])}), "real numbers or categories"),
        (pd.DataFrame(np.eye(2), columns=["x", "x"]), "two columns named x"),
        (pd.DataFrame(np.eye(2)), "a name that is text"),
        (np.eye(2), "must be a pandas DataFrame"),
    ],
)
def test_unusable_covariates_are_refused(covariates, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit_hazard([1, 2], [2, 3], covariates)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda model: model.survival(-1), "cannot be negative"),
        (lambda model: model.quantile(0.5, given=-1), "cannot be negative"),
        (lambda model: model.hazard([0, 1]), "above zero"),
        (lambda model: model.quantile(50), "between 0 and 1"),
        (lambda model: model.quantile(0.5, pd.DataFrame({"load": [1.0]})), "no column side"),
    ],
)
def test_an_impossible_question_is_refused(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(fit_hazard(*mixed()))


def test_an_unknown_distribution_is_refused():
    with pytest.raises(ValueError, match="choose from exponential"):
        fit_hazard([1], [2], distribution="gamma")


@given(st.lists(st.tuples(st.integers(1, 9), st.sampled_from([0, 1, 4, INF, None])), min_size=1, max_size=7))
def test_any_tiny_sample_gives_fits_or_reasons(records):
    lower = [0 if width is None else age for age, width in records]
    upper = [age + (width or 0) for age, width in records]
    for model in fit_candidates(CensoredTimes.of(lower, upper)).fits:
        if model.fit.ok:
            assert np.isfinite([model.fit.log_likelihood, *model.fit.se]).all() and model.quantile(0.5) > 0
        else:
            assert model.fit.status.startswith(("no finite estimate: ", "did not converge: "))
