import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.errors import InputError
from analysis.records.poisson import in_multiples
from analysis.steps import poisson
from tests.support import make_run

HEAD = '[[counts]]\nname = "pits"\nfile = "piles.csv"\n'


def test_the_fixed_keys_give_both_fits_and_the_tables(tmp_path):
    piles = pd.DataFrame({"pits": [2, 4, 9, 15], "area": [1, 2, 1, 2], "depth": [0, 0, 1, 1]})
    run = make_run(tmp_path, HEAD + 'count = "pits"\nexposure = "area"\ncovariates = ["depth"]', piles=piles)
    export = poisson.export(run)
    first, second = export.fits
    assert (first["model"], first["status"], first["n"], first["chosen"]) == ("poisson", "ok", 4, True)
    assert first["parameters"]["depth"]["estimate"] == pytest.approx(np.log(4), abs=1e-5)
    assert second["model"] == "negative_binomial" and "Poisson limit" in second["status"]
    chances = export.tables["poisson-chances"]
    means = 1.5 * np.where(chances["value"] == 1, 8, 2)  # at the median exposure
    assert chances["at_least"].to_numpy() == pytest.approx(stats.poisson.sf(chances["count"] - 1, means), rel=1e-4)
    assert chances["exactly"].to_numpy() == pytest.approx(stats.poisson.pmf(chances["count"], means), rel=1e-4)
    assert export.tables["poisson-frequencies"][["observed", "poisson"]].sum().tolist() == pytest.approx([4, 4])


@pytest.mark.parametrize(("copies", "chosen"), [(1, "poisson"), (3, "negative_binomial")])
def test_a_spread_that_chance_could_give_does_not_choose_the_negative_binomial(tmp_path, copies, chosen):
    counts = np.repeat(np.arange(8), copies * np.array([3, 4, 4, 4, 2, 1, 1, 1]))
    mean, sizes = counts.mean(), np.geomspace(1, 100, 2000)[:, None]
    wide = stats.nbinom.logpmf(counts, sizes, sizes / (sizes + mean)).sum(axis=1).max()
    p_value = stats.chi2.sf(2 * (wide - stats.poisson.logpmf(counts, mean).sum()), 1) / 2
    piles = pd.DataFrame({"pits": counts, "id": range(len(counts))})
    (result,) = poisson.analyse(make_run(tmp_path, HEAD + 'count = "pits"', piles=piles))
    assert (result.spread.p_value, result.model.fit.model) == (pytest.approx(p_value, rel=0.05), chosen)
    assert p_value < 0.2


def test_magnitudes_are_counted_in_multiples_of_the_median_of_the_records_used(tmp_path):
    piles = "mm,depth\n0,1\n0.1,2\n0.2,3\n0.3,4\n1.04,5\n9,\n,7\n"
    run = make_run(tmp_path, HEAD + 'magnitude = "mm"\ncovariates = ["depth"]', piles=piles)
    assert poisson.prepare(run)[0].enough
    left_out = {reason: list(rows) for (_, reason), rows in run.ledger(run.study.counts[0]).exclusions.items()}
    assert left_out == {"the magnitude is missing": [6], "a covariate is missing": [5]}
    records = poisson.analyse(run)[0].records
    assert (records.multiple, records.counts.tolist()) == (0.2, [0, 1, 1, 2, 5])


def test_the_papers_largest_area_rounds_as_printed():
    assert 4 * in_multiples(np.array([311.6]), 4.0) == 312


def test_a_median_of_zero_asks_for_a_unit_and_works_with_one(tmp_path):
    piles = "mm,id\n0,a\n0,b\n0,c\n0.4,d\n0.8,e\n"
    with pytest.raises(InputError, match=r"median .* is zero.*multiples_of = 0\.6"):
        poisson.prepare(make_run(tmp_path, HEAD + 'magnitude = "mm"', piles=piles))
    run = make_run(tmp_path, HEAD + 'magnitude = "mm"\nmultiples_of = 0.4')
    assert poisson.analyse(run)[0].records.counts.tolist() == [0, 0, 0, 1, 2]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("-1,1", "is negative"),
        ("1.5,1", "not a whole number"),
        ("2,-1", "exposure .* is negative"),
        ("2,0", "exposure .* of 0"),
        ("2000000,1", "above the limit"),
    ],
)
def test_a_bad_record_is_refused_by_file_and_row(tmp_path, row, cause):
    run = make_run(tmp_path, HEAD + 'count = "pits"\nexposure = "area"', piles=f"pits,area\n1,1\n{row}\n3,1\n")
    with pytest.raises(InputError, match=rf"piles\.csv.*3.*{cause}"):
        poisson.prepare(run)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("", "neither count nor magnitude"),
        ('count = "a"\nmagnitude = "b"', "both given"),
        ('count = "a"\nmultiples_of = 2', "applies to a magnitude"),
        ('count = "a"\ncovariates = ["a"]', "explain itself"),
        ('count = "a"\ncovariates = ["b", "b"]', "listed twice"),
        ('count = "a"\nlevels = [0]', "levels cannot be 0"),
    ],
)
def test_a_bad_section_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        make_run(tmp_path, HEAD + keys)


def test_number_codes_can_be_categories(tmp_path):
    keys = 'count = "pits"\ncovariates = ["zone"]\ncategorical = ["zone"]'
    run = make_run(tmp_path, HEAD + keys, piles="zone,pits\n1,1\n1,3\n2,8\n3,4\n")
    assert np.exp(poisson.analyse(run)[0].poisson.fit.estimate) == pytest.approx([2, 4, 2], rel=1e-4)
