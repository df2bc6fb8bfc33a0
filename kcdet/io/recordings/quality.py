"""How usable a channel is, judged from short stretches spread over the night."""

import math
from typing import Any

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.messages import warn
from kcdet.core.recording import Channel
from kcdet.dsp.heartbeat import shows_heartbeat
from kcdet.dsp.high_pass import lacks_slow_band
from kcdet.dsp.polarity import upright_score
from kcdet.dsp.trace import Trace
from kcdet.io.recordings.channel_names import derivation, electrode
from kcdet.io.recordings.units import stretches

_MAINS_HZ = (50, 60)
_STRONG_MAINS_UV = 20.0
_MUCH_MASKED_SHARE = 0.1

_SLOW_HZ, _SIGMA_HZ = (0.5, 2.0), (11.0, 16.0)
# In sleep and wake the slow band is 1 to 1000 times as dense in power as the sigma band.
_SLOW_OVER_SIGMA = (0.05, 1e5)
_BETA_HZ = (16.0, 24.0)
# Even in tense wake, EEG is several times as dense in power below 12 Hz as in the beta band.
_EEG_OVER_BETA = 2.0

_INVERTED_SCORE, _CLEARLY_UPRIGHT_SCORE = -3.0, 2.0
_WINDOWS_AT_A_GLANCE = 90
_CENTRAL, _FRONTAL = ("C3", "C4", "Cz", "C1", "C2"), ("FCz", "F3", "F4", "Fz")
_SHORTEST_UNSTAGED_S = 20 * 60


def sampled_rows(samples: FloatArray, sfreq: float) -> FloatArray:
    """The short stretches of a channel, at its own rate, that ``assess`` needs."""
    return stretches(samples, sfreq, most=60)


def assess(
    trace: Trace, channel: Channel, *, recording: str = "", rows: FloatArray | None = None
) -> dict[str, Any]:
    """A channel's faults in minutes, typical amplitude and mains noise; warns of what looks wrong.

    Mains noise lies above the trace's band, so it reads ``channel`` unless given its
    ``sampled_rows``. ``recording`` names the night in warnings.
    """
    rows = sampled_rows(channel.read(), channel.sfreq) if rows is None else rows
    hz, power = _spectrum(rows, channel.sfreq)
    mains_uv, mains_hz = max((_line_uv(hz, power, line), line) for line in _MAINS_HZ)
    quality = {
        "channel": channel.name,
        "missing_min": trace.faults.missing.total_s / 60,
        "flat_min": trace.faults.flat.total_s / 60,
        "clipped_min": trace.faults.clipped.total_s / 60,
        "masked_min": max(trace.duration_s - trace.valid.total_s, 0.0) / 60,
        "amplitude_uv": float(np.median(rows.std(axis=1))) if len(rows) else 0.0,
        "mains_uv": mains_uv,
        "mains_hz": mains_hz if mains_uv else None,
        "noise": channel.kind == "eeg" and _is_noise(hz, power),
        "ecg": channel.kind == "eeg" and shows_heartbeat(trace),
        "narrowed": channel.kind == "eeg" and _is_narrowed(hz, power),
        "high_passed": channel.kind == "eeg" and lacks_slow_band(trace),
        "inverted": _looks_inverted(trace),
    }
    where = f"{recording}: channel {channel.name}" if recording else f"Channel {channel.name}"
    if channel.kind == "eeg":
        _warn_of(quality, where, trace.duration_s)
    return quality


def quality_line(quality: dict[str, Any]) -> str:
    """The result of ``assess`` in a few words."""
    parts = [f"typically {quality['amplitude_uv']:.3g} µV"]
    parts += [
        f"{length_of(minutes)} {fault}"
        for fault in ("missing", "flat", "clipped", "masked")
        if (minutes := quality[f"{fault}_min"]) > 1e-4
    ]
    if quality["mains_uv"] >= 0.5:
        parts.append(f"{quality['mains_uv']:.1f} µV of mains at {quality['mains_hz']} Hz")
    parts += ["looks like noise"] * quality["noise"] + ["shows ECG"] * quality["ecg"]
    parts += ["looks high-pass filtered"] * quality["high_passed"]
    return ", ".join(
        parts + [f"looks {flag}" for flag in ("narrowed", "inverted") if quality[flag]]
    )


