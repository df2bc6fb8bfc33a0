"""Which way up a sleep recording is, from the lopsided shape of K-complexes and slow waves."""

import math

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.dsp.filters import FilterBank
from kcdet.dsp.runs import windows
from kcdet.dsp.trace import RATE, Trace

_WINDOW_S, _MARGIN_S = 10.0, 2.0
_FEWEST_WINDOWS = 18
_TROUGH_TO_PEAK_S = 0.5
_THETA_LEAD_S = 0.15
# Beta's amplitude over that of 2-6.5 Hz, above which unstaged time is likely to be wake.
_WAKE_BETA = 0.28
_LARGEST_VOTE = 2.0


def upright_score(trace: Trace, *, most_windows: int = 360) -> float:
    """A t statistic: above zero if sleep looks upright, below zero if it looks inverted.

    Each 10 s of N2 and N3 votes with five signs of an upright wave. Turning the signal over negates
    every one, and none depends on the gain. With under three minutes of sleep the score is zero.
    """
    starts = np.arange(0, trace.duration_s, _WINDOW_S)
    starts = starts[
        trace.analysed(("N2", "N3")).covers(starts, starts + _WINDOW_S)
        & trace.valid.covers(starts - _MARGIN_S, starts + _WINDOW_S + _MARGIN_S)
    ]
    if len(starts) < _FEWEST_WINDOWS:
        return 0.0
    sleep = _Windows(trace, starts[:: math.ceil(len(starts) / most_windows)])
    signs = _signs(sleep)
    if trace.hypnogram is None:
        # Medians, which blinks do not raise.
        beta, theta = (np.median(abs(sleep.band(*hz)), axis=1) for hz in ((16.5, 20), (2, 6.5)))
        signs = signs[beta < _WAKE_BETA * theta]
    if len(signs) < _FEWEST_WINDOWS:
        return 0.0
    # On one scale and limited, so that neither one sign nor a few artefacts decide.
    scale = np.sqrt(np.mean(signs**2, axis=0))
    votes = _over(signs, scale).clip(-_LARGEST_VOTE, _LARGEST_VOTE).sum(axis=1)
    return float(_over(votes.mean(), votes.std()) * math.sqrt(len(votes)))


class _Windows:
    """Windows of a trace, filtered end to end: far less work than filtering the night."""

    def __init__(self, trace: Trace, start_s: FloatArray) -> None:
        length = round((_WINDOW_S + 2 * _MARGIN_S) * RATE)
        rows = windows(trace.signal, trace.samples(start_s - _MARGIN_S), length)
        self._shape = rows.shape
        self._bank = FilterBank((rows - rows.mean(axis=1, keepdims=True)).ravel(), RATE)

    def band(self, low_hz: float, high_hz: float, *, envelope: bool = False) -> FloatArray:
        """One row for each window, without the margins, where the filter sees a step."""
        write = self._bank.envelope if envelope else self._bank.band
        filtered = write(low_hz, high_hz, np.empty(math.prod(self._shape), np.float32))
        margin = round(_MARGIN_S * RATE)
        return filtered.reshape(self._shape)[:, margin:-margin]


def _signs(sleep: _Windows) -> FloatArray:
    """One row for each window and one column for each sign."""
    wave, slow = _standard(sleep.band(0.3, 6)), _standard(sleep.band(0.3, 2))
    slope = _standard(np.gradient(wave, axis=1))
    theta, sigma = (_standard(sleep.band(*hz, envelope=True)) for hz in ((4, 8), (11, 16)))
    lag, lead = round(_TROUGH_TO_PEAK_S * RATE), round(_THETA_LEAD_S * RATE)
    early, late, steepness = wave[:, :-lag], wave[:, lag:], slope * slope
    signs = {
        "troughs are sharper than peaks": -_mean_product(wave, steepness),
        "falls are steeper than rises": -_mean_product(slope, steepness),
        "the trough comes before the peak": _mean_product(early * late, early - late),
        "theta comes just before the trough": -_mean_product(slow[:, lead:], theta[:, :-lead]),
        "spindles ride on the peak": _mean_product(slow, sigma),
    }
    return np.column_stack([*signs.values()])


def _standard(rows: FloatArray) -> FloatArray:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return _over(centred, np.sqrt(_mean_product(centred, centred))[:, None])


def _mean_product(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.vecdot(first, second) / first.shape[1]


def _over(values: FloatArray, scale: FloatArray) -> FloatArray:
    return values / np.where(scale > 0, scale, 1)
