"""A slow wave's outline and the background it stands on, found without any limit in µV."""

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray, IntArray
from kcdet.core.candidates import Candidates
from kcdet.dsp.runs import Intervals, batches, first_true, median_or_zero, runs_where, windows
from kcdet.dsp.trace import RATE, Trace
from kcdet.dsp.waves import negative_runs
from kcdet.events.kcomplex.landmarks import KCOMPLEX_BAND_HZ, Landmarks

SLOW_BAND_HZ = (0.3, 4.0)

_MEDIAN_OVER_SD = 0.6745
# Far below any EEG, so that ratios are finite on a flat signal.
_SILENCE_UV = 1e-6
_LONGEST_FALL_S = 0.8
_LONGEST_RISE_S = 1.2
_LONGEST_RETURN_S = 1.0
_LONGEST_P200_S = 0.4
_SMALLEST_P200_SD = 2.0
_NEXT_WAVE_OF_DEPTH = 0.4
_FOOT_OF_HEIGHT = 0.35


def background_uv(trace: Trace) -> float:
    """The robust SD of the slow band over the trace's baseline, which is N2 where there is any."""

    def robust_sd() -> float:
        size_uv = np.abs(trace.in_baseline(trace.band(*SLOW_BAND_HZ)))
        return median_or_zero(size_uv) / _MEDIAN_OVER_SD + _SILENCE_UV

    return trace.cached("slow background", robust_sd)


def troughs(trace: Trace, depth_uv: float) -> IntArray:
    """The deepest sample of each negative half-wave that goes below ``-depth_uv``, in order."""
    slow = trace.band(*SLOW_BAND_HZ)
    first, stop = negative_runs(slow)
    dips = runs_where(slow, lambda piece: piece < -depth_uv)[0]
    deep = np.unique(first.searchsorted(dips, side="right") - 1)
    first, stop, found = first[deep], stop[deep], []
    for batch in batches(len(first)):
        detailed = trace.band_near(KCOMPLEX_BAND_HZ, np.append(first[batch], stop[batch]) / RATE)
        found.append(Intervals(first[batch], stop[batch], len(slow)).argmin(detailed))
    return np.concatenate(found)


def outline(trace: Trace, trough: IntArray) -> Landmarks:
    """The landmarks of the wave around each trough (a sample).

    Each side of the wave ends at the zero line, or sooner at its foot: where it has come most of
    the way back and turns again. Waiting for the zero line would add whatever drift follows.
    """
    # The extractors and the measures ask for waves that the localiser has already traced.
    latest: list[Landmarks] = trace.cached(outline, list)
    if latest and len(known := latest[0].trough_s):
        rows = known.searchsorted(trough / RATE).clip(max=len(known) - 1)
        if np.array_equal(known[rows], trough / RATE):
            return Landmarks(*(column[rows] for column in latest[0]))
    parts = (_outline(trace, trough[batch]) for batch in batches(len(trough)))
    latest[:] = [Landmarks(*map(np.concatenate, zip(*parts, strict=True)))]
    return latest[0]


def candidate_outline(trace: Trace, candidates: Candidates) -> Landmarks:
    """``outline`` at the peaks of candidates."""
    return outline(trace, trace.samples(candidates.peak))


def _outline(trace: Trace, trough: IntArray) -> Landmarks:
    slow, detailed = (trace.band_near(hz, trough / RATE) for hz in (SLOW_BAND_HZ, KCOMPLEX_BAND_HZ))

    def after(start: IntArray, seconds: float) -> FloatArray:
        return windows(slow, start, round(seconds * RATE))

    def before(start: IntArray, seconds: float) -> FloatArray:
        length = round(seconds * RATE)
        return windows(slow, start - length + 1, length)[:, ::-1]

    rise = after(trough, _LONGEST_RISE_S)
    # A notch does not end the rise, but the next wave's trough does.
    to_zero = first_true(rise >= 0)
    has_risen = np.arange(rise.shape[1]) >= to_zero[:, None]
    next_wave = trough + first_true(has_risen & (rise < _NEXT_WAVE_OF_DEPTH * rise[:, :1]))
    crest = Intervals(trough + 1, next_wave, len(slow)).argmax(slow)
    up = np.minimum(trough + to_zero, crest)
    end = crest + _steps_to_foot(after(crest, _LONGEST_RETURN_S))
    peak = Intervals(up, np.minimum(end + 1, next_wave), len(slow)).argmax(detailed)

    down = trough - _steps_to_foot(-before(trough, _LONGEST_FALL_S))
    p200_length = first_true(before(down - 1, _LONGEST_P200_S) < 0)
    p200 = Intervals(down - p200_length, down, len(slow)).argmax(detailed)
    has_p200: BoolArray = (
        (p200_length < round(_LONGEST_P200_S * RATE))
        & (detailed[p200] >= _SMALLEST_P200_SD * background_uv(trace))
        & (detailed[p200] < detailed[peak])
    )
    return Landmarks(
        onset_s=np.where(has_p200, down - p200_length, down) / RATE,
        p200_s=np.where(has_p200, p200 / RATE, np.nan),
        down_s=down / RATE,
        trough_s=trough / RATE,
        up_s=up / RATE,
        peak_s=peak / RATE,
        end_s=end / RATE,
        p200_uv=np.where(has_p200, detailed[p200].astype(float), np.nan),
        trough_uv=detailed[trough].astype(float),
        peak_uv=detailed[peak].astype(float),
    )


def _steps_to_foot(rows: FloatArray) -> IntArray:
    """How many samples each row, which starts at a crest, stays above zero and its foot.

    The sample beyond is left out, so that waves in a row do not overlap.
    """
    level, following = rows[:, 1:-1], rows[:, 2:]
    at_foot = (level < _FOOT_OF_HEIGHT * rows[:, :1]) & (following > level)
    return first_true((level <= 0) | at_foot)
