"""The classic EEG bands as a Daubechies 8 decomposition (Cuadros Castro and others, 2017)."""

from fractions import Fraction

import numpy as np

from kcdet.core.arrays import FloatArray

WAVELET_RATE = 128.0
"""The rate in Hz at which four halvings fall on the bands' edges."""

BANDS_HZ = {
    "delta": (0.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 16.0),
    "beta": (16.0, 32.0),
    "gamma": (32.0, 64.0),
}
_WAVELET = "db8"
_LEVELS = len(BANDS_HZ) - 1
# In fewer samples, every coefficient of the deepest level would feel the row's ends.
_SHORTEST_ROW = 15 * 2**_LEVELS
_ROWS_AT_ONCE = 256


def band_components(rows: FloatArray, sfreq: float) -> FloatArray:
    """Rows of signal at ``sfreq`` Hz, split into ``BANDS_HZ``: shape ``(..., 5, samples)``.

    The components are at ``WAVELET_RATE``, and add up to the row minus its mean.
    """
    import pywt

    signal = _at_wavelet_rate(rows - np.mean(rows, axis=-1, keepdims=True, dtype=float), sfreq)
    length = signal.shape[-1]
    padding = [(0, 0)] * (signal.ndim - 1) + [(0, max(_SHORTEST_ROW - length, 0))]
    padded = np.pad(signal, padding, mode="symmetric")
    parts = pywt.mra(padded, _WAVELET, level=_LEVELS, transform="dwt", mode="symmetric")
    return np.stack(parts, axis=-2)[..., :length]


def energy_shares(components: FloatArray) -> FloatArray:
    """The share of each of ``band_components`` in their summed energy; zeros for a flat row."""
    energy = np.einsum("...i,...i->...", components, components)
    total = energy.sum(axis=-1, keepdims=True)
    return np.divide(energy, total, out=np.zeros_like(energy), where=total > 0)


def band_shares(rows: FloatArray, sfreq: float) -> FloatArray:
    """The ``energy_shares`` of a table of rows, shape ``(rows, 5)``, in little memory."""
    shares = np.empty((len(rows), len(BANDS_HZ)))
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        batch = slice(first, first + _ROWS_AT_ONCE)
        shares[batch] = energy_shares(band_components(rows[batch], sfreq))
    return shares


def _at_wavelet_rate(rows: FloatArray, sfreq: float) -> FloatArray:
    if sfreq == WAVELET_RATE:
        return rows
    from scipy.signal import resample_poly

    up, down = Fraction(WAVELET_RATE / sfreq).limit_denominator(1000).as_integer_ratio()
    return resample_poly(rows, up, down, axis=-1, padtype="edge")
