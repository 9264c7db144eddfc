"""A chapter's cells are the analysis: unedited they give the step's results, and an edit changes the exhibits."""

from importlib import import_module

import pytest

from analysis import chapter
from analysis.exhibits import comparison
from analysis.resources import EXAMPLE
from analysis.steps.run import Run
from analysis.study import load_study
from tests.chapters import run_cells


@pytest.fixture(scope="module")
def run():
    return Run(load_study(EXAMPLE))


@pytest.fixture(autouse=True)
def no_backtest(monkeypatch):
    monkeypatch.setattr(comparison, "beaten", lambda run: [])


def tables(name, run, edits=None):
    return {block.label: block.cells for block in run_cells(name, run, edits)[1] if hasattr(block, "cells")}


@pytest.mark.parametrize("name", ["markov"])
def test_unedited_cells_give_the_very_results_that_are_exported(run, name):
    with chapter.rendering(run):
        exported = import_module(f"analysis.steps.{name}").analyse(run)
    shown = run_cells(name, run)[0]["results"]
    assert len(shown) == len(exported) > 0
    assert all(one is other for one, other in zip(shown, exported, strict=True))


@pytest.mark.parametrize(("name", "given"), [("hazard", "=lives.covariates")])
def test_a_fit_is_never_applied_to_covariates_that_it_did_not_see(run, name, given):
    with pytest.raises(ValueError, match="that these records do not hold"):
        run_cells(name, run, {given: f"{given}.assign(twice=2.0)"})


def test_markov_without_a_covariate(run):
    edit = {"covariates=pairs.covariates": "covariates=None", "shared=dataset.section.shared": "shared=[]"}
    before, after = tables("markov", run), tables("markov", run, edit)
    assert "tbl-markov-effects" in before and "tbl-markov-effects" not in after
    for label in ("tbl-markov-fits", "tbl-markov-rates-beams", "tbl-markov-stock"):
        assert list(before[label].iloc[0]) != list(after[label].iloc[0])
