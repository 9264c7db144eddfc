"""Owners with one inspection: a `reference` as the prior, and lives from new that are no finding."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from analysis import InputError, fit_markov
from analysis.exhibits import words
from analysis.steps import markov
from analysis.steps.markov.basis import bases
from analysis.steps.run import Run
from analysis.study import load_study
from analysis.study.references import PUBLISHED
from tests.chapters import chapter_text, run_cells
from tests.histories import MEASUREMENTS, RATINGS, histories
from tests.support import MASSACHUSETTS, MIYAGI, make_run, real, real_study

ONCE = histories(assets=200, years=(2015,))
OTHER = RATINGS.replace('"deck"', '"county"').replace("decks.csv", "county.csv")


def rates_of(run):
    return markov.analyse(run)[0].model.rates()


def test_with_no_pairs_the_stated_rates_are_the_forecast(tmp_path):
    run = make_run(tmp_path, RATINGS + "reference = [0.2, 0.1, 0.05]", decks=ONCE)
    assert_allclose(rates_of(run), [0.2, 0.1, 0.05])
    text = chapter_text("markov", run)
    drops = np.bincount(ONCE["rank"])[1:4] @ -np.expm1(-5 * np.array([0.2, 0.1, 0.05]))
    assert "on average 35.0 (" in text and "borrowed from the stated rates" in text
    assert f"should find about {drops:.0f} of 200 assets in a worse rank" in text


def test_pairs_from_new_can_raise_a_rate_but_never_lower_it(tmp_path):
    run = make_run(tmp_path, RATINGS + "new_when_built = true\nreference = [0.01, 0.5, 0.5]", decks=ONCE)
    assert 0.07 < rates_of(run)[0] < 1 / 8  # the truth is 1/8, and a lower limit is taken
    assert_allclose(rates_of(run)[1:], 0.5, rtol=0.01)
    assert "so the rate was raised" in chapter_text("markov", run)


@pytest.mark.parametrize("pairs", [0, 20, 200, 20_000])
def test_the_owners_pairs_outweigh_the_reference_as_bayes_rule_says(pairs):
    """A fifth of the pairs drop in a year. The posterior mode is found here on a grid."""
    after = (np.arange(pairs) % 5 == 0).astype(int)
    logs = np.linspace(-4, 0, 40_001)
    prior = -((logs - np.log(0.05)) ** 2) / (2 * (0.3**2 + 0.3**2))
    posterior = prior + pairs * (0.2 * np.log(-np.expm1(-np.exp(logs))) - 0.8 * np.exp(logs))
    model = fit_markov(0 * after, after, np.ones(pairs), "ab", reference=[0.05])
    assert np.log(model.rates().item()) == pytest.approx(logs[posterior.argmax()], abs=1e-4)


def test_another_data_set_is_fitted_on_this_ones_scale(tmp_path):
    county, merged = histories(seed=1), RATINGS.replace("[1, 2, 3, 4]", "[1, [2, 3], 4]")
    run = make_run(tmp_path, f'{merged}reference = "county"\n{OTHER}', decks=ONCE, county=county)
    assert_allclose(rates_of(run), rates_of(make_run(tmp_path, merged, decks=county)))


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (RATINGS + "reference = [0.1, 0.1]", "states 2 rates for 4 ranks"),
        (RATINGS + "reference = [0.1, 0, 0.1]", "rates above zero"),
        (RATINGS + 'reference = "Miyag"', "neither another data set nor a built-in fit"),
        (RATINGS + 'reference = "deck"', "neither another data set"),
        (RATINGS + 'reference = "Massachusetts"', "do not match"),
        (RATINGS.replace("[1, 2, 3, 4]", "[4, 3, 2, 1]") + 'reference = "Miyagi"', "do not match"),
        (f'{RATINGS}reference = "county"\n{OTHER}', "no pairs of real inspections"),
        (MEASUREMENTS + "reference = [0.1]", "Add `rank_width`"),
    ],
)
def test_a_reference_that_cannot_serve_is_refused(tmp_path, study, cause):
    with pytest.raises(InputError, match=cause):
        markov.prepare(make_run(tmp_path, study, decks=ONCE, county=ONCE))


@pytest.mark.parametrize(
    ("published", "file", "study"),
    [
        (PUBLISHED[0], "miyagi-pairs-observed.txt", MIYAGI + 'scale = "I-IV"'),
        (PUBLISHED[1], "massachusetts-bridges.csv", MASSACHUSETTS.split("scale")[0] + 'scale = "9-0"'),
    ],
    ids=["Miyagi", "Massachusetts"],
)
def test_the_built_in_fits_are_those_of_their_records(tmp_path, published, file, study):
    model = markov.analyse(Run(load_study(real_study(tmp_path, file, study))))[0].model
    assert_allclose(published.rates, model.rates(), rtol=5e-4)
    assert_allclose(published.errors, model.fit.se, atol=6e-4)


def test_a_real_panel_cut_to_one_year_is_forecast_better_by_a_reference_than_from_new(tmp_path):
    """Half of the decks keep only 2011. Their reference is the other half, as it was known in that year."""
    columns = ["bridgeID", "data_year", "year_built", "year_rebuilt", "deck"]
    rows = pd.read_csv(real("massachusetts-bridges.csv"), usecols=columns, dtype=dict.fromkeys(columns[1:], "Int64"))
    ours = pd.factorize(rows["bridgeID"])[0] % 2 == 0
    ranks = (9 - rows[ours].pivot(index="bridgeID", columns="data_year", values="deck").clip(lower=4))[[2011, 2016]]
    before, after = ranks.dropna().loc[lambda both: both[2016] >= both[2011]].to_numpy(int).T
    study = MASSACHUSETTS.replace("FILE", "once.csv") + 'rebuilt = "year_rebuilt"\nnew_when_built = true\n'
    study += 'reference = "others"\n' + MASSACHUSETTS.replace("FILE", "others.csv").replace("deck", "others", 1)
    files = {"once": rows[ours & (rows["data_year"] == 2011)], "others": rows[~ours & (rows["data_year"] <= 2011)]}
    basis = bases(make_run(tmp_path, study, **files))["deck"]
    used, new = ((1 - np.diag(one.model.transition_matrix(5)))[before].sum() for one in (basis.used, basis.other))
    seen = (after > before).sum()
    assert abs(used - seen) < abs(new - seen) and new < 0.8 * seen
    assert basis.life(basis.other)[0] > 2 * basis.life(basis.used)[0]


MATSUMOTO = """asset = "作業用番号"\ntime = "点検記録_点検実施年月"\nbuilt = "架設年度_西暦"
rating = "点検記録_判定区分"\nscale = "I-IV"\nthresholds = ["III"]"""
BALTIMORE = """asset = "STRUCTURE_NUMBER_008"\ntime = "year"\nbuilt = "yr_built"
rating = "bridge_condition"\nscale = ["Good", "Fair", "Poor"]\nthresholds = ["Poor"]"""


@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize("owner", ["Matsumoto", "Baltimore"])
def test_a_life_from_new_is_never_given_as_a_finding(tmp_path, owner, reference):
    file, keys, fit, files = real("matsumoto-xroad.csv").as_posix(), MATSUMOTO, "Miyagi", {}
    if owner == "Baltimore":
        table = pd.read_csv(real("baltimore-bridges.csv"), dtype=str)
        file, keys, fit = "once.csv", BALTIMORE, "Massachusetts"
        files = {"once": table.assign(year=2000 + table["inspection_yr"].astype(int))}
    study = f'[[ratings]]\nname = "bridges"\nfile = "{file}"\nnew_when_built = true\n{keys}\n'
    run = make_run(tmp_path, study + f'reference = "{fit}"' * reference, **files)
    basis = bases(run)["bridges"]
    from_new, borrowed = (basis.life(one)[0] for one in (basis.used, basis.other)[:: -1 if reference else 1])
    assert from_new > 2 * borrowed
    blocks = run_cells("../index", run)[1] + run_cells("markov", run)[1] + run_cells("hazard", run)[1]
    prose = " ".join(getattr(block, "text", "") + " ".join(getattr(block, "items", ())) for block in blocks)
    assert (
        f"on average {words.duration(borrowed)} (" if reference else "No time in this chapter is a finding"
    ) in prose
    assert not [
        age for age in map(float, re.findall(r"(\d[\d.]*)(?: \([^)]*\))? years", prose)) if age > 1.5 * borrowed
    ]
