"""What a release promised. Entries may be added to these files, but never changed or removed."""

import inspect
import tomllib
from pathlib import Path

import pytest

import analysis
from analysis.cli import main
from analysis.study import Study
from tests.test_study_reference import keys_in

HERE = Path(__file__).parent
PROMISED = tomllib.loads((HERE / "interface.toml").read_text(encoding="utf-8"))
RESULTS = {
    "fit_markov": lambda: analysis.fit_markov([0, 0], [0, 1], [1, 1], "ab"),
    "fit_hazard": lambda: analysis.fit_hazard([0, 10], [10, float("inf")], distribution="exponential"),
    "fit_counts": lambda: analysis.fit_counts([1, 2]),
    "fit": lambda: analysis.fit_counts([1, 2]).fit,
}


def test_the_promised_names_are_public():
    assert set(analysis.__all__) >= {"InputError", *PROMISED["functions"]}


@pytest.mark.parametrize("name", PROMISED["functions"])
def test_functions_keep_their_arguments_and_add_only_optional_ones(name):
    parameters = inspect.signature(getattr(analysis, name)).parameters.values()
    promised = PROMISED["functions"][name]
    written = [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + f"={p.default!r}" * (p.default is not p.empty) for p in parameters
    ]
    assert written[: len(promised)] == promised
    assert all("=" in added for added in written[len(promised) :])


@pytest.mark.parametrize("name", PROMISED["members"])
def test_results_keep_their_members(name):
    assert set(PROMISED["members"][name]) <= set(dir(RESULTS[name]()))


@pytest.mark.parametrize("command", PROMISED["options"])
def test_commands_keep_their_options(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(PROMISED["options"][command]) <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize("section", PROMISED["keys"])
def test_sections_keep_their_keys(section):
    assert set(PROMISED["keys"][section]) <= set(keys_in(Study.model_fields[section].annotation))


def test_a_study_of_format_1_opens_and_keeps_its_defaults():
    results = analysis.analyze(HERE / "format-1.toml")
    assert results["format"] >= 1
    # 30 of 40 stayed for 5 years, so the rate is ln(4/3) / 5. The costs are the paper's, for 50 years at 4%.
    assert results["fits"][0]["rates"][0]["rate"] == pytest.approx(0.0575364, rel=1e-5)
    assert [round(option["present_value"]) for option in results["lcc"]] == [117_701, 129_486]
    assert results["policies"][0]["renew"] == [0, 0, 0, 1, 1]
