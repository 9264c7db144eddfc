"""The accelerated hazard model against R, quadrature and known parameters."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from analysis.models.carbonation.checks import check_batches, check_tail
from analysis.models.carbonation.fit import CarbonationRecords, _objective, fit_carbonation, root_t_test
from analysis.models.carbonation.law import CarbonationLaw
from analysis.resources import ROOT

CORES = pd.read_csv(ROOT / "data" / "synthetic-cores.csv", encoding="utf-8")
WALLS = pd.read_csv(ROOT / "data" / "synthetic-quay-walls.csv", encoding="utf-8")
KINDS = CORES[["structure", "era"]]


def estimates(model):
    return {name: estimate for name, (estimate, _) in model.parameters().items()}


def test_cores_match_survreg():
    # survreg(Surv(depth_mm) ~ log(years) + I(structure == "filter basin") + I(era == "before 1945"), d)
    model = fit_carbonation(CORES.years, CORES.depth_mm, KINDS)
    slope, slope_se, found = 1.4926441556, 0.06403182011, estimates(model)
    assert model.fit.log_likelihood == pytest.approx(-930.2185419, abs=1e-6)
    assert model.parameters()["alpha"] == pytest.approx((1 / slope, slope_se / slope**2), rel=1e-5)
    assert found["shape"] == pytest.approx(1 / 0.2195545277, rel=1e-6)
    terms = [found[name] for name in ("intercept", "structure=filter basin", "era=before 1945")]
    assert terms == pytest.approx(np.array([0.9578248988, 0.4608302016, 1.4553546370]) / slope, rel=1e-5)
    # predict(f, data.frame(years = 30, structure = "other", era = "after 1945"), type = "uquantile", p = 0.95,
    #   se.fit = TRUE)
    limits = np.ravel(model.with_limits(lambda law: law.depth_at_risk(30, 0.05)))
    assert np.log(limits) == pytest.approx(4.359845242 + 0.01884858065 * 1.959964 * np.array([0, -1, 1]), abs=1e-6)


def test_the_papers_likelihood_matches_survreg():
    # survreg(Surv(1 / years) ~ log(depth_mm) + ...), with 2 * sum(log(years)) taken from its log-likelihood
    model = fit_carbonation(CORES.years, CORES.depth_mm, KINDS, likelihood="age_given_depth")
    assert model.fit.log_likelihood == pytest.approx(-696.2969769, abs=1e-6)
    assert model.parameters()["alpha"] == pytest.approx((0.4026542525, 0.02573068395), rel=1e-5)
    assert estimates(model)["sigma"] == pytest.approx(0.1180188742, rel=1e-5)
    held = fit_carbonation(CORES.years, CORES.depth_mm, KINDS, likelihood="age_given_depth", root_t=True)
    law = held.law(KINDS)
    ages = stats.invweibull(1 / law.sigma, scale=CORES.depth_mm**2 * np.exp(law.location))
    assert held.fit.log_likelihood == pytest.approx(ages.logpdf(CORES.years).sum())


def test_depths_below_a_limit_match_survreg():
    # survreg(Surv(pmax(depth_mm, 30), depth_mm >= 30, type = "left") ~ log(years) + ...)
    model = fit_carbonation(CORES.years, np.maximum(CORES.depth_mm, 30), KINDS, relation=-1 * (CORES.depth_mm < 30))
    assert model.fit.log_likelihood == pytest.approx(-870.7788696, abs=1e-6)
    assert estimates(model)["alpha"] == pytest.approx(1 / 1.4957681775, rel=1e-5)


def test_inspections_match_glm():
    # glm(reached == "no" ~ log(cover_mm) + log(inspected - built) + face, binomial("cloglog"), w), and the same
    # with I(2 * log(cover_mm) - log(inspected - built))
    relation = np.where(WALLS.reached == "yes", 1, -1)
    records = CarbonationRecords(WALLS.inspected - WALLS.built, WALLS.cover_mm, WALLS[["face"]], relation)
    free, root_t = records.fit(), records.fit(root_t=True)
    assert [free.fit.log_likelihood, root_t.fit.log_likelihood] == pytest.approx([-158.428247, -160.9529642], abs=1e-6)
    assert estimates(free)["alpha"] == pytest.approx(4.917531651 / 1.878646390, rel=1e-5)
    assert estimates(root_t)["sigma"] == pytest.approx(1 / 2.427469955, rel=1e-5)
    statistic = 2 * (160.9529642 - 158.428247)
    assert root_t_test(free, root_t) == pytest.approx((statistic, stats.chi2.sf(statistic, 1)), rel=1e-5)


def test_derivatives_match_differences():
    rng = np.random.default_rng(0)
    objective = _objective(rng.normal(size=(40, 3)), rng.integers(-1, 2, 40), np.array([0, 1.0, 0]), 3.0)
    theta, steps = np.array([0.3, 1.2, -0.4]), 1e-6 * np.eye(3)
    for order in (0, 1):
        differences = [(objective(theta + h)[order] - objective(theta - h)[order]) / 2e-6 for h in steps]
        assert objective(theta)[order + 1] == pytest.approx(np.array(differences), rel=1e-6)


@pytest.mark.parametrize("inspections", [False, True])
def test_a_true_law_is_rejected_one_time_in_twenty_and_the_interval_agrees(inspections):
    rng, surveys, n = np.random.default_rng(0), 800, 400
    age, cover = rng.uniform(10, 70, n), rng.uniform(15, 50, n)
    rejected = missed = 0
    for depth in 5 * np.sqrt(age) * rng.weibull(4, (surveys, n)):
        given = (cover, None, np.where(depth >= cover, 1, -1)) if inspections else (depth,)
        records = CarbonationRecords(age, *given)
        free = records.fit()
        low, high = free.alpha_interval()
        rejected += root_t_test(free, records.fit(root_t=True))[1] < 0.05
        missed += not low < 2 < high
    least, most = stats.binom.interval(0.999, surveys, 0.05)
    assert least <= rejected <= most
    assert least <= missed <= most


def test_inspections_under_one_cover_recover_the_life():
    rng, surveys, n = np.random.default_rng(0), 100, 4000
    age, errors = rng.uniform(10, 60, n), []
    for depth in 25 * np.sqrt(age / 30) * rng.weibull(4, (surveys, n)):
        model = fit_carbonation(age, np.full(n, 25), relation=np.where(depth >= 25, 1, -1), root_t=True)
        median, _, high = np.log(np.ravel(model.with_limits(lambda law: law.time_to_repair(25, 0, 0.5))))
        errors.append((median - np.log(30 / np.log(2) ** 0.5)) / (high - median) * 1.96)
    assert np.mean(errors) == pytest.approx(0, abs=0.3)  # three standard errors: a bias of 0.4% in the life
    assert np.std(errors) == pytest.approx(1, abs=0.21)


def test_units_and_centring_change_nothing():
    rng = np.random.default_rng(0)
    traffic = rng.normal(size=len(CORES))
    plain = fit_carbonation(CORES.years, CORES.depth_mm, KINDS.assign(traffic=traffic))
    moved = fit_carbonation(8766 * CORES.years, CORES.depth_mm / 1000, KINDS.assign(traffic=20_000 + traffic / 10))
    assert moved.parameters()["alpha"] == pytest.approx(plain.parameters()["alpha"], rel=1e-6)
    assert moved.parameters()["traffic"] == pytest.approx(10 * np.array(plain.parameters()["traffic"]), rel=1e-5)
    repair = plain.law().time_to_repair(50, 10, 0.05)
    assert moved.law().time_to_repair(0.05, 87_660, 0.05) == pytest.approx(8766 * repair, rel=1e-6)


@pytest.mark.parametrize(
    ("age", "depth", "relation", "cause"),
    [
        ([30] * 5, [9, 11, 14, 10, 12], 0, "ages do not vary"),
        ([10, 20, 30, 40, 50], [9] * 5, 0, "depths do not vary"),
        ([1, 4, 9, 16, 25], [2, 4, 6, 8, 10], 0, "without scatter"),
        ([10, 20, 30, 40, 50], [20, 14, 15, 9, 8], 0, "does not advance with age"),
        ([10, 20], [5, 8], 0, "records are needed"),
        ([10, 20, 30, 40, 50], [30, 20, 40, 30, 20], -1, "no record reached"),
        ([10, 20, 30, 40, 50], [30, 20, 40, 30, 20], 1, "every record reached"),
        ([10, 20, 30, 40, 50], [30, 20, 40, 30, 20], [-1, -1, -1, -1, 1], "no finite estimate"),
    ],
)
def test_records_without_an_estimate_give_the_cause(age, depth, relation, cause):
    model = fit_carbonation(age, depth, relation=relation)
    assert cause in str(model.failure)
    assert np.isnan(list(estimates(model).values())).all()


def test_a_twin_covariate_and_a_group_never_reached_are_named_and_the_rest_stands():
    relation, age = np.where(WALLS.reached == "yes", 1, -1), WALLS.inspected - WALLS.built
    coated = (np.arange(len(WALLS)) % 9 == 0) & (relation < 0)
    table = pd.DataFrame({"face": WALLS.face, "twin": WALLS.face, "coat": np.where(coated, "epoxy", "none")})
    model = fit_carbonation(age, WALLS.cover_mm, table, relation=relation)
    rest = fit_carbonation(age[~coated], WALLS.cover_mm[~coated], table[["face"]][~coated], relation=relation[~coated])
    assert {name for name, value in estimates(model).items() if np.isnan(value)} == {"coat=epoxy", "twin=exposed"}
    assert estimates(model)["alpha"] == pytest.approx(estimates(rest)["alpha"], rel=1e-4)
    assert (np.isnan(model.with_limits(lambda law: law.mean_depth(50), table)[0]) == coated).all()


@pytest.mark.parametrize("bad", [0, -1, np.nan])
def test_a_depth_not_above_zero_is_refused(bad):
    with pytest.raises(ValueError, match="record 1"):
        fit_carbonation([1, 2, 3], [1, bad, 3])


@given(st.floats(0.5, 4), st.floats(0.1, 0.8), st.floats(0, 150), st.floats(0.001, 0.9))
def test_the_law_agrees_with_scipy_and_quadrature(alpha, sigma, age, risk):
    law = CarbonationLaw(alpha, np.log(60) - alpha * np.log(40), sigma)
    depth, life = stats.weibull_min(alpha / sigma, scale=40 * 0.5 ** (1 / alpha)), stats.invweibull(1 / sigma, scale=60)
    assert law.mean_depth(30) == pytest.approx(depth.mean())
    assert law.depth_at_risk(30, risk) == pytest.approx(depth.isf(risk))
    assert law.depth_density(25, 30) == pytest.approx(depth.pdf(25))
    age = round(age, 2)
    repair = law.time_to_repair(40, age, risk)
    assert life.sf(age + repair) / life.sf(age) == pytest.approx(1 - risk)
    assert law.remaining_life(40, age, repair) == pytest.approx(1 - risk)
    pieces = ((-25, 2), (2, 8), (8, 200))
    area = sum(integrate.quad(lambda y: np.exp(y) * law.remaining_life(40, age, np.exp(y)), *p)[0] for p in pieces)
    assert law.mean_residual_life(40, age) == pytest.approx(area, rel=1e-6)


def test_life_far_in_its_tail_and_life_without_a_mean():
    law = CarbonationLaw(2, -3, 0.01)
    assert law.mean_residual_life(1, 1000) == pytest.approx(1000 / 99)
    assert law.time_to_repair(1, 1000, 0.05) == pytest.approx(1000 * (0.95**-0.01 - 1))
    assert CarbonationLaw(2, -3, 1.2).mean_residual_life(50, 10) == np.inf


def test_the_checks_match_r():
    # anova(lm(log(depth_mm) ~ log(years) + structure + era), lm(log(depth_mm) ~ factor(paste(years, structure, era))))
    records = CarbonationRecords(CORES.years, CORES.depth_mm, KINDS)
    batch = CORES.groupby(["years", "structure", "era"]).ngroup().to_numpy()
    found = check_batches(records.logs[:, 0], np.column_stack([records.matrix, records.logs[:, 1]]), batch)
    assert (found.ratio, found.degrees_of_freedom, found.p_value) == pytest.approx((0.43326, 9, 0.91622), abs=1e-5)
    tail = check_tail(np.log(-np.log([0.01, 0.04, 0.06, 0.5])), 0.05)
    assert (tail.seen, tail.expected, tail.p_value) == pytest.approx((2, 0.2, stats.binom.sf(1, 4, 0.05)))
