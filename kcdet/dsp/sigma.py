"""The spindle band of a trace, shared by the localiser, the features and the measures."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.dsp.filters import FilterBank, moving_mean
from kcdet.dsp.runs import Intervals
from kcdet.dsp.trace import RATE, Trace

SIGMA_BAND_HZ = (10.5, 16.0)
_SMOOTHING_S = 0.2


def sigma_envelope(trace: Trace, band_hz: tuple[float, float] = SIGMA_BAND_HZ) -> FloatArray:
    """The amplitude (µV) of the spindle band, smoothed over 0.2 s."""

    def smooth() -> FloatArray:
        length = round(_SMOOTHING_S * RATE)
        rough = trace.filtered(FilterBank.envelope, *band_hz)
        for stretch in trace.stretches:
            rough[stretch] = moving_mean(rough[stretch], length)
        return rough

    return trace.cached((sigma_envelope, *band_hz), smooth)


def typical_sigma(trace: Trace, band_hz: tuple[float, float] = SIGMA_BAND_HZ) -> float:
    """The participant's median of ``sigma_envelope``, in µV."""
    return trace.cached(
        (typical_sigma, *band_hz), lambda: trace.typical(sigma_envelope(trace, band_hz))
    )


def mean_frequency(narrow: FloatArray, intervals: Intervals) -> FloatArray:
    """The power-weighted frequency (Hz) of a narrow-band signal at 100 Hz in each interval.

    In a sinusoid the mean of a sample's two neighbours is the sample times cos(2πf / rate).
    """
    here = intervals.take(narrow)
    neighbours = intervals.take(narrow, shift=-1) + intervals.take(narrow, shift=1)
    cosine = intervals.total(here * neighbours) / (2 * intervals.total(here * here) + 1e-12)
    return np.arccos(cosine.clip(-1, 1)) * RATE / (2 * np.pi)
