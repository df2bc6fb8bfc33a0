"""Permutation tests of many measures at once, with the max-T correction.

SciPy's and MNE's tests allow neither gaps nor covariates, and here the statistics of a batch of
permutations are a few matrix products.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from kcdet.analysis.linear import Contrast
from kcdet.core.arrays import FloatArray

ALPHA = 0.05
_VALUES_AT_ONCE = 2**16
# Arrangements that tie with the data may miss it by a rounding error.
_TIE = 1 - 1e-9


class Shuffled(NamedTuple):
    """Contrasts, and for each null hypothesis arrangements of the subjects, the true one first."""

    contrasts: Sequence[Contrast]
    nulls: Sequence[FloatArray]
    normalised: bool = False

    def statistic(self, arrangements: FloatArray) -> FloatArray:
        """The squared t of one contrast after the other; NaN where it is undefined.

        Welch's degrees of freedom differ between measures and arrangements, so ``normalised`` gives
        the squared normal deviate of the same p value instead (Wallace, 1959).
        """
        found = []
        for contrast in self.contrasts:
            value, variance, df = contrast.estimate(arrangements)
            with np.errstate(invalid="ignore"):
                squared = value**2 / variance
            found.append((df - 0.5) * np.log1p(squared / df) if self.normalised else squared)
        return np.hstack(found)

    def batches(self, arrangements: FloatArray) -> Iterator[FloatArray]:
        """The statistic of a few arrangements at a time; 0 where it is undefined."""
        width = max(each.values.shape[1] // max(len(each.parts), 1) for each in self.contrasts)
        step = max(_VALUES_AT_ONCE // max(width, arrangements.shape[1]), 1)
        for start in range(0, len(arrangements), step):
            yield np.fmax(self.statistic(arrangements[start : start + step]), 0)


class Corrected(NamedTuple):
    """Each measure's corrected p value, and the statistic above which it is significant."""

    p_value: FloatArray
    threshold: float


def of_conditions(contrasts: Sequence[Contrast], n_permutations: int, seed: int) -> Shuffled:
    """Flip the sign of each subject's differences."""
    return Shuffled(contrasts, [_flips(len(contrasts[0].values), n_permutations, seed)])


def of_groups(contrasts: Sequence[Contrast], n_permutations: int, seed: int) -> Shuffled:
    """Permute the subjects, and also flip the signs of their residuals.

    Permuting is exact for any distribution, but only if the groups have the same spread. Flipping
    keeps each group's spread, but assumes symmetry. A result must pass both.
    """
    n_subjects = len(contrasts[0].values)
    nulls = [arrange(n_subjects, n_permutations, seed) for arrange in (_orders, _flips)]
    return Shuffled(contrasts, nulls, normalised=True)


def of_slope(contrast: Contrast, n_permutations: int, seed: int) -> Shuffled:
    """Permute a score among the subjects."""
    return Shuffled([contrast], [_orders(len(contrast.values), n_permutations, seed)])


def by_maximum(shuffled: Shuffled, *, run: int = 1) -> Corrected:
    """Set each measure against the largest statistic of each arrangement.

    With ``run``, the statistic is the least of that many neighbouring columns, so only runs so
    long can be significant. A column of NaN separates one curve from the next.
    """
    observed = shuffled.statistic(shuffled.nulls[0][:1])[0]
    runs = np.pad(_least_of(np.fmax(observed, 0), run), run - 1)
    best_run = -_least_of(-runs, run)[: len(observed)]
    p_value, threshold = np.where(np.isnan(observed), np.nan, 0), 0.0
    for arrangements in shuffled.nulls:
        batches = shuffled.batches(arrangements)
        maxima = np.sort(
            np.concatenate([_least_of(t, run).max(axis=1, initial=0) for t in batches])
        )
        p_value = np.maximum(p_value, 1 - np.searchsorted(maxima, best_run * _TIE) / len(maxima))
        threshold = max(threshold, maxima[len(maxima) - 1 - int(ALPHA * len(maxima))])
    return Corrected(p_value.round(12), float(threshold))


def smallest_p_value(sizes: Sequence[int], *, is_paired: bool) -> float:
    """The least p value that two groups, or any conditions, of these sizes can give."""
    if is_paired:
        return 2 / 2 ** sizes[0]
    return (2 if sizes[0] == sizes[1] else 1) / math.comb(sum(sizes), sizes[0])


def _flips(n_subjects: int, n_permutations: int, seed: int) -> FloatArray:
    """Random signs; all that there are, if they are few enough."""
    if 2**n_subjects <= n_permutations:
        signs = np.array(list(product((1.0, -1.0), repeat=n_subjects)))
    else:
        signs = np.random.default_rng(seed).choice((1.0, -1.0), (n_permutations + 1, n_subjects))
        signs[0] = 1
    return signs * np.arange(1, n_subjects + 1)


def _orders(n_subjects: int, n_permutations: int, seed: int) -> FloatArray:
    ranks = np.tile(1.0 + np.arange(n_subjects), (n_permutations + 1, 1))
    ranks[1:] = np.random.default_rng(seed).permuted(ranks[1:], axis=1)
    return ranks


def _least_of(values: FloatArray, run: int) -> FloatArray:
    """The least of each ``run`` neighbours along the last axis."""
    length = max(values.shape[-1] - run + 1, 0)
    least = values[..., :length]
    for step in range(1, run):
        least = np.minimum(least, values[..., step : step + length])
    return least
