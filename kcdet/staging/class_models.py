"""What the autoregressive model of a class of epochs says about its signal."""

from dataclasses import dataclass
from math import nan

import numpy as np
from scipy.signal import find_peaks, lfilter

from kcdet.core.arrays import FloatArray
from kcdet.dsp.autoregression import ArModels
from kcdet.dsp.trace import RATE

FREQUENCIES_HZ = np.arange(0, 3001) / 100
_SETTLING_S = 10.0
# Slower rhythms mean deeper sleep. Each stage, from the lowest main frequency that suggests it.
_STAGE_FROM_HZ = {"W": 7.0, "N1": 5.0, "N2": 2.75, "N3": 0.0}


@dataclass(frozen=True, eq=False)
class ClassModel:
    """One model of a signal in µV at 100 Hz, and the normalised autocorrelations behind it."""

    model: ArModels
    correlations: FloatArray

    @property
    def spectrum(self) -> FloatArray:
        """The power density (µV²/Hz) at ``FREQUENCIES_HZ``."""
        return self.model.spectrum(FREQUENCIES_HZ, RATE)

    @property
    def peaks_hz(self) -> FloatArray:
        """The spectrum's peaks, highest first. One that falls from the start has a peak at 0."""
        spectrum = self.spectrum
        peaks = find_peaks(np.append(0, spectrum))[0] - 1
        return FREQUENCIES_HZ[peaks[np.argsort(-spectrum[peaks])]]

    @property
    def main_frequency_hz(self) -> float:
        """The spectrum's centre of mass. Its highest peak is near 0 Hz in most sleep EEG."""
        return float(np.average(FREQUENCIES_HZ, weights=self.spectrum))

    @property
    def poles(self) -> np.ndarray:
        """The model's poles in the complex plane."""
        return np.roots(self._denominator)

    @property
    def zero_crossing_s(self) -> float:
        """The lag at which the autocorrelation first passes zero; NaN if it does not."""
        below = np.flatnonzero(self.correlations <= 0)
        if not len(below):
            return nan
        before, after = self.correlations[below[0] - 1 : below[0] + 1]
        return float(below[0] - 1 + before / (before - after)) / RATE

    @property
    def tangent(self) -> float:
        """The autocorrelation's fall from lag 1 to lag 3."""
        return float(self.correlations[1] - self.correlations[3])

    @property
    def suggested_stage(self) -> str:
        """A first guess from the main frequency, which cannot tell REM from N1."""
        return next(s for s, hertz in _STAGE_FROM_HZ.items() if self.main_frequency_hz >= hertz)

    def synthesise(self, seconds: float, seed: int = 0) -> FloatArray:
        """White noise through the model: a signal (µV) with the class's spectrum."""
        length = round(seconds * RATE)
        noise = np.random.default_rng(seed).standard_normal(length + round(_SETTLING_S * RATE))
        return lfilter([np.sqrt(self.model.variances[-1])], self._denominator, noise)[-length:]

    @property
    def _denominator(self) -> FloatArray:
        return np.append(1, -self.model.coefficients)
