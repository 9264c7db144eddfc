"""A remembered call is repeated only for the same arguments, and only within a render."""

import pickle

import numpy as np
import pandas as pd

from analysis.memory import remembered, remembering


@remembered
def fresh(value, option=1):
    return object()


def distinct_values():
    ab = pd.Categorical(["a", "b"])
    return [
        *(None, 0, 0.0, False, "0", "", [], [[]], [[0], 1], [[0, 1]], ["a", "b"], ["a;b"], {"a": 1}, {"a": 2}, {"a"}),
        *(np.zeros(2), np.zeros((2, 1)), np.zeros(2, dtype=int), np.zeros(0), np.array(["a", None])),
        *(np.arange(10_000), np.r_[np.arange(5_000), 0, np.arange(5_001, 10_000)], np.arange(20_000)[::2]),
        *(pd.DataFrame({"x": x}) for x in ([1, 2], [2, 1], [1.0, 2.0], ["a", "b"], ab, ab.as_ordered(), ab[::-1])),
        *(pd.DataFrame({"y": [1, 2]}), pd.DataFrame({"x": [1, 2]}, index=[1, 0]), pd.DataFrame(index=range(2))),
        *(pd.Series([1, None], dtype="Int64"), pd.Series(pd.to_datetime(["2020-01-01"]))),
        *(np.random.default_rng(1), np.random.default_rng(2)),
    ]


def test_equal_arguments_are_remembered_and_no_others():
    with remembering({}):
        first, again = (list(map(fresh, distinct_values())) for _ in range(2))
        assert first == again
        assert len(set(first)) == len(first)
        assert fresh(0) is fresh(option=1, value=0) is not fresh(0, 2)


def test_an_array_that_was_changed_in_place_is_another_argument():
    values = np.zeros(3)
    with remembering({}):
        first = fresh(values)
        values[1] = 1
        assert fresh(values) is not first


def test_other_objects_count_by_identity_and_survive_the_handover():
    memory = {}
    with remembering(memory):
        assert fresh(object()) is not fresh(object())
        handed = pickle.dumps((thing := object(), fresh(thing), memory))
    thing, result, memory = pickle.loads(handed)
    with remembering(memory):
        assert fresh(thing) is result


def test_nothing_is_remembered_outside_a_render_or_between_two():
    assert fresh(0) is not fresh(0)
    with remembering({}):
        first = fresh(0)
    with remembering({}):
        assert fresh(0) is not first
