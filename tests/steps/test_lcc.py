"""Life-cycle cost, from a study file to the results and the chapter's words."""

import re

import numpy as np
import pytest
from scipy.stats import lognorm

from analysis.commands import open_study
from analysis.errors import InputError
from analysis.exhibits.lcc import summary
from analysis.steps import lcc, markov, targets
from analysis.steps.run import Run
from analysis.study import load_study
from tests.chapters import chapter_text
from tests.histories import RATINGS, histories
from tests.support import MASSACHUSETTS, make_run, real_study

BARE = '[[lcc]]\nname = "unit"\ncosts = "costs.csv"\n'
LINKED = f'{BARE}ratings = "deck"\ntarget = 3\n'
LININGS = "method,initial_cost,renewal_cost,life\npetrolatum,73500,66500,20\nmortar,98500,100500,30\n"
RANKED = """method,rank,initial_cost,renewal_cost,life,lump_sum
seal,1,100,20,20,0
patch,2 3,200,40,20,10
rebuild,4,900,0,60,10
"""


def entries(run):
    return {(entry["method"], entry["rank"]): entry for entry in lcc.export(run).lcc}


def test_four_columns_and_a_bare_section_give_the_reference_totals(tmp_path):
    run = make_run(tmp_path, f"{BARE}quantity = 1\nhorizon = 50\ndiscount_rate = 0.04\n", costs=LININGS)
    found = [(entry["name"], entry["start_year"], round(entry["present_value"])) for entry in entries(run).values()]
    assert found == [("unit", 0, 117_701), ("unit", 0, 129_486)]
    flows = lcc.export(run).tables["lcc-cash-flows"].query("method == 'petrolatum'")
    assert dict(zip(flows["year"], flows["cost"], strict=True)) == {0: 73_500, 20: 66_500, 40: 66_500}
    assert "the cheapest is mortar below a rate of 0.94% and petrolatum from 0.94%" in chapter_text("lcc", run)


@pytest.mark.parametrize(
    ("keys", "costs", "best", "exact", "value"),
    [
        ('currency = "yen"', LININGS, "petrolatum", 117_701, "118,000 yen"),
        ('currency = "€"\ndiscount_rate = 0', LININGS, "mortar", 199_000, "199,000 €"),
        ('currency = "$"\nquantity = 100', LININGS, "petrolatum", 11_770_090, "$11.8 million"),
        ("", LININGS.replace("73500", "93500"), "mortar", 129_486, "129,000 cost units"),
        ('methods = "mortar"\nquantity = 100', LININGS, "mortar", 12_948_600, "12.9 million cost units"),
        ("residual_value = true\ndiscount_rate = 0", LININGS, "mortar", 165_500, "166,000 cost units"),
    ],
)
def test_the_text_follows_the_prices_and_settings(tmp_path, keys, costs, best, exact, value):
    run = make_run(tmp_path, BARE + keys, costs=costs)
    (result,) = lcc.analyse(run)
    assert result.value(result.choice.best) == pytest.approx(exact, rel=4e-6)
    assert f"**unit**: {best}, now. Its present value is {value}" in chapter_text("lcc", run)
    assert f"is {best} (present value {value}" in summary(run)


@pytest.mark.parametrize(("pace", "best"), [(1, "patch at rank 3"), (5, "seal at rank 1")])
def test_the_text_follows_the_records(tmp_path, pace, best):
    decks = histories(assets=200).eval(f"year = 2000 + (year - 2000) / {pace}")
    run = make_run(tmp_path, RATINGS + LINKED, decks=decks, costs=RANKED)
    assert f"The cheapest repair of one unit is {best}" in summary(run)
    assert f"**unit**: {best.split()[0]}, " in chapter_text("lcc", run)


def test_the_markov_model_times_the_work_and_the_draws_agree_with_simulation(tmp_path):
    run = make_run(tmp_path, f"{RATINGS}{LINKED}price_spread = 0.2", decks=histories(), costs=RANKED)
    fit, found, rng = markov.analyse(run)[0].model.fit, entries(run), np.random.default_rng(0)
    seal, patch = 100 + 20 * (1.04**-20 + 1.04**-40), 210 + 40 * (1.04**-20 + 1.04**-40)
    (a, b, _), t = np.exp(fit.estimate), np.arange(501)
    for rank, waiting in (("2", np.exp(-a * t)), ("3", (b * np.exp(-a * t) - a * np.exp(-b * t)) / (b - a))):
        assert found["patch", rank]["present_value"] == pytest.approx(patch * -np.diff(waiting) @ 1.04 ** -t[:-1])
        assert found["patch", rank]["start_year"] == t[waiting > 0.5].max()
    assert not found["rebuild", "4"]["candidate"]

    rates = np.exp(rng.multivariate_normal(fit.estimate, fit.covariance, 200_000))
    years, sigma = np.floor(rng.exponential(1 / rates)[:, :2].sum(axis=1)), np.sqrt(np.log(1.04))
    early, late = rng.lognormal(-(sigma**2) / 2, sigma, (2, 200_000)) * [np.full(200_000, seal), patch * 1.04**-years]
    assert found["seal", "1"]["chance_cheapest"] == pytest.approx(np.mean(early < late), abs=0.015)
    shares = [np.mean(late < found["patch", "3"][limit]) for limit in ("low", "high")]
    assert shares == pytest.approx([0.05, 0.95], abs=0.008)
    assert sum(entry["chance_cheapest"] for entry in found.values() if entry["candidate"]) == pytest.approx(1)


