"""A participant's own spindle frequency."""

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.names import SLOW_FAST_BORDER_HZ
from kcdet.core.spans import Spans
from kcdet.dsp.runs import local_maxima, windows
from kcdet.dsp.trace import RATE, Trace
from kcdet.dsp.waves import vertices
from kcdet.dsp.welch import frequencies, mean_spectrum, segment_starts

# Either side of sigma, and below what a recording at 50 Hz loses to its anti-alias filter.
_FLANKS_HZ = ((5.0, 8.0), (17.0, 20.0))
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9
_SPINDLES_HZ = (9.0, 16.0)
_PEAK_REACH = 6
# In natural logarithms of power: about 0.4 dB, and what chance gives over √(number of segments).
_LEAST_PROMINENCE, _CHANCE_PROMINENCE = 0.1, 3.0

FREQUENCIES_HZ = frequencies(RATE)


def welch_spectrum(trace: Trace, region: Spans) -> FloatArray:
    """The power density (µV²/Hz) at ``FREQUENCIES_HZ``, from half-overlapping 4 s Hann segments.

    It is zero where no span of the region holds a segment.
    """
    return mean_spectrum(trace.signal, RATE, segment_starts(region, RATE))


def sigma_peak(spectrum: FloatArray, band_hz: tuple[float, float]) -> float:
    """Where (Hz) in a band a ``welch_spectrum`` rises most above its 1/f slope.

    Without a spectrum it is the band's middle.
    """
    if not spectrum.any():
        return sum(band_hz) / 2
    hertz, excess = _excess(spectrum)
    step_hz = hertz[0]
    inside = (band_hz[0] - step_hz / 2 <= hertz) & (hertz <= band_hz[1] + step_hz / 2)
    highest = np.argmax(np.where(inside, excess, -np.inf), keepdims=True)
    (position,), _ = vertices(excess, highest)
    return round(float(np.clip((position + 1) * step_hz, *band_hz)), 2)


def slow_and_fast_peaks(spectrum: FloatArray, n_segments: int) -> tuple[float, float]:
    """The peaks (Hz) of a mean spectrum from 9 to 12 and from 12 to 16 Hz; NaN where it has none.

    A peak must stand above the 1/f slope, and clear of the spectrum within 1.5 Hz on both sides.
    """
    spectrum = spectrum[: len(FREQUENCIES_HZ)]
    if not spectrum.any() or FREQUENCIES_HZ[len(spectrum) - 1] < _FLANKS_HZ[1][1]:
        return np.nan, np.nan
    hertz, excess = _excess(spectrum)
    least = max(_LEAST_PROMINENCE, _CHANCE_PROMINENCE / np.sqrt(n_segments))
    tops = local_maxima(excess, above=excess[_on_flanks(hertz)].mean() + least)
    below, above = (windows(excess, at, _PEAK_REACH) for at in (tops - _PEAK_REACH, tops + 1))
    tops = tops[excess[tops] - np.maximum(below.min(axis=1), above.min(axis=1)) >= least]
    position, _ = vertices(excess, tops[np.argsort(-excess[tops])])
    highest_first = ((position + 1) * hertz[0]).round(2).tolist()

    def highest(low_hz: float, high_hz: float) -> float:
        return next((each for each in highest_first if low_hz <= each < high_hz), np.nan)

    low_hz, high_hz = _SPINDLES_HZ
    return highest(low_hz, SLOW_FAST_BORDER_HZ), highest(SLOW_FAST_BORDER_HZ, high_hz)


def _excess(spectrum: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The frequencies above zero, and the smoothed log power minus the slope of sigma's flanks."""
    hertz = FREQUENCIES_HZ[1 : len(spectrum)]
    log_power, flanks = np.log(spectrum[1:] + np.finfo(float).tiny), _on_flanks(hertz)
    slope, _ = np.polyfit(np.log(hertz[flanks]), log_power[flanks], 1)
    return hertz, np.convolve(log_power - slope * np.log(hertz), _SMOOTHING, mode="same")


def _on_flanks(hertz: FloatArray) -> BoolArray:
    return np.any([(low <= hertz) & (hertz <= high) for low, high in _FLANKS_HZ], axis=0)
