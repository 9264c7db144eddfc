import numpy as np
import pandas as pd
import pytest

from analysis.records.inspections.service import _median_gaps


@pytest.mark.parametrize("assets", [1, 2, 3000])
@pytest.mark.parametrize("most", [1, 7])
def test_the_short_cut_gives_each_assets_median_gap(assets, most):
    rng = np.random.default_rng(assets)
    asset = np.arange(assets).repeat(rng.integers(1, most + 1, assets))
    time = pd.Series(rng.choice([2.0, 2.0, 2.0, 0.5, 5.0], len(asset))).groupby(asset).cumsum()
    plain = time.groupby(asset).diff().groupby(asset).median().dropna()
    assert sorted(_median_gaps(asset, time.to_numpy())) == sorted(plain)