def test_a_hazard_model_times_the_work_from_the_age_of_the_unit(tmp_path):
    """Rank 3 comes at a log-normal age of median 30 years and log-scale 0.1."""
    decks, truth = histories("age", assets=1000), lognorm(0.1, scale=30)
    text = f'{RATINGS}thresholds = [3]\n{LINKED}model = "hazard"\nrank = 2\nage = 20.5\nquantity = 10'
    run = make_run(tmp_path, text, decks=decks, costs=RANKED)
    entry, years = entries(run)["patch", "3"], np.arange(100)
    patch = 2010 + 400 * (1.04**-20 + 1.04**-40)
    assert entry["start_year"] == 9 and entry["cheapest"]
    expected = patch * np.diff(truth.cdf(20.5 + np.arange(101))) @ 1.04**-years
    assert entry["present_value"] == pytest.approx(expected, rel=0.02)
    limits = patch * 1.04 ** -np.floor(truth.ppf([0.95, 0.05]) - 20.5)
    assert [entry["low"], entry["high"]] == pytest.approx(limits, rel=0.045)  # a year either way

    latest = decks.groupby("id").last()
    ages = latest.query("rank < 3")["age"].to_numpy()
    due = (latest["rank"] >= 3).sum() + np.sum(1 - truth.sf(ages + 5) / truth.sf(ages))
    assert lcc.export(run).tables["lcc-spending"]["assets_due"][:5].sum() == pytest.approx(due, abs=10)
    assert "rank 4 is not among the data set's thresholds" in chapter_text("lcc", run)


def test_stock_spending_matches_assets_followed_one_by_one(tmp_path):
    decks = histories(assets=150).query("year < 2015 or id % 3 > 0").eval("area = 1 + id % 7").eval("use = id % 2")
    levels = '[[targets]]\nname = "deck"\ntarget = 3\nimportance = "use"\nlevels = [{ importance = 1, target = 2 }]\n'
    text = f'{RATINGS}covariates = ["load"]\n{levels}{BARE}ratings = "deck"\nsize = "area"\nhorizon = 30'
    run = make_run(tmp_path, text, decks=decks, costs=RANKED)
    model, latest, runs = markov.analyse(run)[0].model, decks.groupby("id").last(), 4000
    rng, (result,) = np.random.default_rng(0), lcc.analyse(run)

    def follow(rates):
        paid, overdue = np.zeros((runs, 60)), np.zeros(runs)
        for i, asset in enumerate(latest.itertuples()):
            stays = rng.exponential(1 / rates[..., i, :], (runs, 3)) * (np.arange(1, 4) >= asset.rank)
            drops, target = stays.cumsum(axis=1) - (2015 - asset.year), 3 - asset.use
            now = 1 + (drops <= 0).sum(axis=1)
            year = np.floor(drops[:, target - 2]).clip(0, 30).astype(int)
            first = 10 + asset.area * np.where(now == 4, 900, 200)
            paid[np.arange(runs), year] += first
            paid[np.arange(runs), year + 20] += 40 * asset.area * (now < 4)
            overdue += first * (now > target)
        return paid[:, :30], overdue

    paid, overdue = follow(model.rates(latest[["load"]]))
    written = lcc.export(run).tables["lcc-spending"]
    assert (np.abs(written["total"] - paid.mean(axis=0)) < 4.5 * paid.std(axis=0) / np.sqrt(runs)).all()
    assert result.stock.overdue[1] == pytest.approx(overdue.mean(), rel=1e-3)
    assert result.stock.overdue[0] == pytest.approx(targets.analyse(run)[0].past.value[0])
    assert written["calendar_year"][0] == 2015
    now, late = np.array([written["total"][0], result.stock.overdue[1]]) / written["total"][:10].sum()
    assert f"{now:.0%} is due at once; assets already past their target take {late:.0%}" in summary(run)
    paid, _ = follow(model.rate_draws(rng, runs, latest[["load"]]))
    for years in (1, 10, 30):
        assert result.stock.sums[years].std() == pytest.approx(paid[:, :years].sum(axis=1).std(), rel=0.15)


