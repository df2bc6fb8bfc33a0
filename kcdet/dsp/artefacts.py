"""Finding artefacts in one channel, by comparing each half second with the night's own levels.

Size alone cannot tell a K-complex from an artefact. But sleep EEG has almost no power above 30 Hz,
and none of its waves stays far from the baseline for a whole second. Artefacts do one or the other.
"""

from typing import NamedTuple

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.exclusions import Exclusion
from kcdet.core.spans import Spans
from kcdet.dsp.filters import band_kernel, moving_mean
from kcdet.dsp.polyphase import polyphase
from kcdet.dsp.runs import Intervals, around, runs

REASONS = ("noise", "loose lead", "movement", "pop", "muscle", "sweat")

_BLOCK_S = 0.5
_WINDOW = 20
"""The blocks over which a lead is judged to be noisy or loose."""
_SLOW_RATE = 10

_FAST_HZ = (30.0, 45.0)
_FAST_REACH_S = 0.2
_LOWEST_RATE_FOR_FAST = 48.0

# Fast activity, in multiples of its usual level.
_BURST, _MUSCLE, _SOME_MUSCLE = 4.5, 2.7, 1.7
_MUSCLE_ON_LARGE_WAVE = 2.1
_MOST_TONE = 2.5
_TONE_BLOCKS = 240
# Slow activity, in multiples of the peak-to-peak size of the night's large waves.
_HUGE = 5.0
_HELD, _SOMEWHAT_HELD = 0.45, 0.2
_HELD_S = 1.0
_FAINTEST_FAST = 0.003
# The sharp trough of a K-complex gives fast activity of up to 2 % of its size, and a step 4 %.
_SHARPER_THAN_A_WAVE = 0.025

_NOISE_FAST_POWER = 0.1
_LOUD_NOISE_UV = 30.0
_LASTING_WINDOWS = 6
_LOOSE_SLOW, _LOOSE_FAST = 0.12, 0.5
_POP_POWER = 0.25

# A K-complex often comes just before an arousal, and an amplifier takes time to settle after one.
_BEFORE_S, _AFTER_S = 0.5, 1.0
_JOINED_S = 2.0


class _Blocks(NamedTuple):
    """What each half second holds, in µV. All are zero where it is not ``usable``."""

    usable: BoolArray
    fast: FloatArray
    """The root mean square in the fast band."""
    spike: FloatArray
    """The part of that which comes from the single largest sample."""
    size: FloatArray
    """The peak-to-peak size of the slow waves in the 1.5 s around."""
    held: FloatArray
    """The largest distance from the baseline that is kept for a whole second."""


def find_artefacts(
    signal: FloatArray, rate: float, *, sfreq: float, valid: Spans, sleep: Spans, clipped: Spans
) -> list[Exclusion]:
    """The artefacts of a signal at ``rate`` Hz that was recorded at ``sfreq`` Hz.

    Levels are taken from the spans of ``sleep`` (s). Under a minute gives none to go by.
    """
    n_windows = int(len(signal) / rate / _BLOCK_S) // _WINDOW
    if n_windows < _LASTING_WINDOWS:
        return []
    blocks = _measure(signal, rate, sfreq, valid)
    asleep = blocks.usable & sleep.mask(len(blocks.usable), 1 / _BLOCK_S)
    noise = _noise(signal, rate, blocks)
    loose = _loose(blocks, asleep & ~noise)
    found = [Exclusion(_spans(noise), "noise"), Exclusion(_spans(loose), "loose lead")]
    asleep &= ~noise & ~loose
    if asleep.sum() < _LASTING_WINDOWS * _WINDOW:
        return found
    return found + _episodes(blocks, asleep, clipped.widened(_BLOCK_S + _FAST_REACH_S))


