import numpy as np
import pytest
from scipy import ndimage

from kcdet.dsp.filters import moving_mean
from kcdet.dsp.runs import Intervals, around, windows

VALUES = np.random.default_rng(0).standard_normal(150_000).astype(np.float32)


@pytest.mark.parametrize("length", [1, 2, 3, 10, 15, 21])
@pytest.mark.parametrize("count", [1, 4, 200])
def test_running_extremes_are_scipys(length, count):
    values = VALUES[:count]
    for combine, theirs in (
        (np.minimum, ndimage.minimum_filter1d),
        (np.maximum, ndimage.maximum_filter1d),
    ):
        assert np.array_equal(
            around(values, length, combine), theirs(values, length, mode="nearest")
        )


@pytest.mark.parametrize("length", [1, 4, 20, 301])
@pytest.mark.parametrize("count", [0, 3, len(VALUES)])
def test_the_moving_mean_is_scipys(length, count):
    expected = ndimage.uniform_filter1d(VALUES[:count].astype(float), length | 1, mode="nearest")
    np.testing.assert_allclose(moving_mean(VALUES[:count], length), expected, atol=1e-6)


@pytest.mark.parametrize(
    "signal", [np.arange(6.0), np.arange(6, dtype="f4"), np.arange(12)[::2] // 2, np.arange(6) > 2]
)
def test_windows_repeat_the_end_samples(signal):
    rows = windows(signal, np.array([-2, 1, 4]), 3)
    assert np.array_equal(rows, signal[[[0, 0, 0], [1, 2, 3], [4, 5, 5]]])
    assert np.array_equal(windows(signal, np.array([0]), 7), [[*signal, signal[-1]]])
    assert windows(signal, np.empty(0, int), 3).shape == (0, 3)


@pytest.mark.parametrize(
    ("shift", "expected"), [(-1, [0, 0, 3, 4]), (1, [1, 2, 5, 5]), (9, [5, 5, 5, 5])]
)
def test_shifted_intervals_stay_inside_the_signal(shift, expected):
    intervals = Intervals(np.array([0, 4]), np.array([2, 9]), 6)
    assert intervals.take(np.arange(6), shift=shift).tolist() == expected
