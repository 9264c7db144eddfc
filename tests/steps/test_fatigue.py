import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from analysis.decisions.fatigue.repair import Lanes, Terms, compare
from analysis.errors import InputError
from analysis.models.fatigue.onset import Onset
from analysis.records.fatigue.tables import CrackCounts, LaneRecords
from analysis.replication.fatigue import TRAITS, simulate
from analysis.resources import EXAMPLE
from analysis.steps import fatigue
from analysis.steps.run import Run
from analysis.study import load_study
from data.generators.fatigue import GROWTH
from tests.support import make_run, real

LANES = '[[fatigue]]\nname = "a"\nfile = "a.csv"\nasset = "lane"\nage = "age"\nwelds = "welds"\n'
LANES += 'cracked = "cracked"\npatch_cost = 1\n'


@pytest.fixture(scope="module")
def example():
    return fatigue.analyse(Run(load_study(EXAMPLE)))


def on_real(folder, name, keys):
    return make_run(folder, f"[[fatigue]]\nname = 'real'\nfile = '{real(name)}'\n{keys}")


def test_initiation_matches_r_on_the_turbine_wheels(tmp_path):
    # survreg(Surv(ifelse(cracked, NA, hours), ifelse(cracked, hours, NA), type = "interval2") ~ 1)
    run = on_real(tmp_path, "turbine-wheels.csv", 'age = "hours"\ncracked = "cracked"\ntime_unit = "hours"')
    (entry,) = fatigue.export(run).fits
    log_lambda, log_alpha = (entry["parameters"][name]["estimate"] for name in ("log_lambda", "log_alpha"))
    scale = np.exp(-log_alpha)
    assert (entry["status"], entry["n"]) == ("ok", 432)
    assert entry["log_likelihood"] == pytest.approx(-189.287193, abs=1e-6)
    assert_allclose([np.log(entry["reference_age"]) - log_lambda * scale, scale], [8.450567, 0.459605], atol=2e-6)
    assert not fatigue.analyse(run).initiation[0].holdout.by_time


def test_growth_gives_the_times_that_virklers_specimens_took(tmp_path):
    keys = 'asset = "V1"\nage = "V2"\nlength = "V3"\nthresholds = [12, 20, 30]\n'
    specimens = pd.read_csv(real("virkler-crack-growth.csv")).groupby("V1")
    table = fatigue.export(on_real(tmp_path, "virkler-crack-growth.csv", keys + "initial_length = 9")).tables
    for row in table["fatigue-growth"].itertuples():
        times = [np.interp(row.length, one["V3"], one["V2"]) for _, one in specimens]
        assert row.time == pytest.approx(np.quantile(times, row.share), rel=0.03)
    (unnotched,) = fatigue.analyse(on_real(tmp_path, "virkler-crack-growth.csv", keys)).growth
    assert unnotched.model.fit.status == "ok" and unnotched.model.bent


def test_the_example_recovers_its_growth_curve(example):
    fit = example.growth[0].model.fit
    truth = [np.log(GROWTH["a"]), np.log(GROWTH["sigma"]), GROWTH["b"]]
    assert example.growth[0].model.weibull_start and (np.abs(fit.estimate - truth) < 3 * fit.se).all()


