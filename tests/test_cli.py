import json
import subprocess
import sys

import pytest

from analysis.cli import main
from analysis.resources import ROOT
from tests.models.markov_cases import pairs
from tests.support import PAIRS, pair_table, write_study


@pytest.fixture
def table():
    return pair_table(*pairs(200))


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], cwd=ROOT, capture_output=True, check=True)


@pytest.mark.parametrize("command", ["render", "analyze", "check"])
@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("pairs.csv", "piars.csv", ["piars.csv", 'Did you mean "pairs.csv"']),
        ('= "interval"', '= "intervall"', ["pairs.csv", '"intervall"', 'Did you mean "interval"']),
        ("scale", "scales", ["study.toml, line 4", 'Did you mean "scale"']),
        ("[1, 2, 3, 4]", "[1, 2, 3]", ["pairs.csv, row ", '"4"', "scale"]),
    ],
)
def test_a_fault_in_the_input_exits_2_and_leaves_earlier_output(tmp_path, capsys, table, command, old, new, expected):
    study, out = write_study(tmp_path, PAIRS, pairs=table), tmp_path / "out"
    assert main(["analyze", str(study), "--out", str(out)]) == 0
    earlier = snapshot(out)
    write_study(tmp_path, PAIRS.replace(old, new))
    assert main([command, str(study), *([] if command == "check" else ["--out", str(out)])]) == 2
    message = capsys.readouterr().err
    assert all(part in message for part in expected), message
    assert snapshot(out) == earlier


@pytest.mark.parametrize(
    ("arguments", "mend"),
    [(["analyze", "--only", "markow"], 'Did you mean "markov"'), (["render", "--to", "docx"], '"html", "pdf"')],
)
def test_an_unknown_option_value_exits_2(tmp_path, capsys, arguments, mend):
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 2
    assert mend in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_example_is_announced_when_no_study_is_named(tmp_path, capsys, monkeypatch, table):
    monkeypatch.chdir(tmp_path)
    assert main(["check"]) == 0
    said = capsys.readouterr().err
    assert "the example, on synthetic records" in said and "study.toml" not in said
    write_study(tmp_path, PAIRS, pairs=table)
    assert main(["check"]) == 0
    assert "add study.toml to the command" in capsys.readouterr().err
    assert main(["check", "study.toml"]) == 0
    assert not capsys.readouterr().err


def test_check_says_what_was_left_out_and_what_is_supported(tmp_path, capsys, table):
    table.loc[0, ["before", "after"]] = 3, 1
    assert main(["check", str(write_study(tmp_path, PAIRS, pairs=table))]) == 0
    text = capsys.readouterr().out
    assert "read pairs.csv: 200 rows" in text
    assert "1  left out of Markov model: the rank improved" in text
    assert "walls: 199 pairs" in text
    assert "Poisson: no; it needs counts of defects" in text


def test_the_example_gives_the_same_strict_results_in_every_process(tmp_path):
    python("-m", "analysis", "analyze", "--out", tmp_path / "a")
    assert main(["analyze", "--out", str(tmp_path / "b")]) == 0
    assert snapshot(tmp_path / "a") == {
        tmp_path / "a" / p.relative_to(tmp_path / "b"): data for p, data in snapshot(tmp_path / "b").items()
    }
    results = json.loads((tmp_path / "a/results.json").read_bytes(), parse_constant=pytest.fail)
    assert results["format"] == 1
    assert results["synthetic"] is True
    for part, fields in {
        "fits": {"dataset", "model", "threshold", "status", "n", "log_likelihood", "parameters"},
        "lcc": {"name", "method", "start_year", "present_value"},
        "policies": {"name", "intervals", "renew", "expected_cost"},
    }.items():
        assert results[part]
        assert all(fields <= set(entry) for entry in results[part])


@pytest.mark.parametrize("terminal", [False, True])
def test_analyze_shows_its_steps_as_lines_or_as_a_bar(tmp_path, capsys, monkeypatch, table, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert main(["analyze", str(write_study(tmp_path, PAIRS, pairs=table)), "--only=markov", f"--out={tmp_path}"]) == 0
    said = capsys.readouterr().err
    if terminal:
        assert "━" in said and "0:00:" in said and "Writing the tables" in said
    else:
        assert said.splitlines() == ["Reading the records", "Analysing: Markov", "Writing the tables"]


def test_help_imports_no_numerical_library():
    imported = python("-X", "importtime", "-m", "analysis", "--help").stderr.decode()
    assert "analysis.cli" in imported
    assert not [name for name in ("numpy", "pandas", "scipy", "matplotlib", "pydantic") if name in imported]
