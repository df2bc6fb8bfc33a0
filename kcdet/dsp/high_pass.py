"""Whether a high-pass filter has removed the band of K-complexes and slow waves."""

import math

import numpy as np

from kcdet.dsp.runs import windows
from kcdet.dsp.trace import RATE, Trace

_WINDOW_S = 8.0
_FEWEST_WINDOWS, _MOST_WINDOWS = 6, 60
_SLOW_HZ, _DELTA_HZ = (0.5, 0.75), (1.5, 3.0)
# Unfiltered sleep gives 2 or more. Recordings that were cut near 0.7 Hz give as little as 0.23.
_LEAST_RATIO = 0.15


def lacks_slow_band(trace: Trace) -> bool:
    """Whether so little is left below 0.75 Hz that most K-complexes will be missed."""
    return slow_band_ratio(trace) < _LEAST_RATIO


def slow_band_ratio(trace: Trace) -> float:
    """The median power density at 0.5-0.75 Hz over that at 1.5-3 Hz, in windows of the baseline.

    It is NaN with too little signal to judge.
    """
    starts = np.arange(0, trace.duration_s, _WINDOW_S)
    starts = starts[trace.baseline.covers(starts, starts + _WINDOW_S)]
    if len(starts) < _FEWEST_WINDOWS:
        return math.nan
    starts, length = starts[:: math.ceil(len(starts) / _MOST_WINDOWS)], round(_WINDOW_S * RATE)
    rows = windows(trace.signal, trace.samples(starts), length)
    rows = (rows - rows.mean(axis=1, keepdims=True)) * np.hanning(length)
    power, hz = np.abs(np.fft.rfft(rows)) ** 2, np.fft.rfftfreq(length, 1 / RATE)
    slow, delta = (
        float(np.median(power[:, (hz >= low) & (hz <= high)].mean(axis=1)))
        for low, high in (_SLOW_HZ, _DELTA_HZ)
    )
    return slow / delta if delta else math.nan
