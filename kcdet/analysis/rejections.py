"""Rules that remove doubtful events from any detector's table (Méndez Fontus, 2014)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from kcdet.analysis.channels import sources
from kcdet.analysis.cycles import SLEEP
from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.errors import KcdetError, choose, listing
from kcdet.core.messages import note, warn
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.dsp.rms import moving_rms
from kcdet.dsp.runs import Intervals
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.kinds import kind_of
from kcdet.io.recordings.channel_names import electrode

RULES = ("muscle", "occipital", "neighbours")
"""In the order applied: an artefact must be gone before it can displace a neighbour."""

# Above sigma, or every large spindle would count as muscle; below the mains.
_MUSCLE_BAND_HZ = (20.0, 45.0)
_MUSCLE_WINDOW_S = 0.2
_MUSCLE_LIMIT_SD = 1.0
_OCCIPITAL = ("O1", "O2")


def reject(
    events: pd.DataFrame,
    night: Night,
    rules: Sequence[str],
    *,
    min_gap_s: float,
    spared: BoolArray | None = None,
) -> tuple[pd.DataFrame, dict[str, int]]:
    """The events of a night that pass the ``rules``, and how many each rule removed.

    ``muscle``: fast activity in the analysed channels and the EMG is high over the event.
    ``occipital``: O1 or O2 is larger over the event, in the band of its kind.
    ``neighbours``: a larger event of its kind lies under ``min_gap_s`` away on its channel, or
    overlaps it on another. The ``spared`` rows stay whatever the rules say.
    """
    asked = {choose(rule, RULES, what="rejection") for rule in rules}
    if not 0 <= min_gap_s < np.inf:
        raise KcdetError(f"The minimum gap must be 0 s or more, not {min_gap_s:g}.")
    removed, removable = {}, np.ones(len(events), bool) if spared is None else ~spared
    for rule in sorted(asked, key=RULES.index):
        if rule == "muscle":
            doubtful = _during_muscle(events, night)
        elif rule == "occipital":
            doubtful = _larger_at_the_back(events, night)
        else:
            doubtful = sources(events, min_gap_s=min_gap_s) != np.arange(len(events))
        doubtful = doubtful & removable
        removed[rule], removable = int(doubtful.sum()), removable[~doubtful]
        events = events.loc[~doubtful].reset_index(drop=True)
    return events, removed


def _during_muscle(events: pd.DataFrame, night: Night) -> BoolArray:
    """Whether the channels' mean z-score over each event passes its own mean plus 1 SD in sleep."""
    n_samples = round(night.recording.duration_s * RATE)
    total, counted = np.zeros(n_samples, np.float32), np.zeros(n_samples, bool)
    for channel in _muscle_channels(night):
        trace = Trace.of(night, channel)
        asleep = trace.mask(trace.analysed(SLEEP) or trace.valid)
        shared = slice(min(n_samples, len(trace)))
        total[shared] += _muscle_z_score(trace, asleep)[shared]
        counted[shared] |= asleep[shared]
    if not counted.any():
        return np.zeros(len(events), bool)
    limit = total[counted].mean() + _MUSCLE_LIMIT_SD * total[counted].std()
    return _intervals(events, n_samples).mean(total) > limit


def _muscle_channels(night: Night) -> list[Channel]:
    slowest_hz = 2 * _MUSCLE_BAND_HZ[0]
    emg = [c for c in night.recording.channels if c.kind == "emg" and c.sfreq > slowest_hz][:1]
    eeg = [channel for channel in night.channels if channel.sfreq > slowest_hz]
    if not eeg + emg:
        raise KcdetError(
            f"{night.name}: no channel is sampled faster than {slowest_hz:g} Hz, so muscle cannot "
            "be seen. Leave out the muscle rejection."
        )
    if emg:
        note(f"{night.name}: the muscle rejection uses {emg[0].name} beside the analysed channels.")
    else:
        warn(
            f"{night.name} has no EMG sampled faster than {slowest_hz:g} Hz: the muscle rejection "
            "uses the EEG alone."
        )
    return eeg + emg


def _muscle_z_score(trace: Trace, asleep: BoolArray) -> FloatArray:
    """The fast band's RMS in SDs from its mean in sleep; zero where the channel is masked."""
    rms = moving_rms(trace, _MUSCLE_BAND_HZ, _MUSCLE_WINDOW_S)
    if not asleep.any() or not (spread := rms[asleep].std()):
        return np.zeros_like(rms)
    return (rms - rms[asleep].mean()) / spread * trace.mask(trace.valid)


def _larger_at_the_back(events: pd.DataFrame, night: Night) -> BoolArray:
    # The analysed channels come last, so that their reference and sign win.
    channels = {channel.name: channel for channel in (*night.recording.channels, *night.channels)}
    occipital = [
        name
        for name, channel in channels.items()
        if channel.kind == "eeg" and electrode(name) in _OCCIPITAL
    ]
    if not occipital:
        raise KcdetError(
            f"{night.name} has neither O1 nor O2, only {listing(channels)}. "
            "Leave out the occipital rejection."
        )
    if extra := [name for name in occipital if channels[name] not in night.channels]:
        note(f"{night.name}: the occipital rejection takes {listing(extra)} as recorded.")
    # An event found on O1 or O2 has nothing further back to be compared with.
    own = np.full(len(events), np.inf)
    for name, rows in events.groupby("channel", observed=True).indices.items():
        if name not in occipital:
            channel = channels[choose(name, channels, what="channel")]
            own[rows] = _band_rms(events.iloc[rows], Trace.of(night, channel))
    behind = [_band_rms(events, Trace.of(night, channels[name])) for name in occipital]
    return np.any(np.greater(behind, own), axis=0)


def _band_rms(events: pd.DataFrame, trace: Trace) -> FloatArray:
    rms = np.zeros(len(events))
    for event, rows in events.groupby("event", observed=True).indices.items():
        band = trace.band(*kind_of(event).strength_band_hz)
        rms[rows] = _intervals(events.iloc[rows], len(trace)).rms(band)
    return rms


def _intervals(events: pd.DataFrame, n_samples: int) -> Intervals:
    onset = events["onset"].to_numpy(float)
    end = onset + events["duration"].to_numpy(float)
    first, last = np.rint(np.stack([onset, end]) * RATE).astype(int)
    return Intervals(first, last + 1, n_samples)
