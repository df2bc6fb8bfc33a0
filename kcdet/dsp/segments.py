"""Pieces of a trace that stay clear of its masked time."""

import numpy as np
from numpy.typing import DTypeLike

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.dsp.runs import windows
from kcdet.dsp.trace import Trace


def stretch_limits(trace: Trace, times_s: FloatArray) -> tuple[IntArray, IntArray]:
    """The first sample of the valid stretch at each time, and the one after its last.

    A time in no stretch gets the whole trace.
    """
    edges = [(stretch.start, stretch.stop) for stretch in trace.stretches]
    first, stop = np.array([*edges, (0, len(trace))])[trace.valid.index(times_s)].T
    return first, stop


def centred_windows(
    trace: Trace,
    values: FloatArray,
    centre_s: FloatArray,
    window_s: float,
    *,
    precision: DTypeLike = np.float64,
) -> FloatArray:
    """One row of ``values``, which has one value per sample, around each time.

    Where a window runs into masked time or past an end, its last valid sample repeats: the step
    to zero would look like a sharp wave.
    """
    length = round(window_s * trace.rate)
    start, (first, stop) = trace.samples(centre_s) - length // 2, stretch_limits(trace, centre_s)
    rows = windows(values, start, length)
    cut = (start < first) | (start + length > stop)
    index = start[cut, None] + np.arange(length)
    rows[cut] = values[index.clip(first[cut, None], stop[cut, None] - 1)]
    return rows.astype(precision, copy=False)


class Segments:
    """Intervals (s) of a trace laid end to end, each with a margin as far as valid time allows.

    In that row, an interval without its margins runs from ``first`` to before ``stop``. Adding its
    ``shift`` to a place in the row gives the sample of the trace.
    """

    def __init__(
        self, trace: Trace, onset_s: FloatArray, end_s: FloatArray, *, margin_s: float
    ) -> None:
        low, high = stretch_limits(trace, (onset_s + end_s) / 2)
        first = np.rint(onset_s * trace.rate).astype(int).clip(low, high - 1)
        stop = np.rint(end_s * trace.rate).astype(int).clip(first + 1, high)
        margin = round(margin_s * trace.rate)
        outer_first, outer_stop = np.maximum(first - margin, low), np.minimum(stop + margin, high)
        self._pieces = list(map(slice, outer_first.tolist(), outer_stop.tolist()))
        self.lengths: IntArray = outer_stop - outer_first
        self.shift: IntArray = outer_stop - np.cumsum(self.lengths)
        self.first: IntArray = first - self.shift
        self.stop: IntArray = stop - self.shift

    def take(self, values: FloatArray) -> FloatArray:
        """The row of segments, margins included, out of one value per sample of the trace."""
        return np.concatenate([values[:0], *(values[piece] for piece in self._pieces)])
