"""What the page draws: a stretch of each channel, the optional tracks, and the spectrogram."""

import base64
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.core.recording import Channel
from kcdet.dsp import wavelets
from kcdet.dsp.filters import band_pass
from kcdet.dsp.runs import runs
from kcdet.dsp.trace import RATE, Trace
from kcdet.dsp.welch import frequencies, periodograms, segment_length
from kcdet.events.kcomplex.landmarks import KCOMPLEX_BAND_HZ
from kcdet.events.kinds import kind_of
from kcdet.io.recordings.montage import SLOWEST_HZ
from kcdet.io.recordings.units import MICROVOLTS_IN
from kcdet.review.open_night import OpenNight

# The AASM manual's display filters.
_DISPLAY_HZ = {"eeg": (0.3, 35.0), "eog": (0.3, 35.0), "emg": (10.0, 100.0), "ecg": (0.3, 70.0)}
_OWN_SCALE = ("ecg", "other")
# Longer than a filter's kernel reaches, so a wave looks the same on every page.
_PADDING_S = 6.0
_PADDING_CYCLES = 1.7
_NOTCH_QUALITY = 15
_AID_UV = 75
_AID_WINDOWS_S = (0.5, 1.0, 2.0)
_COLUMNS = 1400
_SEGMENTS_PER_COLUMN = 6
_FLAT_UV2_PER_HZ = 2e-4
_TOP_HZ = 25.0


_Edge = Annotated[float, Field(ge=0.1, le=1000)] | Literal[0]


class Filters(NamedTuple):
    """A channel's display filters in Hz, of which 0 is off."""

    low: _Edge = 0
    high: _Edge = 0
    notch: Literal[0, 50, 60] = 0


def packed(values: FloatArray) -> str:
    """Numbers as little-endian float32 in base 64, which is far quicker than JSON's own."""
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


def usual_filters(channel: Channel) -> Filters:
    """The filters with which a channel is first shown."""
    return Filters(*_DISPLAY_HZ.get(channel.kind, ()) if channel.sfreq >= SLOWEST_HZ else ())


def channel_row(
    night: OpenNight, name: str, start_s: float, end_s: float, filters: Filters | None
) -> dict[str, Any]:
    """A channel's row. One that cannot be read says why, so that the others are still shown.

    A row that is not drawn in µV per millimetre has the ``range`` of its values and their ``unit``.
    """
    try:
        channel = night.channel(name)
    except KcdetError as error:
        return _row(name, "other", start_s, 1, np.empty(0)) | {"detail": str(error)}
    filters = filters or usual_filters(channel)
    is_voltage = channel.kind == "eeg" or channel.unit in MICROVOLTS_IN
    if is_voltage and channel.kind not in _OWN_SCALE:
        return _row(name, channel.kind, *_stretch(channel, start_s, end_s, filters))
    low, high = night.scale(name)
    first_s, sfreq, values = _stretch(channel, start_s, end_s, filters, centred=False)
    if filters.low:  # The level is gone, so the range is centred on what is left.
        middle = (np.fmin.reduce(values) + np.fmax.reduce(values)) / 2 if filters.low < 1 else 0
        shift = float(np.nan_to_num(middle)) - (low + high) / 2
        low, high = low + shift, high + shift
    unit = "µV" if is_voltage else channel.unit
    return _row(name, channel.kind, first_s, sfreq, values) | {"range": [low, high], "unit": unit}


def filtered_row(channel: Channel, event: str, start_s: float, end_s: float) -> dict[str, Any]:
    """The channel in the band of a kind of event."""
    low_hz, high_hz = band = kind_of(event).band_hz
    name = f"{low_hz:g}–{high_hz:g} Hz"
    kind = "sigma" if kind_of(event).is_burst else "slow"
    return _row(name, kind, *_stretch(channel, start_s, end_s, Filters(*band)))


