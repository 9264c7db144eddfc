"""Real files go from `init` to the numbers that R gives, with at most one line added to the study.

The log-likelihoods are those in the README beside the files, from `msm` 1.7 and `survival` 3.5.
"""

import numpy as np
import pandas as pd
import pytest

from analysis import analyze
from analysis.scaffold import init_study
from tests.scaffold.forms import read
from tests.support import real

FOUR = ["exponential", "weibull", "loglogistic", "lognormal"]


def hazards(threshold, n, *log_likelihoods):
    return {(model, threshold): (n, value) for model, value in zip(FOUR, log_likelihoods, strict=True)}


def results_of(folder, name, added="", only=None):
    init_study([real(name)], study := folder / "study.toml")
    study.write_text(study.read_text(encoding="utf-8") + added, encoding="utf-8")
    fits = analyze(study, only=only)["fits"]
    return {(fit["model"], fit["threshold"]): (fit["n"], fit["log_likelihood"]) for fit in reversed(fits)}


@pytest.mark.parametrize(
    ("name", "added", "only", "expected"),
    [
        ("massachusetts-bridges.csv", "", ["markov"], {("markov", None): (55_636, -12885.34408)}),
        ("miyagi-pairs-3-ranks.txt", "", None, {("markov", None): (7_628, -3640.441308)}),
        ("miyagi-pairs-observed.txt", "", None, {("markov", None): (6_539, -2693.508656)}),
        ("turbine-wheels.csv", "", None, hazards(1, 432, -201.123726, -189.287193, -189.728257, -190.731550)),
        ("virkler-crack-growth.csv", "", None, hazards(20, 68, -209.232423, -66.915396, -61.944893, -61.778448)),
        ("yamaguchi-bridges.csv", "", None, hazards("III", 556, -215.534804, -215.380167, -215.229176, -215.011170)),
        (
            "india-carbonation.csv",
            'covariates = ["condition", "w_b"]',
            None,
            {("carbonation", None): (353, -818.470937), ("carbonation_root_t", None): (353, -818.471878)},
        ),
    ],
)
def test_init_leads_to_the_reference_fit(tmp_path, name, added, only, expected):
    found = results_of(tmp_path, name, added, only)
    for key, reference in expected.items():
        assert found[key] == pytest.approx(reference, abs=1e-5)


def test_ontario_gives_the_pairs_that_pandas_finds(tmp_path):
    table = pd.read_csv(real("ontario-bci.csv"), header=1).drop_duplicates()
    index = table.melt("ID", [str(year) for year in range(2000, 2014)]).query("value > 0")
    rank = np.minimum((100 - index["value"]) // 10, 5)
    found = results_of(tmp_path, "ontario-bci.csv", only=["markov", "hazard"])
    assert found["markov", None][0] == (rank.groupby(index["ID"]).diff() >= 0).sum()
    assert found["weibull", 70][1] < 0


def datasets_of(folder, *names):
    init_study([real(name) for name in names], folder / "study.toml")
    return read(folder)


def test_the_national_export_of_matsumoto_is_read_whole(tmp_path):
    (bridges,) = datasets_of(tmp_path, "matsumoto-xroad.csv")
    table = pd.read_csv(real("matsumoto-xroad.csv"), encoding="cp932").dropna(subset="点検記録_判定区分")
    assert (bridges.ledger.records, list(np.bincount(bridges.stock.rank))) == (992, [176, 693, 113, 9])
    assert np.isfinite(bridges.stock.age).sum() == 989  # 743 years and 247 decades, less the bridge with no rank
    assert np.nansum(bridges.register.size) == pytest.approx((table["橋長(m)"] * table["幅員(m)"]).sum())
    assert np.nanmedian(bridges.register.latitude) == pytest.approx(36.2, abs=0.1)


def test_baltimores_two_digit_years_are_no_ages(tmp_path):
    (bridges,) = datasets_of(tmp_path, "baltimore-bridges.csv")
    table = pd.read_csv(real("baltimore-bridges.csv"))
    assert list(np.bincount(bridges.stock.rank)) == [624, 1357, 98]
    ages = 2000 + table["inspection_yr"] + (table["inspection_mo"] - 1) / 12 - table["yr_built"]
    np.testing.assert_allclose(np.sort(bridges.stock.age), np.sort(ages), atol=0.01)
    pairs = bridges.pairs
    stays = np.arange(5, 60, 0.1)[:, None]
    good = np.exp(-pairs.interval / stays)
    likeliest = stays[np.log(np.where(pairs.after == 0, good, 1 - good)).sum(axis=1).argmax(), 0]
    assert likeliest == pytest.approx(30, abs=1.5)


def test_syracuses_yearly_files_are_one_history(tmp_path):
    (streets,) = datasets_of(tmp_path, *(f"syracuse/RoadRatings{year}.csv" for year in range(2010, 2016)))
    section = streets.section
    assert (section.asset, section.time, section.repaired) == (["streetID"], "dateRated", "dateLastOverlay")
    assert (streets.ledger.records, section.rating, streets.ranks[0]) == (29_304, "overall", "10")
    assert 2010 < np.median(streets.inspections.time) < 2015


def test_texas_runs_on_one_day_are_averaged(tmp_path):
    table = pd.read_csv(real("texas-ltpp.csv"))
    found = datasets_of(tmp_path, "texas-ltpp.csv")
    assert [dataset.name for dataset in found] == ["IRI_LEFT_WHEEL_PATH", "IRI_RIGHT_WHEEL_PATH"]
    for dataset in found:
        means = table.groupby(["SHRP_ID", "VISIT_DATE"])[dataset.name].mean()
        assert (len(dataset.stock), len(means), dataset.section.work_number) == (50, 366, "CONSTRUCTION_NO")
        np.testing.assert_allclose(np.sort(dataset.inspections.value), np.sort(means))
