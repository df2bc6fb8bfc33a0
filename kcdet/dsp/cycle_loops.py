"""The compiled inner loops that find an oscillation's troughs and peaks."""

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.dsp.compiled import compiled


@compiled
def troughs_and_amplitudes(signal: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each trough's place in samples, and the amplitude of each cycle between two."""
    turns = _turns(signal)
    count = (len(turns) + 1) // 2
    troughs, amplitudes = np.empty(count), np.empty(max(count - 1, 0))
    previous = 0.0
    for cycle in range(count):
        troughs[cycle], depth = _vertex(signal, turns[2 * cycle])
        if cycle:
            amplitudes[cycle - 1] = _vertex(signal, turns[2 * cycle - 1])[1] - max(previous, depth)
        previous = depth
    return troughs, amplitudes


@compiled
def _turns(signal: FloatArray) -> IntArray:
    """Troughs and peaks by turns, from the first trough on."""
    turns = np.empty(len(signal), np.int32)
    count = 0
    for sample in range(1, len(signal) - 1):
        turns[count] = sample
        count += (signal[sample] < signal[sample - 1]) != (signal[sample + 1] < signal[sample])
    starts_with_peak = count > 0 and signal[turns[0]] >= signal[turns[0] - 1]
    return turns[int(starts_with_peak) : count]


@compiled
def _vertex(signal: FloatArray, turn: int) -> tuple[float, float]:
    """Where the parabola through a turn and its neighbours is level, and its height there."""
    left, centre, right = signal[turn - 1], signal[turn], signal[turn + 1]
    shift = (left - right) / (2 * ((left - centre) + (right - centre)))
    return turn + shift, centre - (left - right) * shift / 4
