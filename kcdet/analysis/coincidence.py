"""Whether spindles and slow waves occur together more often than their numbers explain."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.spans import Spans

# Both kinds of event cluster in time, so chance is judged from each spindle's surroundings.
_SURROUNDINGS_S = np.linspace(-15, 15, 301)


def lags(peak_s: FloatArray, trough_s: FloatArray) -> FloatArray:
    """Seconds from the nearest trough to each spindle's peak; NaN with no troughs."""
    if not len(trough_s):
        return np.full(len(peak_s), np.nan)
    troughs = np.sort(trough_s)
    return peak_s - troughs[np.searchsorted((troughs[1:] + troughs[:-1]) / 2, peak_s)]


def coincidence(peak_s: FloatArray, near_waves: Spans, analysed: Spans) -> dict[str, float]:
    """The proportion of spindles that peak in ``near_waves``, its chance level and a p value."""
    if not len(peak_s):
        return dict.fromkeys(("coupled_share", "chance_share", "coincidence_p_value"), np.nan)
    around = peak_s[:, None] + _SURROUNDINGS_S
    searched = analysed.contains(around)
    chance = np.sum(near_waves.contains(around) & searched, axis=1) / searched.sum(axis=1)
    coupled = int(near_waves.contains(peak_s).sum())
    return {
        "coupled_share": coupled / len(peak_s),
        "chance_share": float(chance.mean()),
        "coincidence_p_value": _at_least(coupled, chance),
    }


def mean_direction(phase: FloatArray) -> tuple[float, float]:
    """The circular mean (degrees) of phases in radians, and the length of their mean vector."""
    if not len(phase):
        return np.nan, np.nan
    vector = np.exp(1j * phase).mean()
    return float(np.angle(vector, deg=True)), float(np.abs(vector))


def _at_least(count: int, chances: FloatArray) -> float:
    """The probability that ``count`` or more of independent trials with these chances succeed."""
    distribution = np.ones(1)
    for chance in chances:
        distribution = np.convolve(distribution, (1 - chance, chance))
    return min(float(distribution[count:].sum()), 1.0)
