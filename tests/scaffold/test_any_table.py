"""Whatever the headers and the cells, `init` writes a study or says what is wrong."""

import contextlib

import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from tests.scaffold.forms import panel, started

HEADERS = [
    *("id", "橋梁名", "year", "date", "点検年月", "built", "age", "rating", "緊急度", "deck", "PCI", "before", "after"),
    *("interval", "month", "lat", "lon", "length", "last overlay", "2015", "2020", "PCI_09", "PCI_12", "5 years"),
]


@pytest.mark.parametrize("seed", range(40))
def test_headers_over_the_wrong_cells_give_no_traceback(tmp_path, seed):
    rng = np.random.default_rng(seed)
    table = panel(int(rng.choice([1, 4, 30])), seed=seed)
    cells = [*(table[name] for name in table), table["year"] % 100, -table["mm"], 0, "", "なし", 2019]
    columns = {str(name): cells[rng.integers(len(cells))] for name in rng.choice(HEADERS, 5)}
    records = pd.DataFrame({"id": table["id"], "rating": table["rank"]} | columns, index=table.index)
    flags = {str(rng.choice(["asset", "time", "built", "age", "value"])): str(rng.choice(list(columns)))}
    with contextlib.suppress(InputError):
        told = started(tmp_path, records, best="low", **(flags if seed % 2 else {}))[1]
        assert "Next: deterioration render" in told or "The study is not ready" in told


@pytest.mark.parametrize("role", ["asset", "time"])
def test_a_flag_may_name_an_empty_column(tmp_path, role):
    with pytest.raises(InputError, match=r"does not hold|nothing in the records"):
        started(tmp_path, panel(5)[["id", "year", "rank"]].assign(empty=""), **{role: "empty"})
