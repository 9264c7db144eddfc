"""The numbers in the headlines of the Records, Poisson and companion chapters, against values found another way."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, optimize, stats

from analysis.exhibits import carbonation, fatigue, poisson, policy, records, renewals, replication
from analysis.replication.check import Check
from analysis.replication.collected import Replication
from analysis.replication.renewals import simulate
from analysis.steps import carbonation as carbonation_step
from analysis.steps import fatigue as fatigue_step
from analysis.steps import poisson as poisson_step
from analysis.steps import policy as policy_step
from analysis.steps import renewals as renewals_step
from analysis.steps.datasets import datasets
from tests.exhibits.test_fatigue_and_renewals import DECK, POLES, deck
from tests.support import PAIRS, make_run


def numbers(pattern, text):
    """The numbers that stand in `text` where `pattern` has #. A ~ skips any words."""
    found = re.search(re.escape(pattern).replace(r"\#", r"(\d[\d,]*(?:\.\d+)?)").replace(r"\~", ".*?"), text)
    assert found, text
    return [float(number.replace(",", "")) for number in found.groups()]


def test_the_share_of_bad_cases_is_that_of_the_negative_binomial(tmp_path):
    wet = np.resize([0, 1], 400)
    pits = np.random.default_rng(0).negative_binomial(1, 1 / (2 + 4 * wet))
    study = '[[counts]]\nname = "a"\nfile = "a.csv"\nmagnitude = "mm"\nunit = "mm"\nmultiples_of = 2\n'
    run = make_run(tmp_path, study + 'covariates = "wet"\nlevels = [8]', a=pd.DataFrame({"mm": 2 * pits, "wet": wet}))
    means = np.array([pits[wet == 0].mean(), pits[wet == 1].mean()])
    size = optimize.minimize_scalar(
        lambda n: -stats.nbinom.logpmf(pits, n, n / (n + means[wet])).sum(), bounds=(0.1, 10)
    ).x
    dry, splashed = 100 * stats.nbinom.sf(7, size, size / (size + means))
    said = numbers("surveyed, #% (~) reach # mm or more", poisson.summary(run))
    assert said == [round((dry + splashed) / 2), 15]  # 15 mm is the least that rounds to 8 multiples of 2
    reading = poisson.chance_reading(poisson_step.analyse(run))[0].text
    assert numbers("is #% (~) at wet = 1, against #% (~) at wet = 0", reading) == [round(splashed), round(dry, 1)]


def test_carbonation_names_the_first_repair_and_the_pace(tmp_path):
    rng = np.random.default_rng(0)
    age, wet = rng.uniform(10, 60, 400), np.resize([0, 1], 400)
    cores = pd.DataFrame({"age": age, "wet": wet, "mm": 6 * 0.7**wet * age**0.4 * rng.weibull(4, 400)})
    study = '[[carbonation]]\nname = "a"\nfile = "a.csv"\nage = "age"\ndepth = "mm"\ncovariates = "wet"\n'
    run = make_run(tmp_path, study + "cover = 32\ncurrent_age = 25", a=cores)

    def depth(p, age, wet):
        return stats.weibull_min(p[3], scale=p[0] * p[1] ** wet * age ** p[2])

    def loss(p):
        return -depth(p, age, wet).logpdf(cores["mm"]).sum()

    p = optimize.minimize(loss, [6, 0.7, 0.4, 4], method="Nelder-Mead").x
    wait = optimize.brentq(lambda t: depth(p, 25 + t, 0).cdf(32) / depth(p, 25, 0).cdf(32) - 0.95, 0, 100)
    assert numbers("Repair is due # (~) years after age 25", carbonation.summary(run)) == [round(wait, 1)]
    results = carbonation_step.analyse(run)
    reading = carbonation.fit_reading(results)[0].text
    assert numbers("multiplies depth by # (", reading) == [round(2 ** p[2], 2)] and "slower with higher wet" in reading
    effect = carbonation.parameter_table(results).cells["Effect on depth"][2]
    assert numbers("× # per +1", effect) == pytest.approx([p[1]], abs=0.001)


def test_the_policy_is_the_papers(tmp_path):
    """Its cost is 1,808.2 and that of the best fixed interval 2,316.3, as tests/steps/test_policy.py has them."""
    rates = np.exp(np.array([-3.012, -2.307, -2.090, -2.439]) + 0.2363 * np.array([0, 0.576, 0.567, 0]))
    study = f'[[policy]]\nname = "p"\nrates = {rates.tolist()}\ninspection_cost = 495\nrenewal_cost = 3800\n'
    run = make_run(tmp_path, study + "discount_factor = 0.96\nrisk_limit = 0.1")
    (result,) = policy_step.analyse(run).solved
    generator = np.diag(-np.r_[rates, 0]) + np.diag(rates, 1)

    def failures_a_year(plan):
        """From the stationary chances of the rank in which an inspection leaves the asset."""
        found = np.array([linalg.expm(generator * wait)[i] for i, wait in enumerate(plan.intervals)])
        left = np.linalg.matrix_power(found @ np.eye(4)[np.where(plan.renew, 0, np.arange(5))], 500)[0]
        return left @ found[:, -1] / (left @ plan.intervals)

    def longest_wait(rank):
        return round(optimize.brentq(lambda t: linalg.expm(generator * t)[rank, -1] - 0.1, 0, 50), 1)

    new, worn = longest_wait(0), longest_wait(2)
    ratio = failures_a_year(result.best) / failures_a_year(result.fixed)
    pattern = "within # years and one in rank # within #,~from rank #. That costs # an asset, #% less~reached # times"
    saving = round(100 * (1 - 1808.2 / 2316.3))
    assert numbers(pattern, policy.summary(run)) == [new, 3, worn, 4, 1808, saving, round(ratio, 1)]


