"""Runs of samples, and statistics over many intervals of one signal at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcdet.core.arrays import BoolArray, FloatArray, IntArray

SAMPLES_AT_ONCE = 2**17
"""So much of a signal stays in the CPU's cache."""


def runs(flags: BoolArray) -> tuple[IntArray, IntArray]:
    """The first index of each run of true values, and the index after its last."""
    return runs_where(flags, np.asarray)


def runs_where(
    values: NDArray[Any], holds: Callable[[NDArray[Any]], BoolArray]
) -> tuple[IntArray, IntArray]:
    """``runs(holds(values))`` for a test of single values, without flags as long as the signal."""
    found = [np.flatnonzero(holds(values[:1]))]
    for batch in batches(len(values) - 1, SAMPLES_AT_ONCE):
        flags = holds(values[batch.start : batch.stop + 1])
        found.append(batch.start + 1 + np.flatnonzero(flags[1:] != flags[:-1]))
    edges = np.concatenate([*found, len(values) + np.flatnonzero(holds(values[-1:]))])
    return edges[::2], edges[1::2]


def median_or_zero(values: FloatArray) -> float:
    """The median of finite values, in a third of NumPy's time."""
    if not len(values):
        return 0.0
    half = len(values) // 2
    parted = np.partition(values, half)
    return float(parted[half] if len(values) % 2 else (parted[:half].max() + parted[half]) / 2)


def batches(count: int, size: int = 2048) -> list[slice]:
    """Slices that cover ``count`` items, at least one. Work on a batch stays in the CPU's cache."""
    return [slice(first, first + size) for first in range(0, max(count, 1), size)]


def local_maxima(signal: FloatArray, above: float) -> IntArray:
    """The samples higher than the one before, no lower than the next, and ``above`` a level."""
    found = []
    for batch in batches(len(signal) - 2, SAMPLES_AT_ONCE):
        piece = signal[batch.start : batch.stop + 2]
        middle = piece[1:-1]
        peaks = (middle > above) & (middle > piece[:-2]) & (middle >= piece[2:])
        found.append(batch.start + 1 + np.flatnonzero(peaks))
    return np.concatenate(found)


def first_true(flags: BoolArray) -> IntArray:
    """The first true column of each row, or the row's length."""
    first = flags.argmax(axis=1)
    return np.where((first > 0) | flags[:, 0], first, flags.shape[1])


def around(values: FloatArray, length: int, combine: np.ufunc) -> FloatArray:
    """The running sum, minimum or maximum over ``length`` values, centred. End values repeat."""
    ends = values[:1].repeat(length // 2), values[-1:].repeat((length - 1) // 2)
    single = np.concatenate([ends[0], values, ends[1]])
    # Windows double in length, and grow by one where the length's binary digit says so.
    result, covered = single, 1
    for digit in f"{length:b}"[1:]:
        result, covered = combine(result[covered:], result[:-covered]), 2 * covered
        if digit == "1":
            result, covered = combine(result[:-1], single[covered:], out=result[:-1]), covered + 1
    return result


def windows(signal: NDArray[Any], first: IntArray, length: int) -> NDArray[Any]:
    """``length`` samples from each ``first``, one row each; past an end the end sample repeats."""
    if not 0 < length <= len(signal) or not signal.flags.c_contiguous:
        return signal[(first[:, None] + np.arange(length)).clip(0, len(signal) - 1)]
    inside = np.minimum(np.maximum(first, 0), len(signal) - length)
    # With a whole window as one item, NumPy copies them at twice the speed.
    item = f"V{length * signal.itemsize}"
    each = np.ndarray(len(signal) - length + 1, item, signal, strides=signal.strides)
    rows = each[inside].view(signal.dtype).reshape(-1, length)
    if (moved := inside != first).any():
        rows[moved] = signal[(first[moved, None] + np.arange(length)).clip(0, len(signal) - 1)]
    return rows


class Intervals:
    """Index ranges ``[first, stop)`` into signals of ``n_samples``. They may overlap.

    Ranges are cut to the signal and hold at least one sample, so every statistic is defined.
    """

    def __init__(self, first: IntArray, stop: IntArray, n_samples: int) -> None:
        self.first = np.minimum(np.maximum(first, 0), n_samples - 1)
        self.stop = np.minimum(np.maximum(stop, self.first + 1), n_samples)
        self.length = self.stop - self.first
        self._offset = np.cumsum(self.length) - self.length
        self._index = self.spread(self.first - self._offset)
        self._index += np.arange(len(self._index))

    def take(self, signal: NDArray[Any], *, shift: int = 0) -> NDArray[Any]:
        """The samples of all intervals, one interval after the other, later by ``shift``."""
        if 0 <= shift < len(signal):
            return signal[shift:].take(self._index, mode="clip")
        return signal.take(self._index + shift, mode="clip")

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """One value per interval, repeated to line up with ``take``."""
        return np.repeat(values, self.length)

    def total(self, taken: NDArray[Any]) -> FloatArray:
        """The sum for each interval of values that line up with ``take``."""
        return np.add.reduceat(taken, self._offset, dtype=float)

    def mean(self, signal: NDArray[Any]) -> FloatArray:
        """The mean of the signal in each interval."""
        return self.total(self.take(signal)) / self.length

    def rms(self, signal: FloatArray) -> FloatArray:
        """The root mean square of the signal in each interval."""
        return np.sqrt(self.total(np.square(self.take(signal))) / self.length)

    def max(self, signal: FloatArray) -> FloatArray:
        """The largest sample of each interval."""
        return np.maximum.reduceat(self.take(signal), self._offset).astype(float)

    def min(self, signal: FloatArray) -> FloatArray:
        """The smallest sample of each interval."""
        return np.minimum.reduceat(self.take(signal), self._offset).astype(float)

    def steepest(self, signal: FloatArray, *, direction: int = 0) -> FloatArray:
        """The largest step between samples in each interval: up (1), down (-1) or either (0)."""
        change = self.take(signal, shift=1) - self.take(signal)
        change = direction * change if direction else np.abs(change)
        return np.maximum.reduceat(change, self._offset).astype(float)

    def peak_to_peak(self, signal: FloatArray) -> FloatArray:
        """The largest sample of each interval minus its smallest."""
        taken, offset = self.take(signal), self._offset
        return np.maximum.reduceat(taken, offset).astype(float) - np.minimum.reduceat(taken, offset)

    def argmax(self, signal: FloatArray) -> IntArray:
        """Where in the signal each interval has its largest sample."""
        return self._locate(self.take(signal), np.maximum)

    def argmin(self, signal: FloatArray) -> IntArray:
        """Where in the signal each interval has its smallest sample."""
        return self._locate(self.take(signal), np.minimum)

    def _locate(self, taken: FloatArray, extreme: np.ufunc) -> IntArray:
        hits = np.flatnonzero(taken == self.spread(extreme.reduceat(taken, self._offset)))
        return self._index[hits[np.searchsorted(hits, self._offset)]]
