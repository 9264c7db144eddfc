import numpy as np
import pandas as pd
import pytest

from analysis.exhibits import poisson as exhibits
from tests.chapters import chapter_text
from tests.support import make_run

HEAD = '[[counts]]\nname = "pits"\nfile = "piles.csv"\ncount = "pits"\n'


def piles(slope, alpha):
    rng = np.random.default_rng(0)
    depth = rng.uniform(-4, 2, 400).round(1)
    spread = rng.gamma(1 / alpha, alpha, 400) if alpha else 1
    return pd.DataFrame({"depth": depth, "pits": rng.poisson(np.exp(1 + slope * depth) * spread)})


def test_the_text_follows_the_direction_and_the_spread(tmp_path):
    rising = make_run(tmp_path, HEAD + 'covariates = ["depth"]', piles=piles(0.4, 1.0))
    text = chapter_text("poisson", rising)
    assert "negative binomial is used" in text and "is multiplied by 1." in text
    assert "understate" in exhibits.summary(rising)

    falling = make_run(tmp_path, HEAD + 'covariates = ["depth"]', piles=piles(-0.4, 0))
    text = chapter_text("poisson", falling)
    assert "Poisson model is kept" in text and "is multiplied by 0." in text
    assert "understate" not in exhibits.summary(falling)


@pytest.mark.parametrize(
    ("keys", "table", "said"),
    [
        ("", {"pits": [0, 0, 0]}, "every count is zero"),
        ("", {"pits": [3]}, "cannot be tested"),
        ("", {"pits": [5, 5, 5, 6] * 10}, "at its Poisson limit"),
        ("", {"pits": [1] * 4 + [0] * 3000}, "weak evidence"),
        (
            'covariates = "zone"',
            {"pits": [0, 0, 0, 4, 9, 1, 2], "zone": [*"海海海空空潮潮"]},
            "no estimate for zone=海",
        ),
        ('covariates = ["m", "cm"]', {"pits": [1, 4, 2, 9], "m": [1, 2, 3, 4], "cm": [10, 20, 30, 40]}, "same as m"),
        ('covariates = "m"', {"pits": [0, 0, 0, 9], "m": [1, 2, 3, 4]}, "no finite estimate"),
    ],
    ids=["no defects", "one record", "even", "rare", "empty category", "twins", "only the last"],
)
def test_odd_records_are_explained(tmp_path, keys, table, said):
    run = make_run(tmp_path, HEAD + keys, piles=pd.DataFrame(table).assign(id=1))
    assert said in chapter_text("poisson", run)
    assert 0 < len(exhibits.summary(run).split()) <= 55


def test_the_summary_stays_short_for_many_data_sets(tmp_path):
    study = "".join(HEAD.replace('name = "pits"', f'name = "quay {i}"') + 'covariates = "depth"\n' for i in range(9))
    assert len(exhibits.summary(make_run(tmp_path, study, piles=piles(0.4, 1.0))).split()) <= 55