def _episodes(blocks: _Blocks, asleep: BoolArray, clipped: Spans) -> list[Exclusion]:
    """Each run of doubtful blocks that holds a clear artefact, named after its strongest sign."""
    usual_fast = _usual_fast(blocks, asleep)
    calm = asleep & (blocks.fast <= _SOME_MUSCLE * usual_fast)
    large_uv = float(np.percentile(blocks.size[calm], 95))
    if not large_uv:
        return []
    # In a recording that was low-pass filtered, many times nothing is still nothing.
    fast = blocks.fast / np.maximum(usual_fast, _FAINTEST_FAST * large_uv)
    size, held = blocks.size / large_uv, blocks.held / large_uv

    burst = (fast > _BURST) & (blocks.fast > _SHARPER_THAN_A_WAVE * blocks.size)
    muscle = around(fast, 3, np.minimum) > np.where(size > 1, _MUSCLE_ON_LARGE_WAVE, _MUSCLE)
    clear = burst | muscle | (size > _HUGE) | (held > _HELD)
    doubtful = clear | (fast > _SOME_MUSCLE) | (held > _SOMEWHAT_HELD)
    beside_clipping = clipped.mask(len(clear), 1 / _BLOCK_S)
    clear |= beside_clipping & (held > _SOMEWHAT_HELD)

    first, stop = runs(doubtful)
    kept = Intervals(first, stop, len(clear)).mean(clear) > 0 if len(first) else first > 0
    spans = Spans(first[kept] * _BLOCK_S - _BEFORE_S, stop[kept] * _BLOCK_S + _AFTER_S)
    spans = spans.widened(_JOINED_S / 2).widened(-_JOINED_S / 2)
    if not spans:
        return []
    first, stop = (np.rint(edge / _BLOCK_S).astype(int) for edge in (spans.start, spans.end))
    each = Intervals(first, stop, len(clear))
    is_fast = each.mean(burst | muscle) > 0
    fast_power = each.total(each.take(blocks.fast) ** 2)
    in_one_instant = each.max(blocks.spike) ** 2 > _POP_POWER * fast_power
    reasons = np.select(
        [is_fast & in_one_instant, each.max(size) > np.where(is_fast, 1, 2), is_fast],
        ["pop", "movement", "muscle"],
        "sweat",
    )
    return [
        Exclusion(Spans(spans.start[reasons == reason], spans.end[reasons == reason]), reason)
        for reason in REASONS[2:]
    ]


