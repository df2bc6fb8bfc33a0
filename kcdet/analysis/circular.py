"""Phases as unit vectors. A column is a measure, and NaN is a subject without a phase."""

from collections.abc import Sequence

import numpy as np

from kcdet.analysis.effects import complete_pairs, count
from kcdet.core.arrays import ComplexArray, FloatArray


def components(sides: Sequence[ComplexArray]) -> list[FloatArray]:
    """Each side's components along all subjects' mean direction, and then those across it.

    Unlike cosines and sines they do not depend on which phase is called zero.
    """
    turn = np.exp(-1j * np.angle(np.nansum(np.concatenate(sides), axis=0)))
    return [np.hstack([(side * turn).real, (side * turn).imag]) for side in sides]


def describe(sides: Sequence[ComplexArray], *, is_paired: bool) -> dict[str, FloatArray]:
    """Two sides' circular means (degrees), resultant lengths and Rayleigh tests."""
    first, second = complete_pairs(*sides) if is_paired else sides
    found: dict[str, FloatArray] = {}
    mean = {}
    for name, side in (("first", first), ("second", second)):
        n = count(side.real)
        mean[name] = np.nansum(np.exp(1j * np.angle(side)), axis=0) * np.where(n, 1, np.nan)
        length = np.abs(mean[name])
        found |= {
            f"n_{name}": n,
            f"mean_{name}": np.angle(mean[name], deg=True),
            f"resultant_{name}": length / np.maximum(n, 1),
            # Zar's approximation.
            f"rayleigh_p_{name}": np.exp(np.sqrt(1 + 4 * n + 4 * (n**2 - length**2)) - 1 - 2 * n),
        }
    return found | {"difference": np.angle(mean["second"] * mean["first"].conj(), deg=True)}
