"""How large a difference or a correlation is, with 95 % intervals. A column is a measure."""

import numpy as np
from scipy import special

from kcdet.analysis.summary import known_mean
from kcdet.core.arrays import FloatArray

_UPPER = 0.975


def difference(first: FloatArray, second: FloatArray, *, is_paired: bool) -> dict[str, FloatArray]:
    """The second less the first: the means, their difference, Student's t and its plain p value.

    Paired rows are one subject, who counts only with both values.
    """
    if is_paired:
        first, second = first + 0 * second, second + 0 * first
    n_first, n_second = _count(first), _count(second)
    change = known_mean(second) - known_mean(first)
    with np.errstate(divide="ignore", invalid="ignore"):
        if is_paired:
            squares, freedom, weight = _squares(second - first), n_first - 1, 1 / n_first
        else:
            squares, freedom = _squares(first) + _squares(second), n_first + n_second - 2
            weight = 1 / n_first + 1 / n_second
        degrees = np.where(freedom > 0, freedom, np.nan)
        error = np.sqrt(squares / degrees * weight)
        t = change / error
    margin = special.stdtrit(degrees, _UPPER) * error
    return {
        "n_first": n_first,
        "n_second": n_second,
        "mean_first": known_mean(first),
        "mean_second": known_mean(second),
        "difference": change,
        "difference_low": change - margin,
        "difference_high": change + margin,
        "t": t,
        "df": degrees,
        "p_uncorrected": 2 * special.stdtr(degrees, -np.abs(t)),
    }


def effect_size(found: dict[str, FloatArray], *, is_paired: bool) -> dict[str, FloatArray]:
    """Cohen's d of a ``difference`` (paired: in SDs of the changes), by the noncentral t."""
    with np.errstate(divide="ignore"):
        scale = np.sqrt(1 / found["n_first"] + (0 if is_paired else 1 / found["n_second"]))
    t = np.where(np.isfinite(found["t"]), found["t"], np.nan)
    return {
        "effect_size": t * scale,
        "effect_size_low": special.nctdtrinc(found["df"], _UPPER, t) * scale,
        "effect_size_high": special.nctdtrinc(found["df"], 1 - _UPPER, t) * scale,
    }


def correlation(measures: FloatArray, score: FloatArray) -> dict[str, FloatArray]:
    """Pearson's r of each measure with the score, Fisher's interval, and the plain p value."""
    scores = score[:, None] + 0 * measures
    n = _count(measures)
    products = (measures - known_mean(measures)) * (scores - known_mean(scores))
    with np.errstate(divide="ignore", invalid="ignore"):
        r = np.nansum(products, axis=0) / np.sqrt(_squares(measures) * _squares(scores))
        r = np.where(n > 2, r.clip(-1, 1), np.nan)
        margin = special.ndtri(_UPPER) / np.sqrt(np.where(n > 3, n - 3, np.nan))
        return {
            "n": n,
            "r": r,
            "r_low": np.tanh(np.arctanh(r) - margin),
            "r_high": np.tanh(np.arctanh(r) + margin),
            "p_uncorrected": 2 * special.stdtr(n - 2, -np.abs(r) * np.sqrt((n - 2) / (1 - r**2))),
        }


def _count(values: FloatArray) -> FloatArray:
    return np.sum(~np.isnan(values), axis=0)


def _squares(values: FloatArray) -> FloatArray:
    return np.nansum((values - known_mean(values)) ** 2, axis=0)