def aid_row(channel: Channel, start_s: float, end_s: float) -> dict[str, Any]:
    """In how many of the windows of 0.5, 1 and 2 s around each sample the slow waves span 75 µV."""
    reach_s = max(_AID_WINDOWS_S) / 2
    first_s, sfreq, slow = _stretch(
        channel, max(start_s - reach_s, 0), end_s + reach_s, Filters(*KCOMPLEX_BAND_HZ)
    )
    slow, passed = np.nan_to_num(slow), np.zeros(len(slow))
    for seconds in _AID_WINDOWS_S:
        size = max(round(seconds * sfreq), 1)
        passed += maximum_filter1d(slow, size) - minimum_filter1d(slow, size) > _AID_UV
    return _row(f"over {_AID_UV} µV", "aid", first_s, sfreq, passed)


def wavelet_rows(channel: Channel, start_s: float, end_s: float) -> list[dict[str, Any]]:
    """The channel's wavelet bands, each with its share of the page's energy."""
    first_s, sfreq, samples = _stretch(channel, start_s, end_s, Filters())
    components = wavelets.band_components(np.nan_to_num(samples), sfreq)
    shares = wavelets.energy_shares(components)
    return [
        _row(f"{name} {share:.0%}", "band", first_s, wavelets.WAVELET_RATE, component)
        | {"detail": f"{low:g}–{high:g} Hz"}
        for (name, (low, high)), component, share in zip(
            wavelets.BANDS_HZ.items(), components, shares, strict=True
        )
    ]


def spectrogram(trace: Trace) -> dict[str, Any]:
    """The whole night's log power from 0 to 1, one row per frequency from the highest down."""
    last = max(len(trace) - segment_length(RATE), 0)
    starts = np.linspace(0, last, _COLUMNS * _SEGMENTS_PER_COLUMN).astype(int)
    shown = (frequencies(RATE) > 0) & (frequencies(RATE) <= _TOP_HZ)
    power = np.concatenate([rows[:, shown] for rows in periodograms(trace.signal, RATE, starts)])
    level = np.log(power.reshape(_COLUMNS, _SEGMENTS_PER_COLUMN, -1).mean(axis=1) + 1e-12)
    has_signal = level.max(axis=1) > np.log(_FLAT_UV2_PER_HZ)
    low, high = np.percentile(level[has_signal], [5, 98]) if has_signal.any() else (0, 1)
    scaled = ((level - low) / (high - low)).clip(0, 1)
    return {"columns": _COLUMNS, "topHz": _TOP_HZ, "levels": packed(scaled.T[::-1])}


def _row(name: str, kind: str, start_s: float, sfreq: float, values: FloatArray) -> dict[str, Any]:
    return {"name": name, "kind": kind, "start": start_s, "rate": sfreq, "values": packed(values)}


def _stretch(
    channel: Channel, start_s: float, end_s: float, filters: Filters, *, centred: bool = True
) -> tuple[float, float, FloatArray]:
    """The first sample's time (s), the rate, and the filtered samples; NaN in gaps."""
    samples, sfreq = channel.read(), channel.sfreq
    low_hz, high_hz = filters.low, min(filters.high or sfreq, sfreq / 2)
    is_banded = low_hz < high_hz and (low_hz or high_hz < sfreq / 2)
    first = min(round(start_s * sfreq), len(samples) - 1)
    padding = round(max(_PADDING_S, low_hz and _PADDING_CYCLES / low_hz) * sfreq)
    stop, before = round(end_s * sfreq) + 1, min(first, padding)
    padded = np.array(samples[first - before : stop + padding])
    for run in map(slice, *runs(np.isfinite(padded))):
        if centred or low_hz:
            padded[run] -= padded[run].mean()
        if is_banded:
            padded[run] = band_pass(padded[run], sfreq, low_hz, high_hz)
        if 0 < filters.notch < sfreq / 2:
            padded[run] = _notched(padded[run], sfreq, filters.notch)
    return first / sfreq, sfreq, padded[before : before + stop - first]


def _notched(samples: FloatArray, sfreq: float, mains_hz: float) -> FloatArray:
    from scipy.signal import filtfilt, iirnotch

    return filtfilt(*iirnotch(mains_hz, _NOTCH_QUALITY, sfreq), samples, padlen=0)
