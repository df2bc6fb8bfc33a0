"""Permutation tests of many measures at once, corrected by the maximum of the squared t.

Data have a row a subject and a column a measure, with NaN where a subject has no value. SciPy's
and MNE's tests allow no gaps, and here every statistic of every permutation is one matrix product.
"""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from kcdet.analysis.summary import known_mean
from kcdet.core.arrays import FloatArray

ALPHA = 0.05
_VALUES_AT_ONCE = 2**18
# Arrangements that tie with the data may miss it by a rounding error.
_TIE = 1 - 1e-9
_ROUNDING = 1e-12


class Shuffled(NamedTuple):
    """Arrangements of the subjects, the true one first, and their squared t for each measure."""

    arrangements: FloatArray
    t_squared: Callable[[FloatArray], FloatArray]

    def batches(self) -> Iterator[FloatArray]:
        """The squared t of a few arrangements at a time; 0 where it is undefined."""
        step = max(_VALUES_AT_ONCE // max(self.observed().size, 1), 1)
        for start in range(0, len(self.arrangements), step):
            yield np.fmax(self.t_squared(self.arrangements[start : start + step]), 0)

    def observed(self) -> FloatArray:
        """The squared t of the data as they are; NaN where it is undefined."""
        return self.t_squared(self.arrangements[:1])[0]


class Corrected(NamedTuple):
    """Each measure's corrected p value, and the squared t above which it is significant."""

    p_value: FloatArray
    threshold: float


def paired(differences: FloatArray, n_permutations: int, seed: int) -> Shuffled:
    """Flip the sign of each subject's differences; in every way, if there are few enough."""
    n_subjects = len(differences)
    if 2**n_subjects <= n_permutations:
        signs = np.array(list(product((1.0, -1.0), repeat=n_subjects)))
    else:
        signs = np.random.default_rng(seed).choice((1.0, -1.0), (n_permutations + 1, n_subjects))
        signs[0] = 1
    values, n = np.nan_to_num(differences), np.sum(~np.isnan(differences), axis=0)
    total = np.sum(values**2, axis=0)

    def t_squared(flips: FloatArray) -> FloatArray:
        return _from_explained((flips @ values) ** 2, n * total, n - 1)

    return Shuffled(signs, t_squared)


def unpaired(first: FloatArray, second: FloatArray, n_permutations: int, seed: int) -> Shuffled:
    """Deal the subjects into two groups of the same sizes; in every way, if there are few."""
    both = np.concatenate([first, second])
    member = (np.arange(len(both)) < len(first)).astype(float)
    if math.comb(len(both), len(first)) > n_permutations:
        return correlated(both, member, n_permutations, seed)
    groups = np.array(list(combinations(range(len(both)), len(first))))
    members = np.zeros((len(groups), len(both)))
    np.put_along_axis(members, groups, 1, axis=1)
    return Shuffled(members, _regression(both))


def correlated(measures: FloatArray, score: FloatArray, n_permutations: int, seed: int) -> Shuffled:
    """Shuffle a score among the subjects. With a score of 0 or 1, this is Student's t test."""
    scores = np.tile(score - score.mean(), (n_permutations + 1, 1))
    scores[1:] = np.random.default_rng(seed).permuted(scores[1:], axis=1)
    return Shuffled(scores, _regression(measures))


def by_maximum(shuffled: Shuffled, *, run: int = 1) -> Corrected:
    """Set each measure against the largest statistic of each arrangement.

    With ``run``, the statistic is the least of that many neighbouring columns, so only runs so
    long can be significant. A column of NaN parts one curve from the next.
    """
    observed = shuffled.observed()
    maxima = np.sort(
        np.concatenate([_least_of(t, run).max(axis=1, initial=0) for t in shuffled.batches()])
    )
    runs = np.pad(_least_of(np.fmax(observed, 0), run), run - 1)
    best_run = -_least_of(-runs, run)[: len(observed)]
    p_value = 1 - np.searchsorted(maxima, best_run * _TIE) / len(maxima)
    threshold = maxima[len(maxima) - 1 - int(ALPHA * len(maxima))]
    return Corrected(np.where(np.isnan(observed), np.nan, p_value.round(12)), float(threshold))


def smallest_p_value(sizes: tuple[int, int], *, is_paired: bool) -> float:
    """The least p value that groups of these sizes can give."""
    if is_paired:
        return 2 / 2 ** sizes[0]
    return (2 if sizes[0] == sizes[1] else 1) / math.comb(sum(sizes), sizes[0])


def _regression(measures: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """The squared t of each measure's slope on each row of scores."""
    known = (~np.isnan(measures)).astype(float)
    centred = np.nan_to_num(measures - known_mean(measures))
    n, spread = known.sum(axis=0), np.sum(centred**2, axis=0)
    spread[spread <= _ROUNDING**2 * np.nansum(measures**2, axis=0)] = np.nan
    present = known[:, :1] if known.all() else known

    def t_squared(scores: FloatArray) -> FloatArray:
        squares = scores**2 @ present
        score_spread = squares - (scores @ present) ** 2 / np.maximum(present.sum(axis=0), 1)
        score_spread[score_spread <= _ROUNDING * squares] = np.nan
        return _from_explained((scores @ centred) ** 2, score_spread * spread, n - 2)

    return t_squared


def _from_explained(explained: FloatArray, total: FloatArray, freedom: FloatArray) -> FloatArray:
    """The squared t from the part of a sum of squares that an effect explains."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rest = np.maximum(total - explained, _ROUNDING * total)
        return explained / rest * np.where(freedom > 0, freedom, np.nan)


def _least_of(values: FloatArray, run: int) -> FloatArray:
    """The least of each ``run`` neighbours along the last axis."""
    length = max(values.shape[-1] - run + 1, 0)
    least = values[..., :length]
    for step in range(1, run):
        least = np.minimum(least, values[..., step : step + length])
    return least