def test_where_the_timing_is_known_the_range_of_spending_is_that_of_the_prices(tmp_path):
    decks = histories(assets=30).assign(rank=4)
    run = make_run(tmp_path, f"{RATINGS}{LINKED}price_spread = 0.2\nhorizon = 1", decks=decks, costs=RANKED)
    (year,) = lcc.export(run).tables["lcc-spending"].itertuples()
    price = lognorm(np.sqrt(np.log(1.04)), scale=30 * 910 / np.sqrt(1.04))
    assert year.total == 30 * 910 and [year.low, year.high] == pytest.approx(price.ppf([0.025, 0.975]), rel=0.02)
    said = re.search(r"27,300 cost units over 1 year \(not discounted; 90% range (\S+) to (\S+)\)", summary(run))
    assert [float(x.replace(",", "")) for x in said.groups()] == pytest.approx(price.ppf([0.05, 0.95]), rel=0.02)
    assert "100% of all spending" in chapter_text("lcc", run)


def test_each_asset_has_scaffolding_in_proportion_to_its_size(tmp_path):
    costs = "method,initial_cost,renewal_cost,life,scaffold_cost,lump_sum\npatch,100,0,99,10,7\n"
    text = f"{RATINGS}{LINKED}quantity = 20\nscaffold_quantity = 60\nsize = 5"
    (result,) = lcc.analyse(make_run(tmp_path, text, decks=histories(assets=30).assign(rank=4), costs=costs))
    assert result.stock.total.value[0] == pytest.approx(30 * (5 * 100 + 15 * 10 + 7))


def test_a_rank_with_no_method_is_reported_and_not_priced_at_zero(tmp_path):
    decks = histories(assets=100)
    run = make_run(tmp_path, f'{RATINGS}{LINKED}methods = ["patch"]', decks=decks, costs=RANKED)
    tables, text = lcc.export(run).tables, chapter_text("lcc", run)
    assert set(entries(run)) == {("patch", "2"), ("patch", "3")}
    assert list(tables["lcc-unpriced"]["rank"]) == ["1", "4"]
    assert tables["lcc-spending"]["assets_unpriced"].sum() == len(decks.query("year == 2015 and rank == 4"))
    assert "any repair at ranks 1 and 4: no method in use suits" in text and "therefore too low" in text
    assert "too low" in summary(run)


def test_a_unit_past_its_target_is_not_said_to_meet_it(tmp_path):
    text = f"{RATINGS}{LINKED.replace('3', '2')}rank = 3"
    words = chapter_text("lcc", make_run(tmp_path, text, decks=histories(assets=100), costs=RANKED))
    assert "patch, now" in words and "That is past the target" in words and "it meets the target" not in words


def test_records_that_fit_no_model_leave_later_work_unpriced(tmp_path):
    run = make_run(tmp_path, RATINGS + LINKED, decks=histories("none", assets=40), costs=RANKED)
    assert set(entries(run)) == {("seal", "1")}
    assert "there is no Markov model" in chapter_text("lcc", run)
    assert "too low" in summary(run)


@pytest.mark.parametrize(
    ("keys", "words", "allowed"),
    [
        ("", "no chloride figures", False),
        ("age = 13\nchloride = { surface = 9, diffusivity = 0.9 }", "it is too late", False),
        ("age = 13\nchloride = { surface = 7, diffusivity = 0.6 }", "1.88 kg/m³ at 7 cm is year 6", True),
        ("age = 13\nchloride = { surface = 1, diffusivity = 0.6 }", "even with no coating", True),
    ],
)
def test_the_chloride_test_decides_on_a_coating(tmp_path, keys, words, allowed):
    costs = "method,initial_cost,renewal_cost,life,role\npaint,1,1,12,coating\npatch,9,1,12,\n"
    run = make_run(tmp_path, BARE + keys, costs=costs)
    assert (("paint", None) in entries(run)) == allowed
    assert words in chapter_text("lcc", run)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('methods = ["pach"]', 'costs.csv has no method "pach". Did you mean "patch"'),
        ('ratings = "deck"\ntarget = 7', '"7" is not on the scale'),
        ('ratings = "deck"\ntarget = 3\nrank = 0', '"0" is not on the scale'),
        ('ratings = "deck"', r"no \[\[targets\]\] covers"),
        ('ratings = "deck"\ntarget = 3\nmodel = "hazard"', "Add `age`"),
        ("target = 3", "needs a fitted model"),
        ("discount_rate = 4", "write 4% as 0.04"),
        ("horizon = 0", "horizon"),
        ("quantity = -1", "quantity"),
        ("age = 5\nchloride = { surface = 9, diffusivity = 2e-8 }", "cm² a second"),
        ("age = 5\nchloride = { surface = 9, diffusivity = 1, cover_cm = 70 }", "in centimetres"),
        ("age = 5\nchloride = { surface = 9, diffusivity = 1 }", "nothing to test"),
    ],
)
def test_faults_in_the_study_are_refused_by_line(tmp_path, keys, cause):
    with pytest.raises(InputError, match=rf"study\.toml, line \d+.*{cause}"):
        lcc.prepare(make_run(tmp_path, RATINGS + BARE + keys, decks=histories(assets=9), costs=RANKED))


