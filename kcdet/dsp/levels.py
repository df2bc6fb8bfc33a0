"""The amplitude of a band in each half second, to compare a moment with its surroundings."""

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.dsp.runs import batches, median_or_zero, windows
from kcdet.dsp.trace import RATE, Trace

_FRAME_S = 0.5
_FRAMES_AT_ONCE = 10_000
# Far below any EEG, so that the logarithm of silence is finite.
_SILENCE_UV2 = 1e-12


class Levels:
    """The log RMS (µV) of a band in frames, and its ``typical`` value over the baseline.

    Masked frames are left out of everything.
    """

    def __init__(self, level: FloatArray, valid: BoolArray, in_baseline: BoolArray) -> None:
        self.typical = median_or_zero(level[valid & in_baseline])
        self._level = np.pad(np.where(valid, level, np.nan), 1, constant_values=np.nan)

    @classmethod
    def of(cls, trace: Trace, *bands_hz: tuple[float, float]) -> list["Levels"]:
        """The trace's own for each band, computed once."""

        def compute() -> list[Levels]:
            levels = np.log(_mean_squares(trace, bands_hz) + _SILENCE_UV2) / 2
            start_s = np.arange(levels.shape[1]) * _FRAME_S
            valid = trace.valid.covers(start_s, start_s + _FRAME_S)
            in_baseline = trace.baseline.contains(start_s)
            return [cls(level, valid, in_baseline) for level in levels]

        return trace.cached(("levels", bands_hz), compute)

    def around(
        self,
        onset: FloatArray,
        end: FloatArray,
        *,
        before_s: float = 0,
        after_s: float = 0,
        quantile: float = 0.5,
    ) -> FloatArray:
        """A quantile of the level in the seconds before each onset and after each end (s).

        A neighbouring event hardly moves a median. With no valid frame it is the typical level.
        """
        n_before, n_after = round(before_s / _FRAME_S), round(after_s / _FRAME_S)
        first = np.floor(onset / _FRAME_S).astype(int) - n_before
        following = np.ceil(end / _FRAME_S).astype(int)
        sides = ((first, n_before), (following, n_after))
        rows = np.hstack([windows(self._level, start + 1, n) for start, n in sides if n])
        rows.sort(axis=1)
        count, row = np.isfinite(rows).sum(axis=1), np.arange(len(rows))
        place = quantile * np.maximum(count - 1, 0)
        low, high = (rows[row, rounded(place).astype(int)] for rounded in (np.floor, np.ceil))
        return np.where(count > 0, low + (high - low) * (place % 1), self.typical).astype(float)


def _mean_squares(trace: Trace, bands_hz: tuple[tuple[float, float], ...]) -> FloatArray:
    """A row of frames (µV²) for each band. No band is ever held whole for this."""
    length = round(_FRAME_S * RATE)
    squares = np.empty((len(bands_hz), len(trace) // length), np.float32)
    for batch in batches(squares.shape[1], _FRAMES_AT_ONCE):
        for band_hz, out in zip(bands_hz, squares[:, batch], strict=True):
            frames = trace.band_part(band_hz, batch.start * length, len(out) * length)
            frames = frames.reshape(-1, length)
            np.einsum("ij,ij->i", frames, frames, out=out)
    return squares / length
