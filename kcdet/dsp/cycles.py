"""An oscillation cut into cycles, each from one trough to the next."""

from typing import NamedTuple

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray, IntArray
from kcdet.dsp.runs import Intervals
from kcdet.dsp.segments import Segments


class Cycles(NamedTuple):
    """Cycles in order. ``start`` and ``stop`` count samples, and fall between them.

    ``amplitude_uv`` is the smaller of a cycle's rise and its fall.
    """

    start: FloatArray
    stop: FloatArray
    frequency_hz: FloatArray
    amplitude_uv: FloatArray

    def in_band(self, band_hz: tuple[float, float]) -> BoolArray:
        """Which cycles have a frequency in the band."""
        return (band_hz[0] <= self.frequency_hz) & (self.frequency_hz <= band_hz[1])

    def within(self, segments: Segments) -> tuple[IntArray, IntArray]:
        """The first cycle centred in each segment's interval, and the one after its last.

        A cycle that touches the seam between two segments belongs to neither.
        """
        centre, seams = (self.start + self.stop) / 2, np.cumsum(segments.lengths) - 0.5
        first = np.maximum(
            np.searchsorted(centre, segments.first),
            np.searchsorted(self.start, seams - segments.lengths + 1, side="right"),
        )
        stop = np.minimum(
            np.searchsorted(centre, segments.stop), np.searchsorted(self.stop, seams - 1)
        )
        return first, np.maximum(first, stop)


def find_cycles(signal: FloatArray, rate: float) -> Cycles:
    """The cycles of a signal in µV at ``rate`` Hz, with troughs and peaks interpolated."""
    from kcdet.dsp.cycle_loops import troughs_and_amplitudes

    troughs, amplitude_uv = troughs_and_amplitudes(np.ascontiguousarray(signal, np.float32))
    return Cycles(troughs[:-1], troughs[1:], rate / np.diff(troughs), amplitude_uv)


def run_medians(values: FloatArray, first: IntArray, stop: IntArray) -> FloatArray:
    """The median of the values in each run ``[first, stop)``, none of which is empty."""
    intervals = Intervals(first, stop, len(values))
    taken = intervals.take(values)
    ordered = taken[np.lexsort((taken, intervals.spread(np.arange(len(first)))))]
    middle = np.cumsum(intervals.length) - (intervals.length + 1) / 2
    return (ordered[np.floor(middle).astype(int)] + ordered[np.ceil(middle).astype(int)]) / 2
