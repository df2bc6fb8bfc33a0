"""The A7 spindle detector (Lacourse, Delfrate, Beaudry, Peppard and Warby, 2019)."""

from functools import lru_cache

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.component import require, require_positive, require_range
from kcdet.core.spans import Spans
from kcdet.dsp.runs import batches, runs, windows
from kcdet.dsp.sigma import sigma_envelope
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.components import Localiser

_WINDOW = round(0.3 * RATE)
_STEP = round(0.1 * RATE)
_BROAD_BAND_HZ = (0.3, 30.0)
_TOTAL_BAND_HZ = (4.5, 30.0)
_RESOLUTION_HZ = 0.5
_BASELINE_PERCENTILES = (10, 90)
_TINY = 1e-12


class SpindleA7(Localiser):
    """Stretches in which four measures of sigma activity pass their thresholds together.

    ``absolute_power`` is in log10 µV². ``relative_power_z`` and ``covariance_z`` are z-scores
    against the nearest ``baseline_s`` of analysed time. A spindle lasts for as long as the
    absolute power and the covariance pass.
    """

    name = "spindle-a7"
    event = "spindle"

    band_hz: tuple[float, float] = (11.0, 16.0)
    absolute_power: float = 1.25
    relative_power_z: float = 1.6
    covariance_z: float = 1.3
    correlation: float = 0.69
    baseline_s: float = 30.0
    duration_s: tuple[float, float] = (0.3, 2.5)

    def __post_init__(self) -> None:
        require_range(self, "band_hz", most=_TOTAL_BAND_HZ[1])
        require(self, "band_hz", self.band_hz[0] >= _TOTAL_BAND_HZ[0], "from 4.5 Hz up")
        require_range(self, "duration_s")
        require_positive(self, "baseline_s")
        require(self, "correlation", -1 <= self.correlation < 1, "from -1 to under 1")

    def propose(self, trace: Trace, region: Spans) -> Candidates:
        """The spindles, with edges on a grid of 0.1 s."""
        first = np.arange(0, len(trace) - _WINDOW + 1, _STEP)
        in_baseline = region.covers(first / RATE, (first + _WINDOW) / RATE)
        if not in_baseline.any():
            return Candidates.none()
        sigma, broad = trace.band(*self.band_hz), trace.band(*_BROAD_BAND_HZ)
        pieces = [
            self._features(windows(sigma, first[at], _WINDOW), windows(broad, first[at], _WINDOW))
            for at in batches(len(first))
        ]
        power, relative, covariance, correlation = np.concatenate(pieces, axis=1)
        n_windows = max(round(self.baseline_s * RATE / _STEP), 2)
        relative_z = _z_scores(np.log10(relative + _TINY), in_baseline, n_windows)
        covariance_z = _z_scores(np.log10(1 + covariance.clip(min=0)), in_baseline, n_windows)

        lasting = (_by_step(power) > 10**self.absolute_power) & (
            _by_step(covariance_z) > self.covariance_z
        )
        clear = (_by_step(relative_z) > self.relative_power_z) & (
            _by_step(correlation) > self.correlation
        )
        start, stop = runs(lasting)
        clear_so_far = np.append(0, np.cumsum(clear))
        duration_s = (stop - start) * _STEP / RATE
        kept = (
            (clear_so_far[stop] > clear_so_far[start])
            & (self.duration_s[0] <= duration_s)
            & (duration_s <= self.duration_s[1])
        )
        onset, end = start[kept] * _STEP / RATE, stop[kept] * _STEP / RATE
        peak = trace.intervals(onset, end).argmax(sigma_envelope(trace, self.band_hz))
        return Candidates(onset, end, peak / RATE)

    def _features(self, sigma: FloatArray, broad: FloatArray) -> FloatArray:
        """Sigma power (µV²), its proportion, and covariance and correlation with the broad band."""
        power = np.mean(sigma**2, axis=1)
        sigma, broad = (rows - rows.mean(axis=1, keepdims=True) for rows in (sigma, broad))
        in_sigma, in_total = (_power(broad, band) for band in (self.band_hz, _TOTAL_BAND_HZ))
        products = np.sum(sigma * broad, axis=1)
        norms = np.sqrt(np.sum(sigma**2, axis=1) * np.sum(broad**2, axis=1))
        relative, correlation = in_sigma / (in_total + _TINY), products / (norms + _TINY)
        return np.stack([power, relative, products / (_WINDOW - 1), correlation])


def _power(rows: FloatArray, band_hz: tuple[float, float]) -> FloatArray:
    return np.sum(np.square(rows @ _tapered_waves(*band_hz)), axis=1)


@lru_cache
def _tapered_waves(low_hz: float, high_hz: float) -> FloatArray:
    """The bins of a Hann window's spectrum after padding to 2 s: cosines, then sines."""
    hertz = np.arange(low_hz, high_hz + _RESOLUTION_HZ / 2, _RESOLUTION_HZ)
    angle = 2 * np.pi * np.outer(np.arange(_WINDOW) / RATE, hertz)
    return (np.hstack([np.cos(angle), np.sin(angle)]) * np.hanning(_WINDOW)[:, None]).astype("f4")


def _z_scores(values: FloatArray, in_baseline: BoolArray, n_windows: int) -> FloatArray:
    """Each value against the nearest baseline windows, except those in the night's outer tenths."""
    baseline = values[in_baseline].astype(float)
    low, high = np.percentile(baseline, _BASELINE_PERCENTILES)
    usual = (low <= baseline) & (baseline <= high)
    moments = np.stack([usual, usual * baseline, usual * baseline**2])
    sums = np.cumsum(np.pad(moments, ((0, 0), (1, 0))), axis=1)
    n_windows = min(n_windows, len(baseline))
    first = (np.cumsum(in_baseline) - n_windows // 2).clip(0, len(baseline) - n_windows)
    count, total, squares = sums[:, first + n_windows] - sums[:, first]
    mean = total / count.clip(min=1)
    sd = np.sqrt((squares / count.clip(min=1) - mean**2).clip(min=0))
    return np.divide(values - mean, sd, out=np.zeros(len(values)), where=(count > 1) & (sd > 0))


def _by_step(values: FloatArray) -> FloatArray:
    """For each step of 0.1 s, the mean of the windows that cover it."""
    overlap = _WINDOW // _STEP
    return np.convolve(np.pad(values, overlap - 1, "edge"), np.ones(overlap) / overlap, "valid")
