"""Merging identical records."""

import numpy as np
import pandas as pd

from analysis.models.core.merging import merge_rows


def test_many_rows_merge_as_pandas_counts_them():
    rng = np.random.default_rng(1)
    kinds = {
        "rank": rng.integers(0, 4, 40_000),
        "signed": rng.integers(-1, 2, 40_000),
        "number": rng.choice([0.5, 2, np.nan], 40_000),
        "category": pd.Categorical(rng.choice(["a", "b", None], 40_000)),
        "text": rng.choice(["x", "y"], 40_000),
    }
    table = pd.DataFrame(kinds).take(np.arange(40_000).repeat(rng.integers(1, 6, 40_000))).reset_index(drop=True)
    rows, weight = merge_rows(table["rank"].to_numpy(), table["signed"].to_numpy(), *map(table.get, list(kinds)[2:]))
    texts = pd.Series(map(str, table.itertuples(index=False)))
    assert list(zip(texts[rows], weight, strict=True)) == list(texts.value_counts(sort=False).items())
