"""`[[carbonation]]` from the study file to results and to the chapter's words."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.errors import InputError
from analysis.exhibits import carbonation as exhibits
from analysis.steps import carbonation
from tests.companions import words
from tests.support import make_run, real

HEAD = '[[carbonation]]\nname = "c"\nfile = "c.csv"\n'
CORES = HEAD + 'age = "age"\ndepth = "mm"\n'
VISITS = HEAD + 'age = "age"\nreached = "rust"\n'


def cores(alpha=2.0, n=200, age=None):
    rng = np.random.default_rng(0)
    age = rng.uniform(10, 60, n).round(1) if age is None else np.broadcast_to(age, n)
    return pd.DataFrame({"age": age, "mm": 25 * (age / 30) ** (1 / alpha) * rng.weibull(4, n)})


def chapter(run):
    return words("carbonation", run)


def test_india_matches_its_reference(tmp_path):
    study = HEAD + 'age = "exposure_years"\ndepth = "dCO2_mean_mm"\ncovariates = ["condition", "w_b"]\ncover = 30\n'
    run = make_run(tmp_path, study, c=real("india-carbonation.csv").read_bytes())
    free, root_t, paper, _ = carbonation.export(run).fits
    assert [(fit["model"], fit["status"], fit["n"]) for fit in (free, root_t)] == [
        ("carbonation", "ok", 353),
        ("carbonation_root_t", "ok", 353),
    ]
    assert [free["log_likelihood"], root_t["log_likelihood"]] == pytest.approx([-818.470937, -818.471878], abs=1e-6)
    assert free["parameters"]["alpha"]["estimate"] == pytest.approx(1.995164, abs=1e-6)
    assert free["parameters"]["shape"]["estimate"] == pytest.approx(2.760491, abs=1e-6)
    assert paper["parameters"]["alpha"]["estimate"] == pytest.approx(1.02, abs=0.005)
    assert "are consistent with the root-t law" in chapter(run)
    assert "(condition = sheltered and w_b = 0.65)" in chapter(run)


@pytest.mark.parametrize(
    ("alpha", "said"), [(2, "consistent with"), (1, "would understate the depth"), (5, "would overstate the depth")]
)
def test_the_text_follows_the_records(tmp_path, alpha, said):
    text = chapter(make_run(tmp_path, CORES + "cover = 50", c=cores(alpha, 500)))
    assert said in text
    assert ("reject the root-t law" in text) == (alpha != 2)


def test_cores_of_one_age_are_forecast_by_the_root_t_law(tmp_path):
    run = make_run(tmp_path, CORES + "cover = 40", c=cores(age=30, n=2000))
    free, root_t, *_ = carbonation.export(run).fits
    assert "ages do not vary" in free["status"]
    assert root_t["chosen"]
    truth = 30 * (40 / (25 * np.log(20) ** 0.25)) ** 2 - 30
    assert carbonation.analyse(run)[0].forecast["time_to_repair"][0] == pytest.approx(truth, rel=0.1)
    assert "The forecasts assume the root-t law" in chapter(run)


def test_inspections_under_one_cover_match_glm(tmp_path):
    table = cores(n=4000).assign(rust=lambda table: np.where(table.mm >= 25, "yes", "no"))
    run = make_run(tmp_path, VISITS + "cover = 25\ncurrent_age = 0", c=table)
    row = carbonation.analyse(run)[0].forecast.iloc[0]
    # b <- coef(glm(rust == "no" ~ log(age), binomial("cloglog"), d)); exp((log(log(2)) - b[1]) / b[2])
    assert row["median_residual_life"] == pytest.approx(37.51792392, rel=1e-6)
    assert "covers do not vary" in chapter(run)
    members = carbonation.export(run).tables["carbonation-members"]
    assert (members["time_to_repair"].notna() == (table.rust == "no")).all()


def test_each_core_is_carried_along_its_own_curve(tmp_path):
    table = cores().assign(cover=np.resize([20, 40], 200))
    run = make_run(tmp_path, CORES + 'cover = "cover"\nroot_t = true', c=table)
    members = carbonation.export(run).tables["carbonation-members"]
    assert members["age_at_cover"].to_numpy() == pytest.approx(table.age * (table.cover / table.mm) ** 2)
    assert "already above the accepted risk" in chapter(run)


def test_groups_have_their_own_ages_and_depths(tmp_path):
    table = pd.concat([cores(n=300).assign(site="b"), cores(n=300).assign(site="a")], ignore_index=True)
    table.loc[table.site == "a", "age"] *= 4
    run = make_run(tmp_path, CORES + 'covariates = "site"\nroot_t = true', c=table)
    forecast = carbonation.analyse(run)[0].forecast.set_index("group")
    ratios = forecast.loc["site = a"] / forecast.loc["site = b"]
    assert ratios[["current_age", "mean_depth"]].tolist() == pytest.approx([4, 0.5], rel=1e-5)
    assert "Remaining life needs a" in chapter(run)


def test_many_groups_keep_the_tables_short(tmp_path):
    table = cores(n=600).assign(site=[f"港{i % 30}|$" for i in range(600)], year=np.resize(np.arange(1950, 1997), 600))
    run = make_run(tmp_path, CORES + 'covariates = ["site", "year"]\ncover = 50', c=table)
    results = carbonation.analyse(run)
    assert (len(results[0].forecast), len(exhibits.depth_table(results).cells)) == (33, 6)
    assert "Slower groups are in" in chapter(run)


def test_cores_from_few_structures_weaken_the_test(tmp_path):
    table = cores(age=np.repeat([10, 20, 30, 40, 50, 60], 50), n=300)
    table["mm"] *= np.repeat([0.7, 1.3, 0.8, 1.2, 0.8, 1.4], 50)
    run = make_run(tmp_path, CORES, c=table)
    (result,) = carbonation.analyse(run)
    assert result.fits.test[1] < 0.001 < 0.05 < result.p_value
    assert "times as wide, and" in chapter(run)
    low, high = result.fits.free.alpha_interval()
    assert low < 2 < high
    plain = np.log(replace(result.model, widening=1).with_limits(lambda law: law.mean_depth(result.forecast_age)))
    shown = np.log(result.forecast.loc[0, ["mean_depth_low", "mean_depth_high"]].to_numpy(float))
    assert np.ptp(shown) / np.ptp(plain) == pytest.approx(np.sqrt(result.batches.ratio) * 2.776445 / 1.959964)


def test_the_fastest_combination_in_the_records_is_forecast_and_leads_the_summary(tmp_path):
    table = cores(n=800).assign(wet=np.resize([0, 0, 1], 800), mix=np.resize([1, 2, 3, 4, 5], 800))
    table["mm"] *= np.exp(0.3 * table.wet + 0.1 * table.mix)
    run = make_run(tmp_path, CORES + 'covariates = ["wet", "mix"]\ncover = 200', c=table)
    (result,) = carbonation.analyse(run)
    deepest = result.model.law(result.records.covariates).mean_depth(result.forecast_age).max()
    assert result.forecast["mean_depth"].iloc[-1] == pytest.approx(deepest)
    due = re.search(r"\(wet = 1 and mix = 5\), repair (is due .*? at that age)", chapter(run))[1]
    assert exhibits.summary(run).startswith(f"Repair {due} (the worst group). This is an extrapolation")


def test_a_heavy_tail_and_the_papers_likelihood_are_flagged(tmp_path):
    table = cores(n=3000).assign(mm=lambda t: np.sqrt(t.age) * np.where(np.arange(3000) % 10, 4 + t.mm / 99, 8))
    assert "understates the deepest" in chapter(make_run(tmp_path, CORES, c=table))
    run = make_run(tmp_path, CORES + 'likelihood = "age_given_depth"', c=cores())
    assert carbonation.export(run).fits[0]["parameters"]["alpha"]["estimate"] < 1.2
    assert "should not be relied on" in chapter(run)


def test_records_that_cannot_be_fitted_still_make_a_chapter(tmp_path):
    run = make_run(tmp_path, VISITS + "cover = 30", c=cores().assign(rust="no"))
    assert "No carbonation law could be fitted" in chapter(run)
    assert [fit["status"] for fit in carbonation.export(run).fits] == [
        "no finite estimate: no record reached its depth"
    ] * 2


def test_every_record_left_out_is_counted(tmp_path):
    text = "built,seen,mm\n1990,2020,0\n1990,2020,\n不明,2020,5\n0,2020,5\n2021,2020,5\n" + "1980,2020,9\n" * 3
    study = HEAD + 'built = "built"\ntime = "seen"\ndepth = "mm"\n'
    for more, used, reasons in (("", 3, [1, 1, 1, 2]), ("detection_limit = 0.5", 4, [1, 1, 2])):
        run = make_run(tmp_path, study + more, c=text)
        assert carbonation.prepare(run)[0].detail == f"{used} cores"
        assert sorted(map(len, run.ledgers()[0][1].exclusions.values())) == reasons
        assert carbonation.analyse(run)[0].records.age[-1] == 40


def test_repeated_and_conflicting_inspections_of_a_member(tmp_path):
    text = "id,age,rust\n7,20,no\n007,20,no\n7,20,no\n8,20,yes\n8,20,no\n"
    run = make_run(tmp_path, VISITS + 'cover = 30\nasset = "id"', c=text)
    assert sorted(carbonation.analyse(run)[0].records.asset) == ["007", "7"]


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (CORES, r"c\.csv.*3.*negative"),
        (VISITS + 'cover = "mm"', "not above zero"),
        (CORES + "risk = 5", "not between 0 and 1"),
        (CORES + "cover = 0", "cover cannot be 0"),
        (CORES + 'covariates = ["age"]', "in the model already"),
        (CORES + 'reached = "rust"', "one kind of record"),
        (VISITS, "Add `cover`"),
        (VISITS + 'cover = 30\nlikelihood = "age_given_depth"', "needs a measured depth"),
    ],
)
def test_bad_input_is_refused(tmp_path, study, cause):
    with pytest.raises(InputError, match=cause):
        carbonation.prepare(make_run(tmp_path, study, c="age,mm,rust\n10,4,no\n20,-3,yes\n"))
