"""Each source of a stock's spending, against assets followed one by one."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.special import erfc, owens_t

from analysis import chapter
from analysis.errors import InputError
from analysis.exhibits.lcc import summary, summary_table
from analysis.replication.renewals import RATES, simulate
from analysis.steps import carbonation, lcc, markov, renewals
from tests.chapters import chapter_text, run_cells
from tests.histories import RATINGS, histories
from tests.steps.test_lcc import BARE, LININGS, LINKED, RANKED
from tests.support import make_run

ONCE = "method,initial_cost,renewal_cost,life\nrenew,100,100,300\n"
POLES = '[[renewals]]\nname = "p"\nfile = "p.csv"\nage = "age"\nrating = "rank"\nscale = [0, 1, 2]\ndraws = 150\n'
CORES = '[[carbonation]]\nname = "c"\nfile = "c.csv"\nage = "age"\ncover = 30\n'
DATED = 'age = "age"', 'time = "seen"\nbuilt = "built"'


def spent(run):
    return lcc.export(run).tables["lcc-spending"]


def drops(run, latest, runs, drawn=False):
    """The years from now in which each simulated deck reaches ranks 2, 3 and 4: (run, deck, rank)."""
    model, rng = markov.analyse(run)[0].model, np.random.default_rng(0)
    rates = model.rate_draws(rng, runs)[:, None] if drawn else model.rates()
    stays = rng.exponential(1 / rates, (runs, len(latest), 3))
    return (stays * (np.arange(1, 4) >= latest[["rank"]].to_numpy())).cumsum(axis=-1)


def test_repair_on_leaving_the_target_waits_for_the_next_rank(tmp_path):
    decks = histories(assets=120)
    run = make_run(tmp_path, f'{RATINGS}{LINKED}repair_on = "leaving"\nhorizon = 20', decks=decks, costs=RANKED)
    year = np.floor(drops(run, decks.groupby("id").last(), 4000)[..., 2])
    paid = 910 * (year[..., None] == np.arange(20)).sum(axis=1)
    assert (np.abs(spent(run)["total"] - paid.mean(axis=0)) < 4.5 * paid.std(axis=0) / np.sqrt(4000)).all()
    (result,) = lcc.analyse(run)
    assert result.stock.overdue[0] == len(decks.query("year == 2015 and rank == 4"))
    assert {option.rank for option in result.choice.candidates} == {0, 1, 2, 3}

    early = spent(make_run(tmp_path, f"{RATINGS}{LINKED}horizon = 20"))["total"]
    totals = [f"{float(f'{sum(one):.3g}'):,.0f}" for one in (early, spent(run)["total"])]
    said = "on reaching the target rank would cost {} cost units to the horizon, against {} cost units, with ".format(
        *totals
    )
    assert f"{said}{early[0] / early.sum():.0%} of it" in chapter_text("lcc", run)


def test_each_asset_is_coated_if_it_falls_due_while_its_own_chloride_allows(tmp_path):
    decks = histories(assets=120)
    costs = "method,rank,initial_cost,renewal_cost,life,role\npaint,3,10,0,99,coating\npatch,3 4,200,0,99,\n"
    keys = "coatings = true\nage = 9\nhorizon = 30\nchloride = { surface = 5.5, diffusivity = 0.5 }"
    run, latest = make_run(tmp_path, RATINGS + LINKED + keys, decks=decks, costs=costs), decks.groupby("id").last()

    def in_time(age, year):
        later = np.linspace(age + year + 1e-9, age + 30, 300)
        sealed = 22 * owens_t(7 / np.sqrt(later), np.sqrt((age + year) / (later - age - year)))
        return max(sealed.max(), 5.5 * erfc(7 / np.sqrt(2 * (age + year)))) <= 1.88

    allowed = np.array([[in_time(age, year) for year in range(30)] for age in latest["age"]])
    assert 0.1 < allowed.mean() < 0.9
    allowed[latest["rank"] == 4] = False
    due = np.floor(drops(run, latest, 3000)[..., 1])[..., None] == np.arange(30)
    paid = (due * np.where(allowed, 10, 200)).sum(axis=1)
    assert (np.abs(spent(run)["total"] - paid.mean(axis=0)) < 4.5 * paid.std(axis=0) / np.sqrt(3000)).all()
    stock = lcc.analyse(run)[0].stock
    due = np.floor(drops(run, latest, 3000, drawn=True)[..., 1])[..., None] == np.arange(30)
    paid = (due * np.where(allowed, 10, 200)).sum(axis=1)
    for years in (1, 10, 30):
        assert stock.sums[years].std() == pytest.approx(paid[:, :years].sum(axis=1).std(), rel=0.1)
    assert not stock.unpriced and "paint at rank 3" in chapter_text("lcc", run)


@pytest.mark.parametrize("life", [None, 20])
def test_poles_fall_due_as_their_hidden_histories_would_have_them(tmp_path, life):
    rng = np.random.default_rng(1)
    poles = simulate(rng, 6000).query("type == 'inverted L'")
    text = f'{POLES}renewals_per_year = {poles["recent"].sum() / 10}\nbudget_factor = 1.05\n{BARE}renewals = "p"\n'
    run = make_run(tmp_path, text + (f"service_life = {life}" if life else ""), p=poles[["age", "rank"]], costs=ONCE)
    stays = rng.exponential(1 / np.array(RATES["inverted L"][:2]), (50, len(poles), 2))
    years = (stays * (np.arange(2) >= poles[["rank"]].to_numpy())).sum(axis=-1)
    if life:
        years = np.minimum(years, life - poles["since"].fillna(poles["age"]).to_numpy())
    for span in (1, 5, 10, 20):
        expected = 100 * (years < span).sum(axis=1).mean()
        assert spent(run)["total"][:span].sum() == pytest.approx(expected, rel=0.06)
    assert (spent(run)["low"] < spent(run)["high"])[:15].all()
    assert "rates that allow for unrecorded renewals" in chapter_text("lcc", run)


def test_a_pole_seen_earlier_has_aged_since_and_is_coated_by_its_time_since_renewal(tmp_path):
    poles = simulate(np.random.default_rng(0), 400)[["age", "rank"]].assign(seen=np.tile([2010, 2020], 200))
    costs = "method,initial_cost,renewal_cost,life,role\npaint,1,0,99,coating\nrenew,100,0,99,\n"
    keys = 'renewals = "p"\nhorizon = 1\ncoatings = true\nage = 9\nchloride = { surface = 9, diffusivity = 0.6 }'
    text = f"{POLES.replace(*DATED)}renewals_per_year = 9\n{BARE}{keys}"
    run = make_run(tmp_path, text, p=poles.eval("built = seen - age"), costs=costs)
    (result,), table, elapsed = renewals.analyse(run), renewals.export(run).tables, 2020 - poles["seen"]
    a, b, _ = np.median(result.model.rates()[:, 0], axis=-1)
    chances = expm(np.array([[-a, a, 0], [0, -b, b], [0, 0, 0]]) * (elapsed.to_numpy() + 1)[:, None, None])
    due = chances[poles.index, poles["rank"], 2]
    renewed, since = table["renewals-assets"][["chance_renewed", "years_since_last"]].fillna(0).to_numpy().T
    ages = np.ceil((1 - renewed) * poles["age"] + renewed * since + elapsed)
    coated = 9 * erfc(7 / np.sqrt(2.4 * (ages + 1))) <= 1.88  # in one year a seal hardly slows the chloride
    assert spent(run)["assets_due"][0] == pytest.approx(due.sum(), rel=1e-3)
    assert "50% are over 6 years old in year 0" in chapter_text("lcc", run)
    assert spent(run)["total"][0] == pytest.approx(due @ np.where(coated, 1, 100), rel=1e-3)


def test_a_survey_that_fits_no_model_prices_only_what_was_seen(tmp_path):
    text = f'{POLES}renewals_per_year = 1\n{BARE}renewals = "p"\nservice_life = 20'
    run = make_run(tmp_path, text, p="age,rank\n5,0\n9,0\n", costs=ONCE)
    assert spent(run)["assets_without_forecast"][0] == 2 and "too low" in chapter_text("lcc", run)


def test_a_member_falls_due_where_its_deepest_latest_core_meets_the_cover(tmp_path):
    rng = np.random.default_rng(0)
    age = np.tile(rng.integers(20, 60, 60), 3) - np.repeat([0, 0, 10], 60)
    cores = pd.DataFrame({"id": np.tile(np.arange(60), 3), "age": age, "mm": 4 * np.sqrt(age) * rng.weibull(4, 180)})
    cores["seen"] = 2020 - cores["id"] % 2 * 6 - np.repeat([0, 0, 10], 60)
    text = f'{CORES.replace(*DATED)}asset = "id"\ndepth = "mm"\nroot_t = true\n{BARE}carbonation = "c"\nsize = 2'
    run, latest = (
        make_run(tmp_path, text, c=cores.eval("built = seen - age"), costs=ONCE),
        cores[:120].groupby("id").max(),
    )
    years = np.floor(latest["age"] * ((30 / latest["mm"]) ** 2 - 1) - (2020 - latest["seen"])).clip(lower=0)
    assert list(spent(run)["total"]) == [200 * (years == year).sum() for year in range(50)]
    assert lcc.analyse(run)[0].stock.overdue[0] == (latest["mm"] >= 30).sum() > 0
    assert f"would cost {200 * (years < 10).sum():,} cost units over 10 years" in summary(run)
    assert "60 assets" in chapter_text("lcc", run)
    rated = RATINGS + LINKED.replace("unit", "decks")
    later = spent(make_run(tmp_path, f"{text}\n{rated}", decks=histories(assets=9, years=(2018, 2023))))
    assert list(later["total"][1:40]) == list(spent(run)["total"][4:43]) and later["calendar_year"][0] == 2023


def test_a_member_seen_sound_falls_due_at_its_time_to_repair(tmp_path):
    rng = np.random.default_rng(0)
    age = rng.uniform(10, 70, 150).round()
    visits = pd.DataFrame({"age": age, "rust": np.where(5 * np.sqrt(age) * rng.weibull(4, 150) > 30, "yes", "no")})
    run = make_run(tmp_path, f'{CORES}reached = "rust"\n{BARE}carbonation = "c"', c=visits, costs=ONCE)
    years = np.floor(carbonation.export(run).tables["carbonation-members"]["time_to_repair"].fillna(0))
    assert list(spent(run)["assets_due"]) == [(years == year).sum() for year in range(50)]
    assert (spent(run)["high"] > spent(run)["low"]).any()


def test_units_follow_the_flow_for_steel(tmp_path):
    text = f'{BARE}units = 40\nquantity = 3\nsteel = {{ zone = "splash", protection_age = 5 }}'
    run = make_run(tmp_path, text, costs=LININGS)
    paid = spent(run).query("total > 1")
    assert dict(zip(paid["year"], paid["total"] / 120, strict=True)) == {7: 73_500, 27: 66_500, 47: 66_500}
    assert "would cost 8.82 million cost units over 10 years" in summary(run)
    assert "40 assets" in chapter_text("lcc", run)


def test_steel_that_is_protected_first_pays_for_both(tmp_path):
    costs = "method,initial_cost,renewal_cost,life,role\nanodes,5,5,20,protection\njacket,900,0,99,strengthening\n"
    run = make_run(tmp_path, f'{BARE}units = 2\nsteel = {{ zone = "submerged", remaining_life = 3 }}', costs=costs)
    paid = spent(run).query("total > 0")
    assert dict(zip(paid["year"], paid["total"], strict=True)) == {0: 10, 20: 10, 30: 1800}


def test_the_summary_adds_stocks_up_and_counts_none_twice(tmp_path):
    other = LINKED.replace("unit", "again")
    text = f"{RATINGS}{LINKED}{other}{BARE.replace('unit', 'piles')}units = 1000\nmethods = 'seal'"
    run = make_run(tmp_path, text, decks=histories(assets=50), costs=RANKED)
    total = spent(run).query("name != 'again' and year < 10")["total"].sum()
    assert f"of unit and piles as it falls due would cost {round(total, -3):,.0f} cost units" in summary(run)
    assert list(summary_table(run).cells["Cheapest repair"]) == ["patch at rank 3", "patch at rank 3", "seal"]


def test_the_cells_are_the_analysis(tmp_path):
    run = make_run(tmp_path, f"{BARE}units = 1", costs=LININGS)
    with chapter.rendering(run):
        (exported,) = lcc.analyse(run)
    assert run_cells("lcc", run)[0]["results"][0] is exported
    edited = chapter_text("lcc", run, {"rate=case.section.discount_rate": "rate=0"})
    assert "mortar, now. Its present value is 199,000" in edited and "The work is mortar" in edited


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('ratings = "deck"\ntarget = 4\nrepair_on = "leaving"', "never leaves it"),
        ('ratings = "deck"\nunits = 3', "each name the stock"),
        ('units = 3\nrepair_on = "leaving"', "has no part in a stock from `units`"),
        ('renewals = "p"\nsize = "load"', "one size for all"),
        ('ratings = "deck"\ncoatings = true', "Add `chloride`"),
        ('ratings = "deck"\nservice_life = 30', "Add `renewals`"),
        ('renewals = "poles"', 'no ..renewals.. named "poles"'),
        ('carbonation = "c"\n[[carbonation]]\nname = "c"\nfile = "decks.csv"\nage = "age"\ndepth = "mm"', "no cover"),
    ],
)
def test_faults_in_a_stock_are_refused_by_line(tmp_path, keys, cause):
    with pytest.raises(InputError, match=rf"study\.toml, line \d+.*{cause}"):
        lcc.prepare(make_run(tmp_path, RATINGS + BARE + keys, decks=histories(assets=9), costs=RANKED))