def test_the_cracks_to_come_count_from_today_and_the_saving_is_that_of_the_chosen(tmp_path):
    lanes = deck().eval("year = 2000 + age - 4 * (lane % 2)").eval("built = year - age")
    study = DECK.replace('age = "age"', 'time = "year"\nbuilt = "built"')
    run = make_run(tmp_path, study + "patch_cost = 1e6\nmajor_cost = 5e6\nbudget = 1.2e7\nhorizon = 30", deck=lanes)
    cracked = lanes.groupby("age")["cracked"].sum().to_numpy()
    seen = np.diff(np.r_[0, cracked, 6000])

    def loss(p):
        return -seen @ np.log(np.diff(stats.weibull_min(p[0], scale=p[1]).cdf([0, 10, 15, 20, np.inf])))

    shape, scale = optimize.minimize(loss, [2, 60], method="Nelder-Mead").x
    life, last = stats.weibull_min(shape, scale=scale), lanes[lanes["age"] == 20]
    then = 20 + 4 * (last["lane"] % 2) + 7  # the odd lanes were last seen four years before the others
    total = cracked[-1] + (100 - last["cracked"]) @ (1 - life.sf(then) / life.sf(20))
    table = fatigue_step.export(run).tables["fatigue-lanes"]
    saving = table.loc[table["chosen"], "saving"].sum() / 1e6
    said = numbers(
        "in # of # welds; expect a total of # (~) after # more~of # assets would save # million", fatigue.summary(run)
    )
    assert said == [cracked[-1], 6000, round(total), 7, 2, float(f"{saving:.3g}")]


def test_half_of_the_cracks_reach_the_length_in_the_time_given(tmp_path):
    rng = np.random.default_rng(0)
    age = rng.uniform(1, 20, 500)
    study = '[[fatigue]]\nname = "a"\nfile = "a.csv"\nage = "age"\nlength = "mm"\ninitial_length = 2\nthresholds = [12]'
    run = make_run(tmp_path, study, a=pd.DataFrame({"age": age, "mm": 2 + age * rng.weibull(5, 500)}))
    time, low, high = numbers(
        "Half of the cracks reach 12 mm within # years (95% interval # to #)", fatigue.summary(run)
    )
    assert low < time < high < low + 1 and low < 10 / stats.weibull_min(5).median() < high


def test_the_life_with_renewals_is_the_mean_time_to_the_last_rank(tmp_path):
    run = make_run(tmp_path, POLES + "renewals_per_year = 6", poles=simulate(np.random.default_rng(0), 300))
    (result,) = renewals_step.analyse(run)
    stated, half, double, _ = ((1 / fit.rates()[:2, 0]).sum(axis=0) for fit in result.priors.values())
    first, second = result.naive.rates()
    generator = np.array([[-first, first], [0, -second]])
    naive = integrate.quad(lambda t: linalg.expm(t * generator)[0].sum(), 0, 5000)[0]  # the area under survival
    moved = max(abs(np.median(lives) / np.median(stated) - 1) for lives in (half, double))
    expected = [*np.percentile(stated, [50, 2.5, 97.5]).round(1), round(naive / np.median(stated), 1)]
    assert numbers("is # (# to #) years. Ignoring renewals would make it # times", renewals.summary(run)) == expected
    reading = renewals.prior_reading([result])[0].text
    assert numbers("moves an expected life by up to #%", reading) == [round(100 * moved)]


def test_the_latest_ranks_and_the_largest_exclusion(tmp_path):
    rows = "1,1,5\n" * 5 + "1,2,5\n" * 9 + "3,4,5\n" * 2 + "1,2,0\n" * 3 + "1,2,\n"
    run = make_run(tmp_path, PAIRS, pairs="before,after,interval\n" + rows)
    (dataset,) = datasets(run)
    assert numbers(
        "put #% of the # assets in the best rank (1) and #% in the worst", records.standing(run, dataset)
    ) == [
        31,
        16,
        12,
    ]
    said = records.set_aside([dataset.ledger])
    assert numbers("leaves #% of the # records out~the interval is not above zero", said) == [15, 20]


def test_the_replication_counts_only_printed_figures_that_agree():
    checks = [
        Check("yasuda2008", "Table 1", "Lives", [1, 2, 3], [1, 2.04, 3.06], 0.05),
        Check("yasuda2008", "Table 2", "Rates", [1, 2], [1, 2], 0.05, in_paper=False),
    ]
    text = replication.headline(Replication(checks, [], [])).text
    assert numbers("Of # printed figures that were checked, # agree~further # reference", text) == [3, 2, 2]
