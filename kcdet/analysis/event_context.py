"""Columns that say where a K-complex stands among other events, and which class a spindle has."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from kcdet.analysis.summary import SPINDLE_CLASS, ChannelSearch, centres
from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.messages import note, warn
from kcdet.core.names import SLOW_FAST_BORDER_HZ
from kcdet.core.night import Night
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace

_SERIES_S = 5.0
_SPINDLE_WITHIN_S = 2.0
# The AASM manual ties an arousal to a K-complex if it starts at most 1 s after the wave ends.
_AROUSAL_WITHIN_S = 1.0
_HALF_A_CLASS_HZ = 1.5


def with_context(
    found: Sequence[ChannelSearch], arousals: Spans, border_hz: float
) -> list[ChannelSearch]:
    """Each search of one channel, with those columns. Spindles are fast from the border (Hz) up."""
    first_of = {each.event: each for each in reversed(found)}

    def columns(own: ChannelSearch) -> dict[str, Any]:
        if own.event == "spindle":
            is_slow = own.events["frequency_hz"].to_numpy(float) < border_hz
            return {SPINDLE_CLASS: np.where(is_slow, "slow", "fast")}
        return _kcomplex_context(own, first_of, arousals) if own.event == "kcomplex" else {}

    return [own._replace(events=own.events.assign(**columns(own))) for own in found]


def _kcomplex_context(
    own: ChannelSearch, others: Mapping[str, ChannelSearch], arousals: Spans
) -> dict[str, FloatArray]:
    """Flags are 1 or 0. One about another kind is blank where that kind was not searched for."""
    trough_s, centre_s = own.events["peak"].to_numpy(float), centres(own.events)
    columns = _series(trough_s, centre_s, own.searched)
    if waves := others.get("slowwave"):
        inside = Spans(*_edges(waves.events)).contains(trough_s)
        columns["is_slow_wave"] = _flag(inside, known=waves.searched.contains(centre_s))
    if spindles := others.get("spindle"):
        peak_s = spindles.events["peak"].to_numpy(float)
        followed = Spans(peak_s - _SPINDLE_WITHIN_S, peak_s).contains(trough_s)
        looked = spindles.searched.covers(trough_s, trough_s + _SPINDLE_WITHIN_S)
        columns["is_followed_by_spindle"] = _flag(followed, known=looked)
    if arousals:
        onset, end = _edges(own.events)
        columns["is_at_arousal"] = 1.0 * ~(~arousals).covers(onset, end + _AROUSAL_WITHIN_S)
    return columns


def _series(trough_s: FloatArray, centre_s: FloatArray, searched: Spans) -> dict[str, FloatArray]:
    """The time since the last trough, if all of it was searched, and which are in a series."""
    order = np.argsort(trough_s)
    gap_s = np.diff(trough_s[order], prepend=np.nan)
    unbroken = np.diff(searched.index(centre_s[order]), prepend=-2) == 0
    near = (gap_s <= _SERIES_S) | np.roll(gap_s <= _SERIES_S, -1)
    back = np.argsort(order)
    return {"interval_s": np.where(unbroken, gap_s, np.nan)[back], "is_in_series": 1.0 * near[back]}


def _edges(events: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    onset = events["onset"].to_numpy(float)
    return onset, onset + events["duration"].to_numpy(float)


def _flag(holds: BoolArray, *, known: BoolArray) -> FloatArray:
    return np.where(known, holds, np.nan)


def class_border_hz(night: Night, wanted: float | str) -> float:
    """The ``wanted`` frequency, or the individual one between the night's two sigma peaks.

    Those are the peaks of N2 and N3, averaged over the channels that show them. With one peak the
    border lies 1.5 Hz to its side.
    """
    if not isinstance(wanted, str):
        return wanted
    from kcdet.dsp.sigma_peak import slow_and_fast_peaks
    from kcdet.dsp.welch import mean_spectrum, segment_starts

    peaks_hz = []
    for trace in (Trace.of(night, channel) for channel in night.channels):
        first = segment_starts(trace.analysed(("N2", "N3")), trace.rate)
        spectrum = mean_spectrum(trace.signal, trace.rate, first)
        peaks_hz.append(slow_and_fast_peaks(spectrum, len(first)))
    sides = pd.DataFrame(peaks_hz).mean() + np.array([_HALF_A_CLASS_HZ, -_HALF_A_CLASS_HZ])
    if sides.isna().all():
        warn(f"{night.name} has no sigma peak. Spindles are fast from {SLOW_FAST_BORDER_HZ:g} Hz.")
        return SLOW_FAST_BORDER_HZ
    border_hz = round(float(sides.mean()), 2)
    if sides.isna().any():
        note(f"{night.name} has one sigma peak. Spindles are fast from {border_hz:g} Hz.")
    return border_hz