def _usual_fast(blocks: _Blocks, asleep: BoolArray) -> FloatArray:
    """The level of fast activity around each block. It follows muscle tone, but only so far."""
    # Two seconds always hold a heartbeat, so ECG in the channel counts as usual.
    level = np.sqrt(moving_mean(blocks.fast**2, 4))
    night = np.percentile(level[asleep], 30)
    rows = _rows(np.where(blocks.usable, level, night), _TONE_BLOCKS)
    tone = np.partition(rows, _TONE_BLOCKS // 3)[:, _TONE_BLOCKS // 3]
    return np.repeat(tone.clip(night, _MOST_TONE * night), _TONE_BLOCKS)[: len(level)]


def _noise(signal: FloatArray, rate: float, blocks: _Blocks) -> BoolArray:
    """The blocks of whole minutes in which the spectrum is about as flat as white noise."""
    whole = _rows(blocks.usable, _WINDOW).all(axis=1)
    fast_power = _rows(blocks.fast**2, _WINDOW).mean(axis=1)
    length = round(_WINDOW * _BLOCK_S * rate)
    # Every seventh sample says enough about a variance.
    power = signal[: len(signal) // length * length].reshape(-1, length)[:, ::7].var(axis=1)
    flat = fast_power > _NOISE_FAST_POWER * np.append(power, power[-1])[: len(fast_power)]
    if not _lasting(whole & ~flat).any():
        # With no EEG to compare it with, only a level that no EEG reaches is proof.
        flat &= fast_power > _LOUD_NOISE_UV**2
    return np.repeat(_lasting(flat), _WINDOW)[: len(blocks.fast)]


def _loose(blocks: _Blocks, asleep: BoolArray) -> BoolArray:
    """The blocks in which the signal has faded to a small part of its usual size, for 5 s."""
    if not asleep.any():
        return asleep
    size, fast = (np.percentile(each[asleep], 75) for each in (blocks.size, blocks.fast))
    faded = blocks.usable & (blocks.size < _LOOSE_SLOW * size) & (blocks.fast <= _LOOSE_FAST * fast)
    return _lasting(faded, _WINDOW // 2)


def _measure(signal: FloatArray, rate: float, sfreq: float, valid: Spans) -> _Blocks:
    length = round(_BLOCK_S * rate)
    count = len(signal) // length
    signal, start_s = signal[: count * length], np.arange(count) * _BLOCK_S
    # Where valid time ends the signal steps to zero, and the filter rings.
    usable = valid.covers(start_s - _FAST_REACH_S, start_s + _BLOCK_S + _FAST_REACH_S)

    fast = spike = np.zeros(count, np.float32)
    if sfreq >= _LOWEST_RATE_FOR_FAST:
        low_hz = min(_FAST_HZ[0], 0.45 * sfreq)
        kernel = band_kernel(rate, low_hz, _FAST_HZ[1], round(_FAST_REACH_S * rate))
        offset = float(np.median(signal[::length][usable])) if usable.any() else 0.0
        rows = polyphase(signal, kernel, down=2, offset=offset).reshape(count, -1)
        rows -= np.float32(offset)
        fast = np.sqrt(np.einsum("ij,ij->i", rows, rows) / rows.shape[1])
        # NumPy is slow to reduce short rows, and quick to find their largest.
        largest = np.abs(rows, out=rows).argmax(axis=1)
        spike = rows[np.arange(count), largest] / np.sqrt(rows.shape[1])
        del rows

    step, per_block = round(rate / _SLOW_RATE), round(_BLOCK_S * _SLOW_RATE)
    slow = signal.reshape(-1, step) @ np.full(step, 1 / step, np.float32)
    slow = _from_baseline(slow.reshape(count, per_block), usable).ravel()
    waves = slow - moving_mean(slow, 2 * _SLOW_RATE)
    highest, lowest = (
        around(waves, 3 * per_block, f)[2::per_block] for f in (np.maximum, np.minimum)
    )
    above, below = (around(slow, round(_HELD_S * _SLOW_RATE), f) for f in (np.minimum, np.maximum))
    held = around(np.maximum(above, -below), 3 * per_block, np.maximum)[2::per_block]
    return _Blocks(usable, *(usable * each for each in (fast, spike, highest - lowest, held)))


def _from_baseline(slow: FloatArray, usable: BoolArray) -> FloatArray:
    """Rows of samples minus their running median over 20 s, and zero where they are not usable."""
    if not usable.any():
        return np.zeros_like(slow)
    index = np.arange(len(slow))
    bridged = np.interp(index, index[usable], slow[usable, slow.shape[1] // 2])
    medians = np.median(_rows(bridged, 2 * _WINDOW), axis=1)
    baseline = np.interp(index, _WINDOW * (1 + 2 * np.arange(len(medians))), medians)
    return (slow - baseline.astype(np.float32)[:, None]) * usable[:, None]


def _rows(values: np.ndarray, length: int) -> np.ndarray:
    """Rows of ``length`` values. The last is filled up by mirroring."""
    return np.pad(values, (0, -len(values) % length), mode="symmetric").reshape(-1, length)


def _lasting(flags: BoolArray, at_least: int = _LASTING_WINDOWS) -> BoolArray:
    first, stop = runs(flags)
    long = stop - first >= at_least
    return Spans(first[long], stop[long]).mask(len(flags), 1)


def _spans(flags: BoolArray) -> Spans:
    first, stop = runs(flags)
    return Spans(first * _BLOCK_S, stop * _BLOCK_S).widened(_AFTER_S)
