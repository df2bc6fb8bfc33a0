"""Zero-phase band filters and envelopes, applied block by block in the frequency domain.

A block of a few thousand samples stays in the processor's cache, which makes this several times
faster than a forward and backward IIR filter.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate

import numpy as np
from numpy import fft

from kcdet.core.arrays import ComplexArray, FloatArray
from kcdet.dsp.runs import around, batches

SHARED_SAMPLES = 2**22
"""Successive bands of up to so many samples, a long night, share their forward transform."""

_SAMPLES_AT_ONCE = 2**16
_FEWEST_BLOCKS_AT_ONCE = 8
_LONGEST_TRANSITION_HZ = 2.0
# Only blocks with the same margins can be shared, so kernels are padded to one of these reaches.
# At 100 Hz they are those of the bands from 1.4 Hz up, and from 0.2 Hz up.
_SHARED_REACHES = (83, 550)


class FilterBank:
    """Any bands of one signal, or of a part of it: ``out`` gets the samples from ``first`` on.

    Bands lie between two half-amplitude edges in Hz; a low edge of 0 makes a low-pass. The signal
    is mirrored at both ends. With ``stretches``, only those samples are written, and each
    stretch is mirrored at its own ends. A part has exactly the values that it has in the whole.
    """

    def __init__(
        self, signal: FloatArray, sfreq: float, stretches: list[slice] | None = None
    ) -> None:
        self._signal, self._sfreq = signal.astype(np.float32, copy=False), sfreq
        self._stretches = [slice(0, len(signal))] if stretches is None else stretches
        self._row: _Row | None = None

    def band(self, low_hz: float, high_hz: float, out: FloatArray, first: int = 0) -> FloatArray:
        """Write the band into ``out``."""
        return self._filter(low_hz, high_hz, fft.irfft, out, first)

    def envelope(self, low_hz: float, high_hz: float, out: FloatArray) -> FloatArray:
        """Write the band's instantaneous amplitude into ``out``."""

        def amplitude(half: ComplexArray) -> FloatArray:
            real, imaginary = fft.irfft(half), fft.irfft(-1j * half)
            real *= real
            real += np.square(imaginary, out=imaginary)
            return np.sqrt(real, out=real)

        return self._filter(low_hz, high_hz, amplitude, out)

    def phase(self, low_hz: float, high_hz: float, out: FloatArray) -> FloatArray:
        """Write the band's instantaneous phase into ``out``, in radians: 0 at positive peaks."""

        def angle(half: ComplexArray) -> FloatArray:
            return np.arctan2(fft.irfft(-1j * half), fft.irfft(half))

        return self._filter(low_hz, high_hz, angle, out)

    def _filter(
        self,
        low_hz: float,
        high_hz: float,
        invert: Callable[[ComplexArray], FloatArray],
        out: FloatArray,
        first: int = 0,
    ) -> FloatArray:
        """Overlap-save convolution, a batch of blocks at a time."""
        gain, reach = _design(self._sfreq, low_hz, high_hz)
        if (row := self._row) is None or row.reach != reach:
            row = self._row = _Row(self._signal, self._stretches, reach, len(gain) - 2)
        done, filtered, keep = -1, out, len(out) <= SHARED_SAMPLES
        for stretch, shift in zip(self._stretches, row.shifts, strict=True):
            start, stop = max(stretch.start, first), min(stretch.stop, first + len(out))
            while start < stop:
                batch, place = divmod(start + shift, row.batch_length)
                if batch != done:
                    done = batch
                    # As pairs of real numbers, which takes a third of the time.
                    passed = (row.spectra(batch, keep=keep).view(np.float32) * gain).view("c8")
                    filtered = invert(passed)[:, reach:-reach].ravel()
                piece = filtered[place : place + stop - start]
                out[start - first : start - first + len(piece)] = piece
                start += len(piece)
        return out


