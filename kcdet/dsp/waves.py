"""A filtered signal cut into waves at its downward zero crossings."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.dsp.runs import Intervals, batches, runs_where


class Waves(NamedTuple):
    """Waves in order, each negative from ``onset_s`` to ``middle_s`` and positive to ``end_s``.

    Times are in seconds from the first sample and fall between samples. Troughs are negative.
    """

    onset_s: FloatArray
    trough_s: FloatArray
    middle_s: FloatArray
    peak_s: FloatArray
    end_s: FloatArray
    trough_uv: FloatArray
    peak_uv: FloatArray

    @property
    def duration_s(self) -> FloatArray:
        """How long each wave lasts."""
        return self.end_s - self.onset_s

    @property
    def amplitude_uv(self) -> FloatArray:
        """Each wave's height from trough to peak."""
        return self.peak_uv - self.trough_uv


def find_waves(filtered: FloatArray, rate: float, *, shortest_s: float = 0.0) -> Waves:
    """Every whole wave of a signal (µV, ``rate`` Hz), from one downward crossing to the next.

    Those shorter than ``shortest_s`` are left out.
    """
    turns = np.column_stack(negative_runs(filtered)).ravel()
    turns = turns[(turns > 0) & (turns < len(filtered))]
    downward = np.flatnonzero(filtered[turns] < 0)
    if len(downward) < 2:
        return Waves(*np.empty((len(Waves._fields), 0)))
    turns = turns[downward[0] : downward[-1] + 1]
    down_s = crossings(filtered, turns[::2]) / rate
    kept = np.flatnonzero(np.diff(down_s) >= shortest_s)
    onset, middle, end = (turns[2 * kept + step] for step in range(3))
    onset_s, middle_s, end_s = down_s[kept], crossings(filtered, middle) / rate, down_s[kept + 1]
    trough, trough_uv = _extremes(filtered, onset, middle, Intervals.argmin)
    peak, peak_uv = _extremes(filtered, middle, end, Intervals.argmax)
    return Waves(
        onset_s=onset_s,
        trough_s=np.clip(trough / rate, onset_s, middle_s),
        middle_s=middle_s,
        peak_s=np.clip(peak / rate, middle_s, end_s),
        end_s=end_s,
        trough_uv=trough_uv,
        peak_uv=peak_uv,
    )


def negative_runs(signal: FloatArray) -> tuple[IntArray, IntArray]:
    """The first sample of each stretch below zero, and the one after its last."""
    return runs_where(signal, lambda piece: piece < 0)


def crossings(signal: FloatArray, after: IntArray) -> FloatArray:
    """Where, in samples, the signal passes zero on its way to each sample ``after``."""
    before, reached = signal[after - 1].astype(float), signal[after]
    return after - 1 + before / (before - reached)


def vertices(signal: FloatArray, index: IntArray) -> tuple[FloatArray, FloatArray]:
    """The position (samples) and height of the parabola's vertex at each extreme sample.

    A sample that is no local extreme stays as it is.
    """
    left, centre, right = (
        signal.take(index + step, mode="clip").astype(float) for step in (-1, 0, 1)
    )
    curvature = left - 2 * centre + right
    inside = (index > 0) & (index < len(signal) - 1)
    extreme = inside & ((centre - left) * (centre - right) >= 0) & (curvature != 0)
    shift = np.divide(left - right, 2 * curvature, out=np.zeros(len(index)), where=extreme)
    return index + shift, centre - (left - right) * shift / 4


def _extremes(
    signal: FloatArray,
    first: IntArray,
    stop: IntArray,
    locate: Callable[[Intervals, FloatArray], IntArray],
) -> tuple[FloatArray, FloatArray]:
    """``vertices`` of the sample that ``locate`` picks in each half-wave."""
    halves = (Intervals(first[each], stop[each], len(signal)) for each in batches(len(first)))
    return vertices(signal, np.concatenate([locate(each, signal) for each in halves]))