def test_the_example_prices_its_beams_as_the_reference_does():
    run = open_study(None)
    beams = {(one["method"], one["rank"]): one for one in lcc.export(run).lcc if one["name"] == "beams"}
    assert beams["cathodic protection", "5"]["present_value"] == pytest.approx(95_150_753, abs=0.5)
    assert "Act at once" in chapter_text("targets", run)
    (lining,) = (one for one in lcc.export(run).lcc if one["method"] == "petrolatum lining")
    assert lining["present_value"] == pytest.approx(117_701, abs=0.5)
    assert "petrolatum lining, now. Its present value is 118,000 yen" in chapter_text("lcc", run)


def test_massachusetts_decks_give_a_priority_list_and_a_spending_forecast(tmp_path):
    """The prices are made up."""
    (tmp_path / "costs.csv").write_text(
        "method,rank,initial_cost,renewal_cost,life\noverlay,6 5,600,600,30\nreplacement,4,1800,1800,60\n", "utf-8"
    )
    plan = '[[targets]]\nname = "deck"\ntarget = 5\n[[lcc]]\nname = "illustrative"\ncosts = "costs.csv"\n'
    text = f'{MASSACHUSETTS}missed_rounds = false\n{plan}ratings = "deck"\nsize = "area"\ncurrency = "dollars"'
    run = Run(load_study(real_study(tmp_path, "massachusetts-bridges.csv", text)))
    listed, spent = targets.export(run).tables["targets-assets"], lcc.export(run).tables["lcc-spending"]
    assert len(listed) == 3912 and listed["rating"][:189].astype(int).is_monotonic_increasing
    assert set(listed["rank"][:189]) == {"4–0"} and listed["rank"][189] != "4–0"
    fresh = listed.query("rank == '5' and years_since_inspection == 0")
    np.testing.assert_allclose(fresh["years_left"], np.log(2) / 0.0349025, rtol=1e-4)  # the rate from R's msm
    assert list(spent["calendar_year"]) == list(range(2016, 2066)) and spent["assets_due"][0] > 189 + 776
    assert (spent["low"] < spent["total"]).all() and (spent["total"] < spent["high"]).all()
    assert listed["asset"][0] in chapter_text("targets", run)
    assert "the highest is year 30 (2046)" in chapter_text("lcc", run)


def test_a_blank_size_takes_the_assets_earlier_one_or_else_the_mean(tmp_path):
    decks = histories(assets=4).assign(area=np.nan)
    decks.loc[[0, 1, 7, 10, 11], "area"] = 5, 10, 20, 90, 0
    (result,) = lcc.analyse(make_run(tmp_path, f'{RATINGS}{LINKED}size = "area"', decks=decks, costs=LININGS))
    assert list(result.case.sizes) == [10, 20, 90, 40]


def test_with_hazard_models_the_best_rank_as_target_repairs_all_at_once(tmp_path):
    text = f'{RATINGS}thresholds = [3]\n{BARE}ratings = "deck"\ntarget = 1\nmodel = "hazard"\nage = 5'
    (result,) = lcc.analyse(make_run(tmp_path, text, decks=histories("age", assets=60), costs=LININGS))
    assert result.stock.total.value[0] == pytest.approx(60 * 73_500)


def test_no_option_is_timed_through_a_rank_that_no_pair_touches(tmp_path):
    decks = histories(assets=100).query("rank > 1")
    (result,) = lcc.analyse(make_run(tmp_path, RATINGS + LINKED, decks=decks, costs=RANKED))
    assert [option.name for option in result.choice.options] == ["seal"]
    assert {gap.reason for gap in result.choice.unpriced} == {"the records do not identify the rate of leaving rank 1"}


def test_the_limits_hold_the_estimate_where_a_rate_is_zero(tmp_path):
    decks = histories(assets=100).assign(rank=lambda rows: rows["rank"].clip(upper=3))
    decks = decks[decks.groupby("id")["rank"].transform(lambda ranks: ranks.max() < 3 or ranks.min() == 3).astype(bool)]
    run = make_run(tmp_path, f'{RATINGS}{LINKED}[[targets]]\nname = "deck"\ntarget = 2', decks=decks, costs=RANKED)
    for band in (lcc.analyse(run)[0].stock.total, targets.analyse(run)[0].past):
        assert (band.low <= band.value).all() and (band.value[1:] < band.high[1:]).all()
