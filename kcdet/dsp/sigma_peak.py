"""A sleeper's own spindle frequency."""

import numpy as np
from scipy import fft

from kcdet.core.arrays import FloatArray
from kcdet.core.spans import Spans
from kcdet.dsp.runs import windows
from kcdet.dsp.trace import RATE, Trace
from kcdet.dsp.waves import vertices

_SEGMENT = round(4 * RATE)
_SEGMENTS_AT_ONCE = 512
# Either side of sigma, and below what a recording at 50 Hz loses to its anti-alias filter.
_FLANKS_HZ = ((5.0, 8.0), (17.0, 20.0))
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9

FREQUENCIES_HZ = fft.rfftfreq(_SEGMENT, 1 / RATE)


def welch_spectrum(trace: Trace, region: Spans) -> FloatArray:
    """The power density (µV²/Hz) at ``FREQUENCIES_HZ``, from half-overlapping 4 s Hann segments.

    It is zero where no span of the region holds a segment.
    """
    starts = [
        np.arange(round(start_s * RATE), round(end_s * RATE) - _SEGMENT + 1, _SEGMENT // 2)
        for start_s, end_s in region
    ]
    first = np.concatenate([np.empty(0, int), *starts])
    taper = np.hanning(_SEGMENT + 1)[:-1].astype(np.float32)
    total = np.zeros(len(FREQUENCIES_HZ))
    for batch in range(0, len(first), _SEGMENTS_AT_ONCE):
        rows = windows(trace.signal, first[batch : batch + _SEGMENTS_AT_ONCE], _SEGMENT)
        spectra = fft.rfft((rows - rows.mean(axis=1, keepdims=True)) * taper)
        total += np.sum(np.abs(spectra) ** 2, axis=0)
    return 2 * total / (RATE * np.sum(taper**2) * max(len(first), 1))


def sigma_peak(spectrum: FloatArray, band_hz: tuple[float, float]) -> float:
    """Where (Hz) in a band a ``welch_spectrum`` rises most above its 1/f slope.

    Without a spectrum it is the band's middle.
    """
    if not spectrum.any():
        return sum(band_hz) / 2
    hertz, log_power = FREQUENCIES_HZ[1:], np.log(spectrum[1:] + np.finfo(float).tiny)
    flanks = np.any([(low <= hertz) & (hertz <= high) for low, high in _FLANKS_HZ], axis=0)
    slope, _ = np.polyfit(np.log(hertz[flanks]), log_power[flanks], 1)
    excess = np.convolve(log_power - slope * np.log(hertz), _SMOOTHING, mode="same")
    step_hz = hertz[0]
    inside = (band_hz[0] - step_hz / 2 <= hertz) & (hertz <= band_hz[1] + step_hz / 2)
    highest = np.argmax(np.where(inside, excess, -np.inf), keepdims=True)
    (position,), _ = vertices(excess, highest)
    return round(float(np.clip((position + 1) * step_hz, *band_hz)), 2)
