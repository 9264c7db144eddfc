"""The chapters on counts and the four companion studies: their cells are the analysis, for any number of data sets."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from analysis import chapter, fit_carbonation, fit_counts, inspection_policy, render_report
from analysis.replication.renewals import simulate
from analysis.scaffold.chapters import copy_chapters_to
from tests.chapters import run_cells
from tests.exhibits.test_fatigue_and_renewals import deck
from tests.render.books import Page, pdf_pages
from tests.support import make_run, write_study

RNG = np.random.default_rng(0)
WET, AGE = np.resize([0, 1, 2], 150), RNG.uniform(10, 60, 150)
CORES = pd.DataFrame({"wet": WET, "age": AGE, "mm": (3 + WET) * AGE**0.4 * RNG.weibull(4, 150)})
PILES = pd.DataFrame({"wet": WET, "pits": RNG.negative_binomial(2, 1 / (2 + WET))})
RATES = [0.049, 0.114, 0.141, 0.087]
SECTIONS = {
    "counts": 'file = "piles.csv"\ncount = "pits"\ncovariates = "wet"',
    "carbonation": 'file = "cores.csv"\nage = "age"\ndepth = "mm"\ncovariates = "wet"\ncover = 40',
    "policy": f"rates = {RATES}\ninspection_cost = 495\nrenewal_cost = 3800\ndiscount_factor = 0.96\nrisk_limit = 0.1",
    "fatigue": 'file = "deck.csv"\nasset = "lane"\nage = "age"\nwelds = "welds"\ncracked = "cracked"\n'
    'covariates = "odd"\npatch_cost = 1\nmajor_cost = 5\nhorizon = 30',
    "renewals": 'file = "poles.csv"\nage = "age"\nrating = "rank"\nscale = [0, 1, 2]\ncovariates = "type"\n'
    "renewals_per_year = 6\ndraws = 50",
}
NAMES = ["north", "南"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Two data sets of each kind."""
    study = "".join(f'[[{kind}]]\nname = "{name}"\n{keys}\n' for kind, keys in SECTIONS.items() for name in NAMES)
    files = {"piles": PILES, "cores": CORES, "deck": deck().eval("odd = lane % 2"), "poles": simulate(RNG, 300)}
    return make_run(tmp_path_factory.mktemp("study"), study, **files)


def tables(name, run, edits=None):
    return {block.label: block.cells for block in run_cells(name, run, edits)[1] if hasattr(block, "cells")}


@pytest.mark.parametrize("name", ["poisson", "carbonation", "policy", "fatigue", "renewals"])
def test_unedited_cells_give_the_very_results_that_are_exported(run, name):
    with chapter.rendering(run):
        exported = import_module(f"analysis.steps.{name}").analyse(run)
    variables, blocks = run_cells(name, run)
    if isinstance(exported, list):
        assert [id(result) for result in variables["results"]] == [id(result) for result in exported]
    else:
        assert variables["results"] is exported
    first = next(block for block in blocks if hasattr(block, "cells"))
    assert first.cells.iloc[:, 0].unique().tolist() == NAMES


def test_counts_without_the_covariate_have_one_mean(run):
    assert "wet" in tables("poisson", run)["tbl-poisson-effects"]["Term"].tolist()
    after = tables("poisson", run, {"covariates=records.covariates": "covariates=None"})
    assert after["tbl-poisson-effects"]["Term"].tolist() == ["intercept"] * 2
    assert after["tbl-poisson-chances-north"]["Mean count"][0].startswith(f"{PILES['pits'].mean():.2f} (")


def test_a_stricter_test_keeps_the_poisson_model(run):
    edits = [None, {"significance=0.05": "significance=1e-99"}]
    used = [tables("poisson", run, edit)["tbl-poisson-dispersion"]["Model used"][0] for edit in edits]
    assert used == ["Negative binomial", "Poisson"]


def test_carbonation_without_the_covariate_has_the_exponent_of_that_fit(run):
    before, after = (tables("carbonation", run, edit) for edit in (None, {"=records.covariates": "=None"}))
    alpha = fit_carbonation(AGE, CORES["mm"]).law().alpha
    starts = [found["tbl-carbonation-law"]["α (95% interval)"][0].split()[0] for found in (before, after)]
    assert starts[0] != starts[1] == f"{alpha:.2f}"
    assert (len(before["tbl-carbonation-depth"]), len(after["tbl-carbonation-depth"])) == (6, 2)


def test_a_tighter_risk_limit_shortens_the_waits(run):
    after = tables("policy", run, {"risk_limit=case.section.risk_limit": "risk_limit=0.01"})
    best = inspection_policy(RATES, risk_limit=0.01, inspection_cost=495, renewal_cost=3800, discount_factor=0.96).best
    assert after["tbl-policy-settings"]["Risk limit"][0] == "1%"
    assert after["tbl-policy-intervals"]["Longest interval (years)"][0] == f"{best.intervals[0]:.1f}" != "19.7"
    assert after["tbl-policy-costs"]["Total"][0] == f"{best.cost:,.0f}"


def test_fatigue_without_the_covariate_and_at_a_higher_price(run):
    edits = {"covariates=section.covariates": "covariates=[]", "fitted.section.major_cost": "500"}
    before, after = tables("fatigue", run), tables("fatigue", run, edits)
    assert "tbl-fatigue-effects" in before and "tbl-fatigue-effects" not in after
    assert [set(found["tbl-fatigue-lanes-north"]["Chosen"]) for found in (before, after)] == [{"yes"}, {"–"}]


def test_renewals_without_the_covariate_have_one_life(run):
    before, after = (tables("renewals", run, edit) for edit in (None, {"= survey.covariates": "= None"}))
    assert before["tbl-renewals-lives"]["Type"].nunique() == 2
    assert after["tbl-renewals-lives"]["Type"].tolist() == ["All assets"] * 2


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("poisson", "=records.covariates", "=records.covariates + 1"),
        ("carbonation", "=records.covariates", "=records.covariates * 2"),
        ("renewals", "= survey.covariates", "= survey.covariates.add_prefix('new ')"),
    ],
)
def test_a_fit_is_never_applied_to_covariates_that_it_did_not_see(run, name, old, new):
    with pytest.raises(ValueError, match="that these records do not hold"):
        run_cells(name, run, {old: new})


def test_an_edit_in_a_copied_chapter_reaches_the_page_and_the_pdf_shows_the_code(tmp_path):
    copy_chapters_to(tmp_path / "chapters")
    source = tmp_path / "chapters" / "report" / "poisson.qmd"
    edited = source.read_text(encoding="utf-8").replace("covariates=records.covariates", "covariates=None")
    source.write_text(edited, encoding="utf-8")
    study = f'chapters = "chapters"\n[[counts]]\nname = "pits"\n{SECTIONS["counts"]}'
    render_report(write_study(tmp_path, study, piles=PILES), out=tmp_path / "out", engine="builtin", show_code=True)
    fit = fit_counts(PILES["pits"], distribution="negative_binomial").fit
    page, pdf = Page(tmp_path / "out").text, " ".join(pdf_pages(tmp_path / "out"))
    assert f"{fit.estimate[0]:.2f} ({fit.se[0]:.3f})" in page and "No covariate has an estimated effect" in page
    assert "covariates=None" in pdf and "No covariate has an estimated effect" in " ".join(pdf.split())
