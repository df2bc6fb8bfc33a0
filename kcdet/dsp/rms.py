"""The moving root mean square of a band."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.dsp.filters import moving_mean
from kcdet.dsp.trace import Trace


def moving_rms(trace: Trace, band_hz: tuple[float, float], window_s: float) -> FloatArray:
    """The RMS (µV) of a band in a window centred on each sample."""

    def rms(piece: FloatArray) -> FloatArray:
        # A running sum can end a rounding error below zero.
        return np.sqrt(moving_mean(piece**2, round(window_s * trace.rate)).clip(min=0))

    return trace.cached(
        (moving_rms, *band_hz, window_s), lambda: trace.by_stretch(rms, trace.band(*band_hz))
    )
