import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from kcdet import Spans
from kcdet.analysis.event_context import with_context
from kcdet.analysis.summary import ChannelSearch, EventNumbers

NAN = np.nan


def search(event, peaks, searched=((0, 100),), **columns):
    peak = np.array(peaks, float)
    events = pd.DataFrame({"onset": peak - 0.4, "duration": 1.0, "peak": peak, **columns})
    return ChannelSearch("C3", event, event, events, {"N2": Spans.from_pairs(searched)})


def kcomplexes(*others, peaks=(10, 14, 30, 70), searched=((0, 100),), arousals=()):
    found = [search("kcomplex", peaks, searched), *others]
    return with_context(found, Spans.from_pairs(arousals), 12)[0].events


def test_intervals_stop_at_time_that_was_not_searched():
    events = kcomplexes(searched=[(0, 40), (60, 100)])
    assert_array_equal(events["interval_s"], [NAN, 4, 16, NAN])
    assert events["is_in_series"].tolist() == [1, 1, 0, 0]


def test_a_flag_is_blank_where_the_other_kind_was_not_searched_for():
    events = kcomplexes(
        search("slowwave", [10.1, 31], [(0, 50)]),
        search("spindle", [9.5, 15, 32.5], [(0, 71)], frequency_hz=13.0),
    )
    assert_array_equal(events["is_slow_wave"], [1, 0, 0, NAN])
    assert_array_equal(events["is_followed_by_spindle"], [0, 1, 0, NAN])
    assert not {"is_slow_wave", "is_followed_by_spindle", "is_at_arousal"} & set(kcomplexes())


def test_an_arousal_may_start_up_to_a_second_after_the_wave():
    events = kcomplexes(arousals=[(5, 9.7), (31.5, 36), (71.7, 80)])
    assert events["is_at_arousal"].tolist() == [1, 0, 1, 0]


def test_no_kcomplexes_give_the_same_columns():
    assert list(kcomplexes(peaks=[])) == list(kcomplexes())


def test_a_spindle_at_the_border_is_fast():
    spindles = search("spindle", [1, 5, 9], frequency_hz=[12.9, 13, 14])
    classes = with_context([spindles], Spans(), 13)[0].events["spindle_class"]
    assert classes.tolist() == ["slow", "fast", "fast"]


@pytest.mark.parametrize("count", [0, 1, 2, 7, 8])
def test_sds_and_medians_are_those_of_pandas(count):
    values = np.random.default_rng(0).normal(50, 10, count)
    values[2::3] = NAN
    found = search("spindle", range(1, count + 1), size_uv=values, is_large=1.0, probability=1.0)
    columns, rows = EventNumbers.of(found.events).summary(found.analysed)
    row = pd.Series(rows[0], columns)
    expected = pd.Series(values).agg(["mean", "std", "median"])
    assert_allclose(row[["mean_size_uv", "sd_size_uv", "median_size_uv"]].astype(float), expected)
    assert "sd_is_large" not in row
