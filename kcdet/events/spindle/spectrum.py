"""How purely a burst oscillates in the spindle band."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.dsp.sigma import SIGMA_BAND_HZ, mean_frequency, sigma_envelope, typical_sigma
from kcdet.dsp.spectra import (
    BANDS_HZ,
    FREQUENCIES_HZ,
    BandTrack,
    band_powers,
    log_power,
    spectra_at,
)
from kcdet.dsp.trace import Trace
from kcdet.events.components import Extractor

_WINDOWS_S = {"short": 0.64, "long": 1.28}
_CLEAR_TIMES_TYPICAL = 3.0
_USUAL_FREQUENCY_HZ = 13.0
_PRIOR_SPINDLES = 3
_PEAK_HALF_WIDTH_HZ = 1.2


class SpindleSpectrum(Extractor):
    """Band powers during a burst, and its frequency beside the participant's own."""

    name = "spindle-spectrum"
    clearer_when_larger = ("*_share", "*_to_delta", "*_purity", "sigma")

    def extract(self, trace: Trace, candidates: Candidates) -> dict[str, FloatArray]:
        """Log power ratios, and frequencies in Hz."""
        typical = BandTrack.of(trace).typical
        frequency_hz = mean_frequency(
            trace.band(*SIGMA_BAND_HZ), trace.intervals(candidates.onset, candidates.end)
        )
        own_hz = trace.cached(own_frequency, lambda: own_frequency(trace))
        features = {
            "frequency": frequency_hz,
            "from_own_frequency": np.abs(frequency_hz - own_hz),
        }
        at_peak = np.abs(FREQUENCIES_HZ - frequency_hz[:, None]) <= _PEAK_HALF_WIDTH_HZ
        for window, length_s in _WINDOWS_S.items():
            spectra = spectra_at(trace, candidates.centre, length_s)
            powers = band_powers(spectra)
            delta, theta, alpha, sigma, beta = powers.T
            features[f"{window}_sigma_share"] = log_power(sigma) - log_power(theta + alpha + beta)
            features[f"{window}_sigma_to_delta"] = log_power(sigma) - log_power(delta)
            peak = np.sum(spectra, axis=1, where=at_peak)
            features[f"{window}_purity"] = peak / (alpha + sigma + beta + 1e-9)
        excess = log_power(powers) - typical
        return features | {band: excess[:, column] for column, band in enumerate(BANDS_HZ)}


def own_frequency(trace: Trace) -> float:
    """The median frequency (Hz) of the clear sigma bursts, drawn to 13 Hz when there are few."""
    envelope = sigma_envelope(trace)
    half_seconds = np.arange(0.25, trace.duration_s, 0.5)
    clear = envelope[trace.samples(half_seconds)] > _CLEAR_TIMES_TYPICAL * typical_sigma(trace)
    times = half_seconds[clear & trace.baseline.contains(half_seconds)]
    found_hz = mean_frequency(
        trace.band(*SIGMA_BAND_HZ), trace.intervals(times - 0.25, times + 0.25)
    )
    return float(np.median(np.append(found_hz, [_USUAL_FREQUENCY_HZ] * _PRIOR_SPINDLES)))
