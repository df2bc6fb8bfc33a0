"""Short-time spectra of a trace, and the power of its classical bands through the night."""

from functools import lru_cache

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.dsp.runs import batches, median_or_zero, windows
from kcdet.dsp.trace import RATE, Trace

# Nothing above 22 Hz: recordings made at 50 Hz have none, and models must carry over to them.
BANDS_HZ = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 7.5),
    "alpha": (7.5, 11.0),
    "sigma": (11.0, 16.0),
    "beta": (16.0, 22.0),
}
_FRAME = 128
FREQUENCIES_HZ = np.arange(0, BANDS_HZ["beta"][1], RATE / _FRAME)

# Far below any EEG, in µV², so that the logarithm of silence is finite.
_SILENCE = 1e-4
_HOP = 64


def log_power(power: FloatArray) -> FloatArray:
    """The natural logarithm of a power in µV², finite at zero."""
    return np.log(power + _SILENCE)


def spectra_at(trace: Trace, centre_s: FloatArray, length_s: float) -> FloatArray:
    """The power (µV²) at ``FREQUENCIES_HZ`` in a Hann window of up to 1.28 s around each time."""
    length = round(length_s * RATE)
    return _spectra(windows(trace.signal, trace.samples(centre_s) - length // 2, length))


def band_powers(spectra: FloatArray) -> FloatArray:
    """Spectra summed over each of ``BANDS_HZ``, one column per band."""
    return spectra @ _band_matrix()


class BandTrack:
    """The log power of each band in frames of 1.28 s, and its typical level in this participant."""

    def __init__(self, trace: Trace) -> None:
        first = np.arange(0, max(len(trace) - _FRAME, 0) + 1, _HOP)
        level = np.empty((len(first), len(BANDS_HZ)), np.float32)
        for batch in batches(len(first)):
            rows = windows(trace.signal, first[batch], _FRAME)
            level[batch] = log_power(band_powers(_spectra(rows)))
        self._centre_s = (first + _FRAME / 2) / RATE
        valid = trace.valid.covers(first / RATE, (first + _FRAME) / RATE)
        in_baseline = valid & trace.baseline.contains(self._centre_s)
        usual = in_baseline if in_baseline.any() else slice(None)
        self.typical = np.array([median_or_zero(band[usual]) for band in level.T], np.float32)
        self._sums = np.zeros((len(level) + 1, len(BANDS_HZ)))
        for band, typical, sums in zip(level.T, self.typical, self._sums.T, strict=True):
            np.cumsum(np.where(valid, band - typical, 0), dtype=float, out=sums[1:])
        self._counts = np.cumsum(np.pad(valid, (1, 0)))

    @classmethod
    def of(cls, trace: Trace) -> "BandTrack":
        """The trace's own, computed once."""
        return trace.cached("band track", lambda: cls(trace))

    def around(self, onset: FloatArray, end: FloatArray, reach_s: float) -> FloatArray:
        """Mean log power above the typical, in the valid frames within reach of each event (s).

        Rows with no valid frame get zero: the typical level.
        """
        spans_s = ((onset - reach_s, onset), (end, end + reach_s))
        edges = [self._centre_s.searchsorted(np.stack(span)) for span in spans_s]
        total = sum(self._sums[stop] - self._sums[first] for first, stop in edges)
        count = sum(self._counts[stop] - self._counts[first] for first, stop in edges)
        return total / np.maximum(count, 1)[:, None]


def _spectra(rows: FloatArray) -> FloatArray:
    parts = np.square((rows - rows[:, :1]) @ _fourier_matrix(rows.shape[1]))
    return parts[:, : len(FREQUENCIES_HZ)] + parts[:, len(FREQUENCIES_HZ) :]


@lru_cache
def _fourier_matrix(length: int) -> FloatArray:
    """Cosines, then sines, that also remove the mean and taper. For few bins it beats an FFT."""
    taper = np.hanning(length + 2)[1:-1, None]
    angle = 2 * np.pi * np.outer(np.arange(length) / RATE, FREQUENCIES_HZ)
    waves = np.hstack([np.cos(angle), np.sin(angle)]) * taper
    return ((waves - waves.mean(axis=0)) / np.sqrt(_FRAME / 2 * np.sum(taper**2))).astype("f4")


@lru_cache
def _band_matrix() -> FloatArray:
    low, high = np.array(list(BANDS_HZ.values())).T
    inside = (FREQUENCIES_HZ[:, None] >= low) & (FREQUENCIES_HZ[:, None] < high)
    return inside.astype(np.float32)
