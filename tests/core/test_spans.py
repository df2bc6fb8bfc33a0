import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from kcdet import Spans

pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


def seconds(intervals):
    return {second for start, end in intervals for second in range(int(start), int(end))}


@settings(derandomize=True)
@given(pairs, pairs)
def test_spans_behave_as_sets_of_seconds(first, second):
    a, b = Spans.from_pairs(first), Spans.from_pairs(second)
    assert seconds(a | b) == seconds(first) | seconds(second)
    assert seconds(a & b) == seconds(first) & seconds(second)
    assert seconds(a - b) == seconds(first) - seconds(second)
    assert a.total_s == len(seconds(first))
    assert set(np.flatnonzero(a.contains(np.arange(31)))) == seconds(first)
    assert set(np.flatnonzero(a.mask(31, 1.0))) == seconds(first)


def test_an_interval_across_a_hole_is_not_covered():
    spans = Spans([0, 6], [5, 10])
    assert spans.covers([1, 4, 6, 11], [5, 7, 10, 12]).tolist() == [True, False, True, False]


def test_touching_spans_join():
    assert list(Spans([0, 0.3], [0.1 + 0.2, 1])) == [(0, 1)]
