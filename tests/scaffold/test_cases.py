"""The invented files of tests/cases, each read by the study that `init` proposes."""

import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from analysis.scaffold import init_study
from tests.records.test_cases import CASES
from tests.scaffold.forms import read

TWINS = sorted(path.parent.name for path in CASES.glob("*/clean"))


def started(folder, case):
    files = [path for path in sorted((CASES / case).iterdir()) if path.is_file() and path.suffix != ".toml"]
    return "\n".join(init_study(files, folder / "study.toml"))


def evidence(dataset, ages):
    """What the fits rest on, in no order."""
    pairs, found = dataset.pairs, dataset.inspections
    tables = [{"before": pairs.before, "after": pairs.after, "interval": pairs.interval}]
    tables.append(
        {"finding": found.rank if found.value is None else found.value} | ({"age": found.age} if ages else {})
    )
    return [pd.DataFrame(table).round(9).sort_values(list(table)).to_numpy() for table in tables]


@pytest.mark.parametrize("case", TWINS)
def test_a_case_gives_the_records_of_its_clean_twin(tmp_path, case):
    assert "Next: deterioration render" in started(tmp_path / "case", case)
    started(tmp_path / "clean", f"{case}/clean")
    found, clean = read(tmp_path / "case"), read(tmp_path / "clean")
    for one, other in zip(found, clean, strict=True):
        ages = case != "gaps-between-inspections" and other.section.has_ages
        for ours, theirs in zip(evidence(one, ages), evidence(other, ages), strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-8)


@pytest.mark.parametrize(
    ("case", "message"), [("ids-in-exponent-form", "in exponent form"), ("formulas-never-calculated", "and save it")]
)
def test_a_case_that_cannot_be_read_names_the_cause(tmp_path, case, message):
    with pytest.raises(InputError, match=message):
        started(tmp_path, case)


def test_a_stand_in_year_is_named_and_gives_no_ages(tmp_path):
    assert "1900 is the year built in" in started(tmp_path, "stand-in-year")
    built = pd.read_csv(CASES / "stand-in-year" / "records.csv")["year_built"]
    assert np.isnan(read(tmp_path)[0].inspections.age).sum() == (built == 1900).sum() > 0


def test_culverts_are_a_data_set_too(tmp_path):
    started(tmp_path, "nbi-culverts")
    assets = {dataset.name: len(dataset.stock) for dataset in read(tmp_path)}
    assert (assets["deck"], assets["culvert"]) == (30, 30)