def _warn_of(quality: dict[str, Any], where: str, duration_s: float) -> None:
    faulty_min = sum(quality[f"{fault}_min"] for fault in ("missing", "flat", "clipped"))
    if 60 * faulty_min > _MUCH_MASKED_SHARE * duration_s:
        warn(
            f"{where}: {length_of(faulty_min)} of {length_of(duration_s / 60)} are "
            "missing, flat or clipped, and are left out."
        )
    if quality["mains_uv"] > _STRONG_MAINS_UV:
        warn(
            f"{where} has {quality['mains_uv']:.0f} µV of mains noise at {quality['mains_hz']} Hz. "
            "Detection filters it out, but it often means a loose electrode."
        )
    if quality["noise"]:
        warn(
            f"{where} does not look like EEG: its spectrum is as flat as that of noise. The "
            "electrode may be off. Choose another channel with --channel."
        )
    if quality["narrowed"]:
        warn(
            f"{where} looks already filtered to one band. Detectors compare each event with the "
            "broad-band signal around it: give the unfiltered recording."
        )
    elif quality["high_passed"]:
        warn(
            f"{where} looks high-pass filtered near 1 Hz or above, so many K-complexes and slow "
            "waves will be missed. Give a recording that was filtered at 0.3 Hz or lower."
        )
    if quality["inverted"]:
        warn(
            f"{where} looks inverted: its K-complexes and slow waves are upside down. If they "
            "start with a positive wave in this file, pass --invert."
        )


def length_of(minutes: float) -> str:
    """A length of time for a message: in seconds if it is under a minute."""
    return f"{minutes:.1f} min" if minutes >= 1 else f"{60 * minutes:.1f} s"


def _spectrum(rows: FloatArray, sfreq: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies (Hz), and the median over the rows of the power (µV²) in each bin."""
    if not len(rows) or rows.shape[1] < 2 * sfreq:
        return np.empty(0), np.empty(0)
    taper = np.blackman(rows.shape[1])
    power = np.abs(np.fft.rfft(rows * taper)) ** 2 * 2 / (len(taper) * np.sum(taper**2))
    return np.fft.rfftfreq(len(taper), 1 / sfreq), np.median(power, axis=0)


def _line_uv(hz: FloatArray, power: FloatArray, line_hz: float) -> float:
    """The root mean square (µV) of a spectral line, if one stands out from its neighbours."""
    if not len(hz) or hz[-1] < line_hz + 1:
        return 0.0
    distance = np.abs(hz - line_hz)
    line, floor = power[distance <= 1], np.median(power[(distance > 1) & (distance < 5)])
    return math.sqrt(max(np.sum(line - floor), 0)) if line.max() > 4 * floor else 0.0


def _is_noise(hz: FloatArray, power: FloatArray) -> bool:
    if not len(hz) or hz[-1] < _BETA_HZ[1]:
        return False
    bands = ((0.5, 4.0), (4.0, 12.0), _SIGMA_HZ, _BETA_HZ)
    densities = [power[(hz >= low) & (hz <= high)].mean() for low, high in bands]
    return bool(max(densities) < _EEG_OVER_BETA * densities[-1])


def _is_narrowed(hz: FloatArray, power: FloatArray) -> bool:
    if not len(hz) or hz[-1] < _SIGMA_HZ[1]:
        return False
    slow, sigma = (power[(hz >= low) & (hz <= high)].mean() for low, high in (_SLOW_HZ, _SIGMA_HZ))
    return not _SLOW_OVER_SIGMA[0] * sigma <= slow <= _SLOW_OVER_SIGMA[1] * sigma


def _looks_inverted(trace: Trace) -> bool:
    """Whether the slow waves of sleep are upside down more often than chance allows.

    Their shape is known only at the front and centre, against a distant reference. Without stages,
    blinks may be the largest waves, so then only long central channels are judged.
    """
    against_scalp = electrode(derivation(trace.name).reference or "M1") not in (None, "M1", "M2")
    sites = _CENTRAL + _FRONTAL if trace.hypnogram else _CENTRAL
    if against_scalp or electrode(trace.name) not in (None, *sites):
        return False
    if trace.hypnogram is None and trace.duration_s < _SHORTEST_UNSTAGED_S:
        return False
    # A glance clears most nights, in a quarter of the time.
    if upright_score(trace, most_windows=_WINDOWS_AT_A_GLANCE) > _CLEARLY_UPRIGHT_SCORE:
        return False
    return upright_score(trace) < _INVERTED_SCORE
