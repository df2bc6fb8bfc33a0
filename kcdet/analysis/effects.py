"""How large a difference or a correlation is, with 95 % intervals. A column is a measure."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from kcdet.analysis.linear import Contrast
from kcdet.analysis.summary import known_mean
from kcdet.core.arrays import FloatArray

_UPPER = 0.975


def complete_pairs(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two conditions' values, with NaN in both where a subject lacks either."""
    return first + 0 * second, second + 0 * first


def means(sides: Sequence[FloatArray], *, is_paired: bool) -> dict[str, FloatArray]:
    """The sizes and means of two sides. Paired rows are a subject, who counts only with both."""
    first, second = complete_pairs(*sides) if is_paired else sides
    return {
        "n_first": count(first),
        "n_second": count(second),
        "mean_first": known_mean(first),
        "mean_second": known_mean(second),
    }


def t_test(contrast: Contrast) -> dict[str, FloatArray]:
    """The difference with its interval, t and the uncorrected p value."""
    change, variance, df = contrast.estimate()
    with np.errstate(invalid="ignore"):
        t = change / np.sqrt(variance)
    margin = special.stdtrit(df, _UPPER) * np.sqrt(variance)
    return {
        "difference": change,
        "difference_low": change - margin,
        "difference_high": change + margin,
        "t": t,
        "df": df,
        "p_uncorrected": 2 * special.stdtr(df, -np.abs(t)),
    }


def effect_size(contrast: Contrast) -> dict[str, FloatArray]:
    """Cohen's d, in SDs of the residuals of the two sides (paired: of the changes).

    Its interval is by the noncentral t.
    """
    sd, df, scale = np.full((3, contrast.values.shape[1]), np.nan)
    for part in contrast.parts:
        compared = contrast.predictors[part.rows] @ contrast.weights != 0
        df[part.columns] = freedom = part.freedom[compared].sum()
        sd[part.columns] = np.sqrt(np.sum(part.residuals[compared] ** 2, axis=0) / freedom)
        scale[part.columns] = np.linalg.norm(part.influence)
    change = contrast.estimate().value
    size = change / np.where(sd > 1e-9 * np.abs(change), sd, np.nan)
    return {
        "effect_size": size,
        "effect_size_low": special.nctdtrinc(df, _UPPER, size / scale) * scale,
        "effect_size_high": special.nctdtrinc(df, 1 - _UPPER, size / scale) * scale,
    }


def correlation(slope: Contrast) -> dict[str, FloatArray]:
    """Pearson's r, partial if there are covariates, Fisher's interval, and the uncorrected p."""
    found = t_test(slope)
    t, df = found["t"], found["df"]
    r = t / np.sqrt(t**2 + df)
    margin = special.ndtri(_UPPER) / np.sqrt(np.where(df > 1.5, df - 1, np.nan))
    return {
        "n": count(slope.values),
        "r": r,
        "r_low": np.tanh(np.arctanh(r) - margin),
        "r_high": np.tanh(np.arctanh(r) + margin),
        "p_uncorrected": found["p_uncorrected"],
    }


def count(values: FloatArray) -> FloatArray:
    """The number of subjects that have each measure."""
    return np.sum(~np.isnan(values), axis=0)
