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
RELEASES = {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob("interface-*"))}
RESULTS = {
    "fit_markov": lambda: analysis.fit_markov([0, 0], [0, 1], [1, 1], "ab"),
    "fit_hazard": lambda: analysis.fit_hazard([0, 10], [10, float("inf")], distribution="exponential"),
    "fit_counts": lambda: analysis.fit_counts([1, 2]),
    "fit": lambda: analysis.fit_counts([1, 2]).fit,
}


def each_of(kind):
    cases = [
        pytest.param(name, promised, id=f"{release}-{name}")
        for release, interface in RELEASES.items()
        for name, promised in interface.get(kind, {}).items()
    ]
    assert cases
    return pytest.mark.parametrize(("name", "promised"), cases)


@each_of("functions")
def test_functions_keep_their_arguments_and_add_only_optional_ones(name, promised):
    assert {"InputError", name} <= set(analysis.__all__)
    parameters = inspect.signature(getattr(analysis, name)).parameters.values()
    written = [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + f"={p.default!r}" * (p.default is not p.empty) for p in parameters
    ]
    assert written[: len(promised)] == promised
    assert all("=" in added for added in written[len(promised) :])


@each_of("members")
def test_results_keep_their_members(name, promised):
    assert set(promised) <= set(dir(RESULTS[name]()))


@each_of("options")
def test_commands_keep_their_options(capsys, name, promised):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    assert set(promised) <= set(capsys.readouterr().out.split())


@each_of("keys")
def test_sections_keep_their_keys(name, promised):
    assert set(promised) <= set(keys_in(Study.model_fields[name].annotation))


def test_a_study_of_format_1_opens_and_keeps_its_defaults():
    results = analysis.analyze(HERE / "format-1.toml")
    assert results["format"] >= 1
    # 30 of 40 stayed for 5 years, so the rate is ln(4/3) / 5. The costs are the paper's, for 50 years at 4%.
    assert results["fits"][0]["rates"][0]["rate"] == pytest.approx(0.0575364, rel=1e-5)
    assert [round(option["present_value"]) for option in results["lcc"]] == [117_701, 129_486]
    assert results["policies"][0]["renew"] == [0, 0, 0, 1, 1]
