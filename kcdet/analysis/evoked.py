"""How often and how soon a wave follows a stimulus, against sham and against chance."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcdet.analysis.summary import known_mean, standard_error
from kcdet.core.arrays import FloatArray
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace

WINDOW_S = (0.3, 1.2)
AVERAGE_TIMES_S = np.arange(-100, 301, 2) / 100

_BASELINE_S = 0.5
# The rate changes through the night, and stimuli are given in stable sleep.
_SURROUNDINGS_S = 60.0
_AFTERMATH_S = 2.0
# Tables would round a smaller one to zero.
_SMALLEST_P = 1e-15


class Chance(NamedTuple):
    """How many separate windows the time without stimuli holds, and the proportion with a wave."""

    n_windows: float
    probability: float


def latencies(
    onset_s: FloatArray, trough_s: FloatArray, window_s: tuple[float, float]
) -> FloatArray:
    """Seconds from each stimulus to the first trough in its window; NaN where there is none.

    A trough in the windows of several stimuli answers the latest of them.
    """
    troughs = np.sort(trough_s)
    onset_s, moment = np.unique(onset_s, return_inverse=True)
    latest = np.searchsorted(onset_s, troughs - window_s[0] + 1e-9, side="right") - 1
    troughs, latest = troughs[latest >= 0], latest[latest >= 0]
    lag_s = troughs - onset_s[latest]
    inside = lag_s <= window_s[1] + 1e-9
    found = np.full(len(onset_s), np.nan)
    np.fmin.at(found, latest[inside], lag_s[inside])
    return found[moment]


def spontaneous(
    onset_s: FloatArray,
    trough_s: FloatArray,
    *,
    window_s: tuple[float, float],
    analysed: Spans,
    stimuli_s: FloatArray,
) -> Chance:
    """The chance of a trough in a window as long as ``window_s``, within a minute of the onsets.

    It leaves out the time from each of the real ``stimuli_s`` until 2 s after its window.
    """
    length_s = window_s[1] - window_s[0]
    near = Spans(onset_s - _SURROUNDINGS_S, onset_s + _SURROUNDINGS_S)
    free = (near & analysed) - Spans(stimuli_s, stimuli_s + window_s[1] + _AFTERMATH_S)
    starts = Spans(free.start, free.end - length_s)
    if not starts:
        return Chance(0, np.nan)
    hit = starts & Spans(trough_s - length_s, trough_s)
    return Chance(starts.total_s / length_s + len(starts), hit.total_s / starts.total_s)


def response(latency_s: FloatArray, chance: Chance, sham_s: FloatArray | None) -> dict[str, Any]:
    """The columns of evoked.csv, from the ``latencies`` of one type of stimulus and of the sham."""
    from scipy.stats import binomtest

    answered = pd.Series(latency_s).dropna()
    n_stimuli, n_responses = len(latency_s), len(answered)
    probability, low, high = np.nan, np.nan, np.nan
    if n_stimuli:
        probability = n_responses / n_stimuli
        low, high = binomtest(n_responses, n_stimuli).proportion_ci(method="wilson")
    sham = Chance(0, np.nan)
    if sham_s is not None and len(sham_s):
        sham = Chance(len(sham_s), float(np.mean(~np.isnan(sham_s))))
    control = (sham if sham.n_windows else chance).probability
    return {
        "n_stimuli": n_stimuli,
        "n_responses": n_responses,
        "response_probability": probability,
        "ci_low": low,
        "ci_high": high,
        "spontaneous_probability": chance.probability,
        "spontaneous_p_value": _exceeds(n_responses, n_stimuli, chance),
        "sham_probability": sham.probability,
        "sham_p_value": _exceeds(n_responses, n_stimuli, sham),
        "evoked_probability": (probability - control) / (1 - control) if control < 1 else np.nan,
        "mean_latency_s": answered.mean(),
        "sd_latency_s": answered.std(),
        "median_latency_s": answered.median(),
    }


def _exceeds(n_responses: int, n_stimuli: int, control: Chance) -> float:
    """Fisher's exact test, one-sided."""
    from scipy.stats import fisher_exact

    n_windows = round(control.n_windows)
    if not (n_stimuli and n_windows):
        return np.nan
    hits = round(control.probability * n_windows)
    counts = [[n_responses, n_stimuli - n_responses], [hits, n_windows - hits]]
    return max(float(fisher_exact(counts, alternative="greater").pvalue), _SMALLEST_P)


def locked_average(trace: Trace, onset_s: FloatArray) -> dict[str, Any]:
    """The mean signal (µV) around the stimuli, minus that of the 0.5 s before, with its error.

    Stimuli with excluded time in that reach are left out.
    """
    times_s = AVERAGE_TIMES_S
    clean_s = onset_s[trace.valid.covers(onset_s + times_s[0], onset_s + times_s[-1])]
    rows = trace.signal[trace.samples(clean_s[:, None] + times_s)].astype(float)
    rows -= rows[:, (times_s >= -_BASELINE_S) & (times_s < 0)].mean(axis=1, keepdims=True)
    error = standard_error(rows)
    return {"n_trials": len(rows), "time_s": times_s, "mean_uv": known_mean(rows), "sem_uv": error}
