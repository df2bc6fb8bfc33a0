"""Units of voltage, and the amplitudes that EEG can have."""

import math
import re

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError

MICROVOLTS_IN = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}

# EEG has 3 to 300 µV, so these are the nearest that a unit wrong by a thousand can come.
_PLAUSIBLE_UV = (0.3, 3000.0)
_USUAL_UV = 20.0
_STRETCH_S = 4.0
_STRETCHES = 120
_COUNTED_SAMPLES, _RISES_PER_FALL = 10_000, 10
_PREFIXES = {
    "V": "",
    "mV": "m|mill?i",
    # The last ones are µ as it comes out of other code pages.
    "µV": "u|μ|mc|mi[ck]ro|âμ|î¼|æ|ƒê|\ufffd|\\?",
    "nV": "n|nano",
}


def voltage_unit(text: str) -> str | None:
    """``V``, ``mV``, ``µV`` or ``nV`` for any spelling of them; ``None`` for other text."""
    letters = re.sub(r"[\s\-_.()\[\]\0]", "", text.casefold())
    for unit, prefix in _PREFIXES.items():
        if re.fullmatch(f"({prefix})v(olts?|oltios?)?", letters):
            return unit
    return None


def stretches(samples: FloatArray, sfreq: float, *, most: int = _STRETCHES) -> FloatArray:
    """Short stretches from all over a signal, one per row, minus their means.

    Those that are flat or have missing samples are left out.
    """
    rows = _spread(samples, sfreq, most)
    rows = rows[np.ptp(rows, axis=1) > 0]
    return rows - rows.mean(axis=1, keepdims=True)


def typical_amplitude(samples: FloatArray, sfreq: float) -> float:
    """The median standard deviation of 4 s stretches, in the signal's unit; 0 if it is flat."""
    rows = stretches(samples, sfreq)
    return float(np.median(rows.std(axis=1))) if len(rows) else 0.0


def live_proportion(microvolts: FloatArray, sfreq: float) -> float:
    """How much of what was recorded could be EEG: not flat, not counting, and of its size."""
    rows = _spread(microvolts, sfreq, _STRETCHES)
    amplitude_uv = rows.std(axis=1)
    live = (amplitude_uv >= _PLAUSIBLE_UV[0]) & (amplitude_uv <= _PLAUSIBLE_UV[1])
    return float(live.mean()) if len(rows) and not is_counter(rows.ravel()) else 0.0


def is_counter(samples: FloatArray) -> bool:
    """Whether values rise and hardly ever fall, as those of a packet counter or a clock do."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(np.asarray(samples[:_COUNTED_SAMPLES], float))
    rises, falls = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    return rises > _RISES_PER_FALL * max(falls, 1)


def check_amplitude(microvolts: FloatArray, sfreq: float, *, read_as: str, where: str) -> None:
    """Refuse a channel that cannot be EEG in the unit that it was ``read_as``."""
    amplitude_uv = typical_amplitude(microvolts, sfreq)
    if not amplitude_uv or _PLAUSIBLE_UV[0] <= amplitude_uv <= _PLAUSIBLE_UV[1]:
        return
    stored = amplitude_uv / MICROVOLTS_IN[read_as]
    likely = min(MICROVOLTS_IN, key=lambda u: abs(math.log(stored * MICROVOLTS_IN[u] / _USUAL_UV)))
    flag = likely.replace("µ", "u")
    advice = (
        f"It is probably in {likely}: pass --unit {flag}."
        if _PLAUSIBLE_UV[0] <= stored * MICROVOLTS_IN[likely] <= _PLAUSIBLE_UV[1]
        else "No --unit makes it EEG: choose another --channel."
    )
    shown = np.format_float_positional(amplitude_uv, precision=2, fractional=False, trim="-")
    raise KcdetError(f"{where} has a typical amplitude of {shown} µV, read as {read_as}. {advice}")


def _spread(samples: FloatArray, sfreq: float, most: int) -> FloatArray:
    length = min(max(round(_STRETCH_S * sfreq), 2), len(samples))
    if not length:
        return np.empty((0, 1))
    rows = samples[: len(samples) // length * length].reshape(-1, length)
    rows = rows[:: math.ceil(len(rows) / most)].astype(float)
    return rows[np.isfinite(rows).all(axis=1)]