@pytest.mark.parametrize("variance", [0.0, 1.0])
def test_the_intervals_of_forecast_and_saving_cover_the_truth(variance):
    rng, n, surveys, missed = np.random.default_rng(0), 40, 100, []
    for _ in range(surveys):
        rate = 0.05 * (rng.gamma(1 / variance, variance, n) if variance else np.ones(n))
        onset, ages = Onset(np.log(rate), np.full(n, 2.0), 20.0), rng.uniform(8, 15, n) + np.array([[0], [5], [10]])
        cracked = (rng.exponential(size=(100, 1, n)) < onset.hazard(ages)).sum(axis=0) * 1.0
        columns = np.arange(n).repeat(3), ages.T.ravel(), cracked.T.ravel(), np.full(n, 100.0)
        counts = CrackCounts(*columns, pd.DataFrame(index=range(n)))
        records = LaneRecords(counts, pd.RangeIndex(n), 0 * rate, 1 + 0 * rate, None, 0 * rate)
        model = fatigue.fit_initiation(counts, lane_factors=True)
        plan = fatigue.plan_major_repairs(records, model, patch_cost=1, major_cost=2, horizon=20, major_year=3)
        result = fatigue.Initiation(None, records, model, plan)
        lanes = Lanes(onset, ages[-1], 0 * rate, 100 - cracked[-1], cracked[-1], 2 + 0 * rate)
        true, table = compare(lanes, Terms(1, 20, 20, 0.0, 3)), result.plan.table.sort_values("asset")
        _, low, high = np.ravel(result.forecast(np.array([20.0]))) - cracked[-1].sum()
        missed.append(
            [
                np.mean(~((table["saving_low"] < true.saving) & (true.saving < table["saving_high"]))),
                not result.plan.limits[0] < true.saving[table["chosen"]].sum() < result.plan.limits[1],
                not low < true.new_cracks.sum() < high,
            ]
        )
    least, most = stats.binom.interval(0.99, surveys, 0.05)
    assert least <= np.sum(missed, axis=0).min() and np.sum(missed, axis=0).max() <= most


@pytest.mark.parametrize(
    "rows", ["a,10,100,2\na,15,100,9\n", "a,10,100,0\na,15,100,1\nb,12,100,0\nb,17,100,0\nc,20,100,0\n"]
)
def test_the_limits_of_a_saving_are_possible_and_apart_on_thin_records(tmp_path, rows):
    run = make_run(tmp_path, LANES + "major_cost = 9", a="lane,age,welds,cracked\n" + rows)
    ((_, plan),) = fatigue.analyse(run).planned
    low, high, sound = plan.table["saving_low"], plan.table["saving_high"], 100 - plan.table["cracked"]
    assert ((low >= -9) & (low + 1 < high) & (high <= sound - 9)).all()
    assert low.sum() <= plan.limits[0] < plan.chosen["saving"].sum() <= plan.limits[1] <= high.sum()


def test_without_the_papers_x1_the_lanes_own_cracks_pick_the_same_lanes(tmp_path):
    counts = simulate(np.random.default_rng(0))
    table = counts.covariates.iloc[counts.lane].assign(
        lane=counts.lane, age=counts.age, welds=counts.welds[counts.lane], cracked=counts.cracked
    )
    keys = f"major_cost = 10\ncovariates = {list(TRAITS)}\nshape_covariates = {list(TRAITS)}"
    run = make_run(tmp_path, LANES + keys, a=table)
    ((result, plan),) = fatigue.analyse(run).planned
    assert [entry["model"] for entry in fatigue.export(run).fits] == ["crack_initiation", "crack_initiation_frailty"]
    assert len(plan.chosen) > 20 and counts.covariates["prone"][plan.chosen["asset"].astype(int)].all()
    assert result.holdout.skill > 0.3


def test_the_plan_is_ranked_and_keeps_to_the_budget(example):
    result, plan = example.planned[0]
    assert plan.table["saving"].is_monotonic_decreasing and len(plan.table) == 1700
    assert (
        plan.chosen["major_price"].sum() <= result.section.budget < plan.table.query("saving > 0")["major_price"].sum()
    )


def test_a_link_to_an_unknown_section_is_refused(tmp_path):
    study = '[[fatigue]]\nname = "a"\nfile = "a.csv"\nasset = "id"\nage = "age"\nlength = "mm"\ninitiation = "b"'
    with pytest.raises(InputError, match='is called "b"'):
        fatigue.prepare(make_run(tmp_path, study, a="id,age,mm\n1,2,3\n"))
