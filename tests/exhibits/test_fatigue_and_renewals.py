"""The chapters' computed text follows the records."""

import numpy as np
import pandas as pd
import pytest

from analysis.exhibits.fatigue import holdout_figures
from analysis.replication.renewals import simulate
from analysis.steps import fatigue
from tests.companions import words
from tests.support import make_run

DECK = '[[fatigue]]\nname = "鋼床版"\nfile = "deck.csv"\n'
DECK += 'asset = "lane"\nage = "age"\nwelds = "welds"\ncracked = "cracked"\n'
COSTS = "patch_cost = 1\nhorizon = 30\n"
POLES = '[[renewals]]\nname = "照明柱"\nfile = "poles.csv"\nage = "age"\nrating = "rank"\nscale = [0, 1, 2]\n'


def deck(shape=2.0, surge=1.0, frailty=0.0, ages=(10, 15, 20)):
    rng = np.random.default_rng(0)
    hazard = 0.1 * rng.lognormal(0, frailty, (60, 1)) * (np.array(ages) / 20) ** shape
    hazard[:, -1] *= surge
    cracked = (rng.exponential(size=(100, 60, 1)) < hazard).sum(axis=0)
    lane = np.repeat(np.arange(60), len(ages))
    return pd.DataFrame({"lane": lane, "age": np.tile(ages, 60), "welds": 100, "cracked": cracked.ravel()})


def with_spared_kind():
    table = deck()
    return table.assign(
        kind=np.where(table["lane"] < 20, "new", "old"), cracked=table["cracked"] * (table["lane"] >= 20)
    )


@pytest.mark.parametrize(
    ("records", "keys", "said", "unsaid"),
    [
        (deck(), COSTS + "major_cost = 5", ["quickens with age, as", "pays in 60 of them"], ["too low", "weak"]),
        (deck(0.4), COSTS + "major_cost = 500", ["slows with age, which", "pays in none"], ["would save"]),
        (deck(), COSTS + "major_cost = 5\nbudget = 12", ["the best set is 2 assets"], []),
        (deck(), COSTS + "major_cost = 5\nbudget = 1", ["covers none"], []),
        (deck(surge=2), "", ["too low by more than chance", "failed its test", "No repair plan"], []),
        (deck(frailty=0.8), COSTS + 'major_cost = 5\ncurrency = "円"', ["has its own factor", " 円 (95%"], ["weak"]),
        (deck(ages=(20,)), COSTS + "major_cost = 5", ["support no forecast", "leaves out 60 assets"], ["pays in"]),
        (deck().assign(cracked=0), COSTS + "major_cost = 5", ["no weld has cracked"], ["expected"]),
        (with_spared_kind(), COSTS + 'major_cost = 5\ncovariates = "kind"', ["no future cracks in 20 assets"], []),
    ],
)
def test_the_fatigue_text_follows_the_records(tmp_path, records, keys, said, unsaid):
    text = words("fatigue", make_run(tmp_path, DECK + keys, deck=records))
    assert [phrase for phrase in said + unsaid if phrase in text] == said


@pytest.mark.parametrize(("power", "said"), [(0.5, "slow down as"), (1.6, "speed up as"), (-0.3, "no growth is shown")])
def test_the_growth_text_follows_the_lengths(tmp_path, power, said):
    rng = np.random.default_rng(0)
    age = rng.uniform(1, 20, 300)
    records = pd.DataFrame({"age": age, "mm": 2 + 5 * age**power * rng.weibull(5, 300)})
    study = '[[fatigue]]\nname = "a"\nfile = "a.csv"\nage = "age"\nlength = "mm"\ninitial_length = 2'
    assert said in words("fatigue", make_run(tmp_path, study, a=records))


def test_a_length_that_no_crack_has_reached_is_called_extrapolated(tmp_path):
    rng = np.random.default_rng(0)
    age = rng.uniform(1, 20, 100)
    records = pd.DataFrame({"age": age, "mm": 2 + age * rng.weibull(5, 100)})
    study = '[[fatigue]]\nname = "a"\nfile = "a.csv"\nage = "age"\nlength = "mm"\ninitial_length = 2\nthresholds = '
    both, far = (words("fatigue", make_run(tmp_path, study + given, a=records)) for given in ("[10, 90]", "90"))
    assert both.startswith("Half of the cracks reach 10 mm") and "90 mm (extrapolated)" in both
    assert "That is an extrapolation" in far


def test_the_pooled_forecasts_do_not_depend_on_the_order_of_the_rows(tmp_path):
    rng = np.random.default_rng(0)
    age = rng.integers(1, 9, 400)
    records = pd.DataFrame({"age": age, "cracked": 1 * (5 * rng.weibull(2, 400) < age)})
    study, points = '[[fatigue]]\nname = "a"\nfile = "a.csv"\nage = "age"\ncracked = "cracked"', []
    for table in (records, records.sort_values("cracked")):
        (figure,) = holdout_figures(fatigue.analyse(make_run(tmp_path, study, a=table)))
        points.append(figure.drawing.axes[0].lines[-1].get_xydata())
    assert points[0] == pytest.approx(points[1])


def poles(size):
    return simulate(np.random.default_rng(0), size)


@pytest.mark.parametrize(
    ("records", "keys", "said", "unsaid"),
    [
        (
            poles(300),
            'renewals_per_year = 6\ncovariates = "type"',
            ["only as good as the budget", "have converged"],
            [],
        ),
        (poles(13_161), "renewals_per_year = 280", ["would matter little"], ["and the budget to", "weak"]),
        (poles(13_161), "renewals_per_year = 60", ["and the budget to", "weak evidence"], []),
        (poles(300), "renewals_per_year = 6\ndraws = 50", ["Do not rely", "did not converge"], []),
        (poles(300).assign(rank=0), "renewals_per_year = 6", ["cannot be fitted"], ["expected life"]),
        (
            poles(2000).eval("rank = rank * (age % 20 < 10)"),
            "renewals_per_year = 20",
            ["more than chance explains"],
            [],
        ),
        (poles(300).eval("x = index % 8"), 'renewals_per_year = 6\ncovariates = "x"', ["for a rise of 2.3 in x"], []),
    ],
)
def test_the_renewals_text_follows_the_records(tmp_path, records, keys, said, unsaid):
    text = words("renewals", make_run(tmp_path, POLES + keys, poles=records))
    assert [phrase for phrase in said + unsaid if phrase in text] == said
