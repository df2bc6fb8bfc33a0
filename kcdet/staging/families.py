"""Families of features with one value for each 30 s epoch of a channel."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy.signal import resample_poly, welch

from kcdet.core.arrays import FloatArray
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp import wavelets
from kcdet.dsp.autoregression import burg
from kcdet.dsp.spectra import log_power
from kcdet.dsp.trace import RATE, Trace
from kcdet.dsp.waves import find_waves
from kcdet.events.components import Localiser
from kcdet.io.recordings.montage import SLOWEST_HZ
from kcdet.staging.epochs import EPOCH_S, as_epochs, usable_epochs

Columns: TypeAlias = dict[str, FloatArray]

_PUBLISHED_EDGES_HZ = (0, 3, 5, 10, 15, 20, 25)
_WELCH_S = 4.0
# Nothing above 22 Hz: recordings made at 50 Hz have none, and a stager must carry over to them.
_EEG_HZ = (0.3, 22.0)
_EDGES_HZ = (0.5, 2, 4, 6, 8, 11, 16, 22)
_AR_RATE, _AR_ORDER = 40, 6
_SLOW_HZ = (0.3, 2.0)
# The AASM's 75 µV is for frontal leads. Central and bipolar ones show less.
_SLOW_WAVE_UV = (40, 75)
_SLOW_WAVE_S = (0.5, 2.0)
_EYE_BANDS_HZ = {"slow": (0.3, 1.0), "rapid": (1.0, 5.0)}
_MUSCLE_HZ = (10.0, 45.0)


def bands(trace: Trace) -> Columns:
    """The published proportions of six bands, by Welch's method with 4 s Hamming segments."""
    rows = as_epochs(trace.signal)
    hertz, power = welch(rows, RATE, "hamming", round(_WELCH_S * RATE), noverlap=0)
    powers = _band_sums(hertz, power, _PUBLISHED_EDGES_HZ)
    total = np.maximum(sum(powers.values()), np.finfo(np.float32).tiny)
    return {f"share_{band}": values / total for band, values in powers.items()}


def spectrum(trace: Trace) -> Columns:
    """Each band's log relative power, and the log total. A median of segments ignores movements."""
    rows = as_epochs(trace.band(*_EEG_HZ))
    hertz, power = welch(rows, RATE, "hamming", round(_WELCH_S * RATE), average="median")
    powers = _band_sums(hertz, power / _WELCH_S, _EDGES_HZ)
    total = log_power(np.sum(list(powers.values()), axis=0))
    return {f"power_{band}": log_power(p) - total for band, p in powers.items()} | {"power": total}


def wavelet_energies(trace: Trace) -> Columns:
    """The log proportion of the energy in each Daubechies 8 band below gamma."""
    shares = wavelets.band_shares(as_epochs(trace.band(*_EEG_HZ)), RATE)
    named = zip(wavelets.BANDS_HZ, shares.T, strict=True)
    return {f"wavelet_{band}": log_power(share) for band, share in named if band != "gamma"}


def autoregression(trace: Trace) -> Columns:
    """Burg's reflection coefficients, at a rate whose whole band every recording fills."""
    rows = resample_poly(as_epochs(trace.band(*_EEG_HZ)), _AR_RATE, round(RATE), axis=1)
    reflections = burg(rows, _AR_ORDER).reflections
    return {f"reflection_{lag}": values for lag, values in enumerate(reflections.T, 1)}


def amplitude(trace: Trace) -> Columns:
    """How far the loudest second stands out: spindles and K-complexes do, steady rhythms do not."""
    named = {"delta": (0.5, 4.0), "alpha": (8.0, 11.0), "sigma": (11.0, 16.0), "beta": (16.0, 22.0)}
    levels = {name: _levels(trace.band(*band)) for name, band in named.items()}
    return {f"burst_{name}": v.max(axis=1) - np.median(v, axis=1) for name, v in levels.items()}


def slow_waves(trace: Trace) -> Columns:
    """The root of the proportion of the epoch that waves of 0.5 to 2 Hz fill, at two heights."""
    waves = find_waves(trace.band(*_SLOW_HZ), RATE)
    slow = (_SLOW_WAVE_S[0] <= waves.duration_s) & (waves.duration_s <= _SLOW_WAVE_S[1])
    columns = {}
    for height_uv in _SLOW_WAVE_UV:
        kept = slow & (waves.amplitude_uv > height_uv)
        filled = trace.mask(Spans(waves.onset_s[kept], waves.end_s[kept]))
        columns[f"slow_wave_time_{height_uv}uv"] = np.sqrt(as_epochs(filled).mean(axis=1))
    return columns


FAMILIES: dict[str, Callable[[Trace], Columns]] = {
    "bands": bands,
    "spectrum": spectrum,
    "wavelets": wavelet_energies,
    "autoregression": autoregression,
    "amplitude": amplitude,
    "slow-waves": slow_waves,
}


def counts(trace: Trace, localiser: Localiser) -> FloatArray:
    """The root of the number of a localiser's events in each epoch."""
    edges_s = EPOCH_S * np.arange(len(as_epochs(trace.signal)) + 1)
    return np.sqrt(np.histogram(localiser.locate(trace).centre, edges_s)[0])


def eyes(night: Night, channel: Channel) -> Columns:
    """The usual and the highest level of slow and of rapid eye movements; NaN where unusable."""
    trace = Trace.of(night, channel)
    columns: Columns = {}
    for name, band in _EYE_BANDS_HZ.items():
        levels = _levels(trace.band(*band))
        columns |= {name: np.median(levels, axis=1), f"{name}_most": levels.max(axis=1)}
    return _where_usable(trace, columns)


def chin(night: Night, channel: Channel) -> Columns:
    """The muscle's tone and its highest level; NaN where unusable.

    A channel too slow to hold muscle activity is its envelope, as in Sleep-EDF.
    """
    if channel.sfreq < SLOWEST_HZ:
        samples = channel.read()
        seconds = np.arange(0.5, len(samples) / channel.sfreq - 0.25)
        levels = log_power(as_epochs(samples[(seconds * channel.sfreq).astype(int)], 1) ** 2)
        return {"tone": np.median(levels, axis=1), "most": levels.max(axis=1)}
    trace = Trace.of(night, channel)
    levels = _levels(trace.band(*_MUSCLE_HZ))
    return _where_usable(trace, {"tone": np.median(levels, axis=1), "most": levels.max(axis=1)})


AUXILIARY: dict[str, Callable[[Night, Channel], Columns]] = {"eog": eyes, "emg": chin}


def _levels(signal: FloatArray) -> FloatArray:
    """The log power of each second, one row per epoch."""
    rows = as_epochs(signal)
    return log_power(np.mean(rows.reshape(len(rows), round(EPOCH_S), round(RATE)) ** 2, axis=2))


def _band_sums(hertz: FloatArray, power: FloatArray, edges_hz: Iterable[float]) -> Columns:
    return {
        f"{low:g}_{high:g}hz": power[:, (low <= hertz) & (hertz < high)].sum(axis=1, dtype=float)
        for low, high in pairwise(edges_hz)
    }


def _where_usable(trace: Trace, columns: Columns) -> Columns:
    usable = usable_epochs(trace)
    return {name: np.where(usable, values, np.nan) for name, values in columns.items()}
