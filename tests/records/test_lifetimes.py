import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.records.inspections.lifetimes import NO_AGE, Threshold, lifetimes
from analysis.records.inspections.tables import Inspections
from analysis.study.hazard import HazardKeys

INF = np.inf
RANK_2 = Threshold(2, "rank 2", 2, on_ranks=True)


def inspections(lives, assets=None, measured=False, **covariates):
    """Each life is a list of (age, state)."""
    life = np.repeat(np.arange(len(lives)), [len(one) for one in lives])
    age, state = np.array([entry for one in lives for entry in one], dtype=float).reshape(-1, 2).T
    return Inspections(
        asset=life if assets is None else np.array(assets)[life],
        asset_names=pd.RangeIndex(len(lives)),
        life=life,
        time=age,
        dated=False,
        age=age,
        rank=None if measured else state.astype(int),
        value=state if measured else None,
        covariates=pd.DataFrame(covariates, index=range(len(life))),
        group=None,
        row=100 + np.arange(len(life)),
    )


def limits(lives):
    return list(zip(lives.times.lower, lives.times.upper, strict=True))


LIVES = [
    [(5, 0), (10, 1), (15, 3), (20, 3)],  # skips the threshold's own rank
    [(8, 2)],  # there when first seen
    [(4, 0), (9, 1)],  # not yet
    [(3, 1), (6, 0), (9, 1), (12, 2)],  # repaired on the way
    [(2, 1), (4, 2), (6, 0), (8, 2)],  # repaired after it
    [(7, 1)],
]


def test_the_event_lies_between_inspections_and_only_the_first_counts():
    lives = lifetimes(inspections(LIVES), RANK_2)
    assert limits(lives) == [(10, 15), (0, 8), (9, INF), (9, 12), (2, 4), (7, INF)]
    assert np.flatnonzero(lives.improved).tolist() == [3]
    assert np.flatnonzero(lives.recovered).tolist() == [4]
    assert not lives.left_out and not lives.times.entry.any() and not lives.rebuilt.any()


def test_the_papers_treatment_puts_the_event_at_the_inspection():
    lives = lifetimes(inspections(LIVES), RANK_2, HazardKeys(event_time="inspection"))
    assert limits(lives) == [(15, 15), (8, 8), (9, INF), (12, 12), (4, 4), (7, INF)]


def test_a_life_can_be_cut_at_a_repair():
    lives = lifetimes(inspections(LIVES), RANK_2, HazardKeys(censor_at_repair=True))
    assert limits(lives) == [(10, 15), (0, 8), (9, INF), (3, INF), (2, 4), (7, INF)]


def test_delayed_entry_keeps_only_what_was_watched_and_counts_the_rest():
    lives = lifetimes(inspections(LIVES), RANK_2, HazardKeys(delayed_entry=True))
    assert limits(lives) == [(10, 15), (9, INF), (9, 12), (2, 4)]
    assert lives.times.entry.tolist() == [5, 4, 3, 2]
    assert [rows.tolist() for rows in lives.left_out.values()] == [[104], [115]]


def test_rebuilding_ends_one_life_and_starts_another():
    lives = lifetimes(inspections([[(40, 0), (45, 1)], [(2, 0), (7, 2)], [(3, 0)]], assets=[0, 0, 1]), RANK_2)
    assert limits(lives) == [(45, INF), (2, 7), (3, INF)]
    assert lives.rebuilt.tolist() == [True, False, False]


def test_missing_ages_and_covariates_are_left_out_by_row():
    table = inspections([[(np.nan, 0), (4, 2)], [(3, 0), (5, 2)], [(9, 0), (6, 2)]], load=[1, 2, np.nan, 3, 4, 4])
    lives = lifetimes(table, RANK_2)
    assert limits(lives) == [(0, 4)] and lives.covariates.load.tolist() == [2]
    assert [rows.tolist() for rows in lives.left_out.values()] == [[100], [102, 103], [104, 105]]
    assert list(lifetimes(inspections([[(np.nan, 1)]]), RANK_2).left_out) == [NO_AGE]


@pytest.mark.parametrize(("lower_is_worse", "values"), [(False, [0.2, 0.7 - 0.4, 0.5]), (True, [0.5, 0.1 + 0.2, 0.1])])
def test_a_value_at_the_threshold_has_reached_it_despite_rounding(lower_is_worse, values):
    table = inspections([list(zip([1, 2, 3], values, strict=True))], measured=True)
    lives = lifetimes(table, Threshold(0.3, "0.3", 0.3, False, lower_is_worse))
    assert limits(lives) == [(1, 2)] and not lives.improved.any()


@given(st.lists(st.lists(st.integers(0, 3), min_size=1, max_size=6), max_size=8), st.booleans())
def test_agrees_with_a_plain_loop(histories, cut):
    def follow(ranks):
        for i, rank in enumerate(ranks):
            if cut and i and rank < ranks[i - 1]:
                return i, INF
            if rank >= 2:
                return i, i + 1
        return len(ranks), INF

    table = inspections([list(enumerate(ranks, start=1)) for ranks in histories])
    assert limits(lifetimes(table, RANK_2, HazardKeys(censor_at_repair=cut))) == list(map(follow, histories))
