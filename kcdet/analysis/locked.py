"""Averages around the troughs of slow waves or K-complexes (Méndez Fontus, 2014)."""

from functools import cache

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.spans import Spans
from kcdet.dsp.runs import windows
from kcdet.dsp.trace import RATE, Trace
from kcdet.dsp.waves import vertices

REACH_S = 3.0
_REACH = round(REACH_S * RATE)
_CURVE_STEP = 4
CURVE_TIMES_S = np.arange(-_REACH, _REACH + 1, _CURVE_STEP) / RATE

_EDGES_S = np.linspace(-REACH_S, REACH_S, 126)
HISTOGRAM_TIMES_S = ((_EDGES_S[:-1] + _EDGES_S[1:]) / 2).round(6)
_SPINDLE_BAND_HZ = (9.0, 16.0)

MAP_FREQUENCIES_HZ = np.arange(2, 163, 5) / 10
MAP_TIMES_S = np.arange(-10, 11) / 10
_BASELINE_TIMES_S = np.arange(-15, -9) / 10
_CYCLES = 7
# Longer wavelets would carry the wave itself into the baseline, and leave the window.
_LONGEST_SD_S = 0.4
_WAVES_AT_ONCE = 1000


def with_clean_surroundings(trace: Trace, trough_s: FloatArray) -> FloatArray:
    """The troughs that have valid signal for 3 s on both sides."""
    return trough_s[trace.valid.covers(trough_s - REACH_S, trough_s + REACH_S)]


def spindle_extremes(trace: Trace, spindles: Spans) -> FloatArray:
    """The time (s) of every peak and trough inside the spindles."""
    sigma = trace.band(*_SPINDLE_BAND_HZ)
    rising = np.diff(sigma) > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    # Whole samples would fill alternate bins of the histogram unevenly.
    position, _ = vertices(sigma, turns[spindles.contains(turns / RATE)])
    return np.sort(position) / RATE


def event_histograms(times_s: FloatArray, trough_s: FloatArray) -> FloatArray:
    """The rate (1/s) of the sorted times in each bin around the troughs, one row per trough."""
    before = np.searchsorted(times_s, trough_s[:, None] + _EDGES_S)
    return np.diff(before, axis=1) / np.diff(_EDGES_S)


def has_neighbour(trough_s: FloatArray, times_s: FloatArray) -> BoolArray:
    """Which troughs have any of the times within 3 s."""
    return Spans(times_s - REACH_S, times_s + REACH_S).contains(trough_s)


def around(trace: Trace, values: FloatArray, trough_s: FloatArray) -> FloatArray:
    """A quantity with one value per sample at ``CURVE_TIMES_S``, one row per trough."""
    return values[trace.samples(trough_s[:, None] + CURVE_TIMES_S)].astype(float)


def time_frequency(trace: Trace, trough_s: FloatArray) -> FloatArray:
    """Mean Morlet power in dB over that at -1.5 to -1 s: ``MAP_FREQUENCIES_HZ`` × times."""
    power = np.zeros(_wavelets().shape[1])
    for start in range(0, len(trough_s), _WAVES_AT_ONCE):
        first = trace.samples(trough_s[start : start + _WAVES_AT_ONCE]) - _REACH
        rows = windows(trace.signal, first, 2 * _REACH + 1)
        power += np.square(rows @ _wavelets()).sum(axis=0)
    by_time = power.reshape(2, len(MAP_FREQUENCIES_HZ), -1).sum(axis=0)
    baseline, around = np.split(by_time, [len(_BASELINE_TIMES_S)], axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(around / baseline.mean(axis=1, keepdims=True))


@cache
def _wavelets() -> FloatArray:
    """A column for the real and the imaginary part at each frequency and time.

    The map needs so few points that one product beats convolving the night.
    """
    centres_s = np.concatenate([_BASELINE_TIMES_S, MAP_TIMES_S])
    lag_s = np.arange(-_REACH, _REACH + 1) / RATE - centres_s[:, None]
    hz = MAP_FREQUENCIES_HZ[:, None, None]
    taper = np.exp(-0.5 * (lag_s / np.minimum(_CYCLES / (2 * np.pi * hz), _LONGEST_SD_S)) ** 2)
    wavelets = taper * np.exp(2j * np.pi * hz * lag_s)
    wavelets -= taper * wavelets.sum(axis=-1, keepdims=True) / taper.sum(axis=-1, keepdims=True)
    parts = np.stack([wavelets.real, wavelets.imag]).reshape(-1, lag_s.shape[1])
    # Subnormal numbers in the tails would slow the product many times over.
    return np.where(np.abs(parts) < 1e-9, 0, parts).T.astype(np.float32)
