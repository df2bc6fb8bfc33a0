"""Zero-phase band filters and envelopes, applied block by block in the frequency domain.

A block of a few thousand samples stays in the processor's cache, which makes this several times
faster than a forward and backward IIR filter, and it gives the analytic signal at no extra pass.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from kcdet.core.arrays import ComplexArray, FloatArray
from kcdet.dsp.polyphase import polyphase

_SAMPLES_AT_ONCE = 2**16
_LONGEST_TRANSITION_HZ = 2.0


def band_pass(signal: FloatArray, sfreq: float, low_hz: float, high_hz: float) -> FloatArray:
    """The signal between two half-amplitude edges. A ``low_hz`` of 0 makes it a low-pass."""
    gain, reach = _design(sfreq, low_hz, high_hz)
    return _by_blocks(signal, gain, reach, fft.irfft)


def envelope(signal: FloatArray, sfreq: float, low_hz: float, high_hz: float) -> FloatArray:
    """The instantaneous amplitude of ``band_pass``, in the signal's unit."""
    gain, reach = _design(sfreq, low_hz, high_hz)
    return _by_blocks(signal, 2 * gain, reach, lambda half, n: np.abs(fft.ifft(half, n)))


def phase(signal: FloatArray, sfreq: float, low_hz: float, high_hz: float) -> FloatArray:
    """The instantaneous phase of ``band_pass`` in radians: 0 at its positive peaks."""
    gain, reach = _design(sfreq, low_hz, high_hz)
    return _by_blocks(signal, gain, reach, lambda half, n: np.angle(fft.ifft(half, n)))


def moving_mean(signal: FloatArray, length: int) -> FloatArray:
    """The centred mean over ``length`` samples, rounded up to an odd number."""
    return polyphase(signal, np.full(length | 1, 1 / (length | 1)))


def single_rfft(rows: FloatArray, length: int | None = None) -> ComplexArray:
    """The spectrum of each row, divided by its length.

    Asking for that scale is what keeps NumPy in single precision, at twice the speed.
    """
    return fft.rfft(rows, length, norm="forward")


@lru_cache(maxsize=64)
def _design(sfreq: float, low_hz: float, high_hz: float) -> tuple[FloatArray, int]:
    """The gain at each frequency of a block, and how many samples the kernel reaches each way.

    The kernel is a Hamming-windowed sinc. Its transition is as wide as the lower edge is high, at
    most 2 Hz and at most the band's width.
    """
    high_hz = min(high_hz, sfreq / 2)
    transition_hz = min(_LONGEST_TRANSITION_HZ, low_hz * 1.5 or high_hz / 2, high_hz - low_hz)
    reach = int(np.ceil(1.65 * sfreq / transition_hz))
    taps = np.arange(-reach, reach + 1)

    def low_pass(edge_hz: float) -> FloatArray:
        kernel = np.sinc(2 * edge_hz * taps / sfreq) * np.hamming(len(taps))
        return kernel / kernel.sum()

    block = max(2048, 1 << (16 * reach).bit_length())
    kernel = np.zeros(block)
    kernel[taps] = low_pass(high_hz) - (low_pass(low_hz) if low_hz else 0)
    return fft.rfft(kernel).real.astype(np.float32), reach


def _by_blocks(
    signal: FloatArray,
    gain: FloatArray,
    reach: int,
    invert: Callable[[NDArray[Any], int], FloatArray],
) -> FloatArray:
    """Overlap-save convolution of the signal, mirrored at both ends."""
    if not len(signal):
        return np.empty(0, np.float32)
    block = 2 * (len(gain) - 1)
    step = block - 2 * reach
    n_blocks = -(-len(signal) // step)
    after = n_blocks * step - len(signal) + reach
    padded = np.pad(signal.astype(np.float32, copy=False), (reach, after), mode="reflect")
    blocks = np.lib.stride_tricks.sliding_window_view(padded, block)[::step]
    result = np.empty((n_blocks, step), np.float32)
    at_once = max(_SAMPLES_AT_ONCE // block, 8)
    for first in range(0, n_blocks, at_once):
        batch = slice(first, first + at_once)
        result[batch] = invert(single_rfft(blocks[batch]) * (gain * block), block)[:, reach:-reach]
    return result.ravel()[: len(signal)]