class _Row:
    """Mirrored stretches as if laid end to end, which filter as fast as an unbroken signal.

    Adding a stretch's ``shift`` to a sample of the signal gives its place in the row.
    """

    def __init__(self, signal: FloatArray, stretches: list[slice], reach: int, block: int) -> None:
        self.reach, self._block, self._step = reach, block, block - 2 * reach
        self.batch_length = self._step * max(_SAMPLES_AT_ONCE // block, _FEWEST_BLOCKS_AT_ONCE)
        self._parts, self.shifts = [signal], [0]
        if stretches != [slice(0, len(signal))]:
            self._parts = [part for each in stretches for part in _mirrored(signal[each], reach)]
        self._starts = [0, *accumulate(map(len, self._parts))]
        if len(self._parts) != 1:
            places = zip(self._starts[1::3], stretches, strict=True)
            self.shifts = [place - stretch.start for place, stretch in places]
        self._kept: dict[int, ComplexArray] = {}

    def spectra(self, batch: int, *, keep: bool) -> ComplexArray:
        """The scaled spectrum of each block of a batch. The latest ones may be kept."""
        if (spectra := self._kept.get(batch)) is None:
            start = batch * self.batch_length
            n_blocks = -(-min(self.batch_length, self._starts[-1] - start) // self._step)
            piece = self._between(start - self.reach, start + n_blocks * self._step + self.reach)
            blocks = np.lib.stride_tricks.sliding_window_view(piece, self._block)[:: self._step]
            # Asking for a scale keeps NumPy in single precision, at twice the speed.
            spectra = fft.rfft(blocks, norm="forward")
            if keep:
                self._kept[batch] = spectra
                if len(self._kept) > SHARED_SAMPLES // self.batch_length + 2:
                    del self._kept[next(iter(self._kept))]
        return spectra

    def _between(self, first: int, stop: int) -> FloatArray:
        starts, length = self._starts, self._starts[-1]
        low, high = bisect_right(starts, max(first, 0)) - 1, bisect_left(starts, min(stop, length))
        parts = zip(self._parts[low:high], starts[low:high], strict=True)
        piece = np.concatenate([part[max(first - at, 0) : stop - at] for part, at in parts])
        if first < 0 or stop > length:
            return np.pad(piece, (max(-first, 0), max(stop - length, 0)), mode="reflect")
        return piece


def _mirrored(piece: FloatArray, reach: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A stretch between its two mirror images."""
    if len(piece) > reach:
        return piece[reach:0:-1], piece, piece[-2 : -reach - 2 : -1]
    padded = np.pad(piece, reach, mode="reflect")
    return padded[:reach], piece, padded[-reach:]


def band_pass(signal: FloatArray, sfreq: float, low_hz: float, high_hz: float) -> FloatArray:
    """One band of a signal."""
    return FilterBank(signal, sfreq).band(low_hz, high_hz, np.empty(len(signal), np.float32))


def envelope(signal: FloatArray, sfreq: float, low_hz: float, high_hz: float) -> FloatArray:
    """The instantaneous amplitude of one band of a signal."""
    return FilterBank(signal, sfreq).envelope(low_hz, high_hz, np.empty(len(signal), np.float32))


def phase(signal: FloatArray, sfreq: float, low_hz: float, high_hz: float) -> FloatArray:
    """The phase (radians) of one band of a signal: 0 at its positive peaks."""
    return FilterBank(signal, sfreq).phase(low_hz, high_hz, np.empty(len(signal), np.float32))


def moving_mean(signal: FloatArray, length: int) -> FloatArray:
    """The centred mean over ``length`` samples, rounded up to an odd number."""
    result, half = np.empty(len(signal), np.float32), length // 2
    for batch in batches(len(signal), _SAMPLES_AT_ONCE) if len(signal) else ():
        lead, out = min(batch.start, half), result[batch]
        piece = signal[batch.start - lead : batch.stop + half].astype(np.float32, copy=False)
        sums = around(piece, length | 1, np.add)
        np.multiply(sums[lead : lead + len(out)], 1 / (length | 1), out=out)
    return result


def band_kernel(sfreq: float, low_hz: float, high_hz: float, reach: int) -> FloatArray:
    """A Hamming-windowed sinc that passes a band, and reaches so many samples each way."""
    taps = np.arange(-reach, reach + 1)

    def low_pass(edge_hz: float) -> FloatArray:
        kernel = np.sinc(2 * edge_hz * taps / sfreq) * np.hamming(len(taps))
        return kernel / kernel.sum()

    return low_pass(high_hz) - (low_pass(low_hz) if low_hz else 0)


@lru_cache(maxsize=64)
def _design(sfreq: float, low_hz: float, high_hz: float) -> tuple[FloatArray, int]:
    """The gain of each real and imaginary part of a block's scaled spectrum, and its margin.

    The margin is in samples. The transition is 1.5 times as wide as the lower edge is high, at
    most 2 Hz and at most the band's width.
    """
    high_hz = min(high_hz, sfreq / 2)
    transition_hz = min(_LONGEST_TRANSITION_HZ, low_hz * 1.5 or high_hz / 2, high_hz - low_hz)
    reach = int(np.ceil(1.65 * sfreq / transition_hz))
    margin = next((shared for shared in _SHARED_REACHES if reach <= shared), reach)
    block = 1 << (16 * margin).bit_length()
    kernel = np.zeros(block)
    kernel[np.arange(-reach, reach + 1)] = band_kernel(sfreq, low_hz, high_hz, reach)
    return (block * fft.rfft(kernel).real).astype(np.float32).repeat(2), margin
