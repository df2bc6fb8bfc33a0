"""Intervals from drawing subjects with replacement."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from kcdet.core.arrays import FloatArray

RESAMPLES = 2000
_PERCENTILES = (2.5, 97.5)


def resampled_sums(
    counts: pd.DataFrame, subjects: Sequence[str] | None = None
) -> dict[str, FloatArray]:
    """The sum of each numeric column in each draw of ``subjects``, by default the table's own.

    The draws depend only on how many subjects there are, so two tables of the same subjects are
    paired. One subject says nothing of the spread between subjects, and gives NaN.
    """
    sums = counts.groupby("subject").sum(numeric_only=True, min_count=1)
    if subjects is not None:
        sums = sums.reindex(subjects, fill_value=0)
    drawn = _draws(len(sums)) @ sums.to_numpy(float)
    return dict(zip(sums.columns, drawn.T, strict=True))


def interval(draws: FloatArray) -> list[float]:
    """The middle 95 % of the draws in which the value is defined."""
    defined = draws[~np.isnan(draws)]
    return np.percentile(defined, _PERCENTILES).tolist() if len(defined) else [np.nan, np.nan]


@lru_cache(maxsize=8)
def _draws(n_subjects: int) -> FloatArray:
    """How often each subject (a column) is in each draw (a row)."""
    if n_subjects < 2:
        return np.full((RESAMPLES, n_subjects), np.nan)
    chances = np.full(n_subjects, 1 / n_subjects)
    return np.random.default_rng(0).multinomial(n_subjects, chances, RESAMPLES).astype(float)
