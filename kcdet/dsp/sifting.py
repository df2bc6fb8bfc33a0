"""The compiled inner loops of empirical mode decomposition."""

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.dsp.compiled import compiled

_FEWEST_EXTREMA = 3


@compiled
def sift_segments(samples: FloatArray, lengths: IntArray, n_imfs: int, siftings: int) -> FloatArray:
    """The IMFs, one a row, of segments that lie end to end in ``samples``."""
    imfs = np.zeros((n_imfs, len(samples)), np.float32)
    longest = lengths.max() + 1
    knots, knots_before = np.empty((2, longest), np.uint32), np.empty((2, longest), np.uint32)
    cubics = np.empty((2, longest, 4))
    stop = 0
    for length in lengths:
        first, stop = stop, stop + length
        residue = samples[first:stop].astype(np.float64)
        for imf in imfs:
            mode = residue.copy()
            if not _sift(mode, siftings, knots, knots_before, cubics):
                break
            for sample in range(length):
                imf[first + sample] = mode[sample]
                residue[sample] -= mode[sample]
    return imfs


@compiled
def _sift(
    mode: FloatArray, siftings: int, knots: IntArray, knots_before: IntArray, cubics: FloatArray
) -> bool:
    """Take the mean of its envelopes from ``mode``, in place. False if it is only a trend."""
    for _ in range(siftings):
        n_upper, n_lower = _find_knots(mode, knots, knots_before)
        if n_upper + n_lower - 4 < _FEWEST_EXTREMA:
            return False
        _fit_envelope(mode, knots[0, :n_upper], 1.0, cubics[0])
        _fit_envelope(mode, knots[1, :n_lower], -1.0, cubics[1])
        for sample in range(len(mode)):
            both = 0.0
            for side in range(2):
                piece = knots_before[side, sample]
                t = float(sample - knots[side, piece])
                both += cubics[side, piece, 0] + t * (
                    cubics[side, piece, 1]
                    + t * (cubics[side, piece, 2] + t * cubics[side, piece, 3])
                )
            mode[sample] -= both / 2
    return True


@compiled
def _find_knots(mode: FloatArray, knots: IntArray, knots_before: IntArray) -> tuple[int, int]:
    """List the maxima (row 0) and minima (row 1) between both ends, and count each row's knots.

    Every sample is written to the next free place and only an extremum moves that place on: in
    EEG a branch here would be mispredicted every few samples.
    """
    last = len(mode) - 1
    maxima = minima = np.uint64(0)
    one = np.uint64(1)
    knots[0, 0] = knots[1, 0] = knots_before[0, 0] = knots_before[1, 0] = 0
    for sample in range(1, last):
        before, here, after = mode[sample - 1], mode[sample], mode[sample + 1]
        knots[0, maxima + one] = knots[1, minima + one] = sample
        maxima += np.uint64((here > before) & (here >= after))
        minima += np.uint64((here < before) & (here <= after))
        knots_before[0, sample], knots_before[1, sample] = maxima, minima
    knots[0, maxima + one] = knots[1, minima + one] = last
    knots_before[0, last], knots_before[1, last] = maxima, minima
    return np.int64(maxima) + 2, np.int64(minima) + 2  # type: ignore[return-value]


@compiled
def _fit_envelope(mode: FloatArray, knots: IntArray, sign: float, cubics: FloatArray) -> None:
    """The natural cubic spline through the knots, as four coefficients from each knot on.

    At each end it keeps the level of the nearest extremum, unless the signal passes that level.
    """
    last = len(knots) - 1
    level, slope, bend, twist = cubics[:, 0], cubics[:, 1], cubics[:, 2], cubics[:, 3]
    for knot in range(last + 1):
        level[knot] = mode[knots[knot]]
    level[0] = sign * max(sign * level[0], sign * level[1])
    level[last] = sign * max(sign * level[last], sign * level[last - 1])

    # Thomas's algorithm; until the way back, ``twist`` holds its eliminated upper diagonal.
    width = float(knots[1] - knots[0])
    slope[0] = (level[1] - level[0]) / width
    bend[0] = twist[0] = bend[last] = 0.0
    for knot in range(1, last):
        previous, width = width, float(knots[knot + 1] - knots[knot])
        slope[knot] = (level[knot + 1] - level[knot]) / width
        scale = 1 / (2 * (previous + width) - previous * twist[knot - 1])
        twist[knot] = width * scale
        bend[knot] = (3 * (slope[knot] - slope[knot - 1]) - previous * bend[knot - 1]) * scale
    for knot in range(last - 1, -1, -1):
        width = float(knots[knot + 1] - knots[knot])
        bend[knot] -= twist[knot] * bend[knot + 1]
        slope[knot] -= width * (2 * bend[knot] + bend[knot + 1]) * (1 / 3)
        twist[knot] = (bend[knot + 1] - bend[knot]) / (3 * width)
