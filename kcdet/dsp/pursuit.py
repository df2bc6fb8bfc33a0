"""Matching pursuit with Morlet atoms, ``exp(-((t - u) / β)²) cos(2π f (t - u))``."""

from typing import NamedTuple

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray

_FAINTEST_EXPONENT = 100.0


class Dictionary(NamedTuple):
    """The atoms tried on a zone, each cut to the zone and scaled to unit norm.

    They are every combination of a frequency (the zone's own plus one of ``offsets_hz``), a width
    β of ``widths_s``, and a centre u up to ``max_shift_s`` from the zone's largest extremum, in
    steps of half a sample.
    """

    offsets_hz: FloatArray
    widths_s: FloatArray
    max_shift_s: float


class Fits(NamedTuple):
    """What pursuit made of each zone.

    ``frequency_hz`` and ``amplitude_uv`` (from zero to the envelope's top) are the first atom's.
    ``first_atom`` and ``all_atoms`` line up with the signal, and are zero outside the zones.
    """

    frequency_hz: FloatArray
    amplitude_uv: FloatArray
    n_atoms: IntArray
    first_atom: FloatArray
    all_atoms: FloatArray


def pursue(
    signal: FloatArray,
    rate: float,
    first: IntArray,
    stop: IntArray,
    frequency_hz: FloatArray,
    dictionary: Dictionary,
    *,
    orthogonal: bool,
    tolerance: float,
    max_atoms: int,
) -> Fits:
    """Fit the zones ``[first, stop)`` of a signal (µV), which do not overlap, atom by atom.

    A zone is done when its residual's norm is under ``tolerance`` of its own. ``orthogonal`` refits
    all atoms at each step. The amplitude is always that of the first projection, because refitting
    nearly parallel atoms inflates their weights without bound; it is at most the zone's range.
    """
    from kcdet.dsp.pursuit_loops import pursue_zone

    max_shift = round(2 * dictionary.max_shift_s * rate)
    lags_s = np.arange(2 * np.max(stop - first, initial=0) + max_shift + 1) / (2 * rate)
    # Far in its tail a Gaussian becomes a denormal number, on which processors crawl.
    bells = np.exp(-np.minimum((lags_s[:, None] / dictionary.widths_s) ** 2, _FAINTEST_EXPONENT))
    samples = signal.astype(float)
    fits = Fits(
        frequency_hz=np.zeros(len(first)),
        amplitude_uv=np.zeros(len(first)),
        n_atoms=np.zeros(len(first), int),
        first_atom=np.zeros(len(signal)),
        all_atoms=np.zeros(len(signal)),
    )
    for zone, span in enumerate(map(slice, first.tolist(), stop.tolist())):
        frequencies_hz = frequency_hz[zone] + dictionary.offsets_hz
        carrier, fits.amplitude_uv[zone], fits.n_atoms[zone] = pursue_zone(
            samples[span],
            frequencies_hz * (np.pi / rate),
            bells,
            max_shift,
            orthogonal,
            float(tolerance),
            max_atoms,
            fits.first_atom[span],
            fits.all_atoms[span],
        )
        fits.frequency_hz[zone] = frequencies_hz[carrier]
    return fits
