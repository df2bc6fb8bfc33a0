"""The compiled inner loops of matching pursuit.

The dictionary is never built. An atom depends only on the distance from its centre, so all centres
share one table of *shapes* by that distance, the *lag*, counted in half samples. Folding the
residual about each centre turns its products with all atoms into small matrix products. A centre
on a sample meets only even lags and one between two only odd lags: tables are split by that parity.
"""

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.dsp.compiled import compiled

_NOTHING = 1e-12


@compiled
def pursue_zone(
    zone: FloatArray,
    radians_per_lag: FloatArray,
    bells: FloatArray,
    max_shift: int,
    orthogonal: bool,
    tolerance: float,
    max_atoms: int,
    first_atom: FloatArray,
    all_atoms: FloatArray,
) -> tuple[int, float, int]:
    """Fill ``first_atom`` and ``all_atoms``; give the first's carrier and size, and a count."""
    extremum = 2 * int(np.argmax(np.abs(zone)))
    centres = np.arange(extremum - max_shift, extremum + max_shift + 1)
    reach = max(extremum, 2 * (len(zone) - 1) - extremum) + max_shift
    shapes = _shapes(radians_per_lag, bells, reach // 2 + 1)
    products = np.empty((len(centres), shapes.shape[2]))
    _correlate(np.ones(len(zone)), centres, shapes * shapes, products)
    scales = 1 / (products + _NOTHING)

    residual, basis = zone.copy(), np.empty((max_atoms, len(zone)))
    goal = max(tolerance**2, _NOTHING) * (zone @ zone)
    carrier, amplitude, count = len(radians_per_lag) // 2, 0.0, 0
    while count < max_atoms and residual @ residual > goal:
        _correlate(residual, centres, shapes, products)
        row, shape = divmod(_best(products.ravel(), scales.ravel()), shapes.shape[2])
        scales[row, shape] = 0  # No atom twice.
        atom = _atom(shapes, shape, centres[row], len(zone))
        if orthogonal:
            for earlier in range(count):
                atom -= (atom @ basis[earlier]) * basis[earlier]
        energy = atom @ atom
        if energy < _NOTHING:
            break
        weight = float(atom @ residual) / float(energy)
        if count == 0:
            # In a zone of a cycle or two, an atom's top can lie outside and be far too high.
            carrier, amplitude = shape // bells.shape[1], min(abs(weight), zone.max() - zone.min())
            first_atom += weight * atom
        residual -= weight * atom
        for sample in range(len(zone)):
            basis[count, sample] = atom[sample] / np.sqrt(energy)
        count += 1
    all_atoms += zone - residual
    return carrier, amplitude, count


@compiled
def _shapes(radians_per_lag: FloatArray, bells: FloatArray, depth: int) -> FloatArray:
    """Every carrier under every bell, by the lag's parity, half the lag, and shape."""
    n_widths = bells.shape[1]
    shapes = np.empty((2, depth, len(radians_per_lag) * n_widths))
    for carrier, radians in enumerate(radians_per_lag):
        step = np.cos(radians)
        wave, before = 1.0, step
        for lag in range(2 * depth):
            row = shapes[lag % 2, lag // 2, carrier * n_widths :]
            for width in range(n_widths):
                row[width] = wave * bells[lag, width]
            wave, before = 2 * step * wave - before, wave
    return shapes


@compiled
def _correlate(
    signal: FloatArray, centres: IntArray, shapes: FloatArray, products: FloatArray
) -> None:
    """Fill ``products`` with the signal's product with each shape at each centre."""
    for start in range(min(2, len(centres))):
        alike = centres[start::2]
        folded = np.zeros((len(alike), shapes.shape[1]))
        for row, centre in enumerate(alike):
            for sample in range(len(signal)):
                folded[row, abs(2 * sample - centre) >> 1] += signal[sample]
        block = folded @ shapes[alike[0] % 2]
        for row in range(len(alike)):
            for shape in range(shapes.shape[2]):
                products[start + 2 * row, shape] = block[row, shape]


@compiled
def _best(products: FloatArray, scales: FloatArray) -> int:
    """The atom that would take most energy from the residual."""
    best, most = 0, -1.0
    for atom in range(len(products)):
        energy = products[atom] * products[atom] * scales[atom]
        if energy > most:
            best, most = atom, energy
    return best


@compiled
def _atom(shapes: FloatArray, shape: int, centre: int, length: int) -> FloatArray:
    atom = np.empty(length)
    for sample in range(length):
        atom[sample] = shapes[centre % 2, abs(2 * sample - centre) >> 1, shape]
    return atom
