"""The form of a wave, whatever its size."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.dsp.runs import Intervals, batches
from kcdet.dsp.segments import centred_windows
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.components import Extractor
from kcdet.events.kcomplex.landmarks import KCOMPLEX_BAND_HZ
from kcdet.events.kcomplex.outline import background_uv, candidate_outline

# With its drift, which tells sweat and a loose electrode from a wave that starts at rest.
_BROAD_BAND_HZ = (0.0, 20.0)
_STEP_SAMPLES = 5
_FLANK_S = 1.5
_TIP_S = 0.3
_DRIFT_S = 4.0
_SHORTEST_S = 0.05
_WINDOWS_AT_ONCE = 512


class KComplexForm(Extractor):
    """Times, and sizes as proportions of the wave's own height.

    A pop or a saccade is steep, movement is rough and has large swings on either side, and sweat
    is slow and drifts. Proportions have a floor, below which a cleaner wave gains nothing.
    """

    name = "kcomplex-form"
    clearer_when_smaller = ("roughness", "*_before", "swing_after", "drift")

    def extract(self, trace: Trace, candidates: Candidates) -> dict[str, FloatArray]:
        """The logarithms of times (s) and of proportions."""
        wave = candidate_outline(trace, candidates)
        smooth = trace.band_near(KCOMPLEX_BAND_HZ, wave.trough_s)
        broad = trace.band_near(_BROAD_BAND_HZ, wave.trough_s, again=False)
        height_uv = np.maximum(wave.peak_uv - wave.trough_uv, background_uv(trace))
        negative = trace.intervals(wave.down_s, wave.up_s)
        positive = trace.intervals(wave.up_s, wave.end_s)
        fall = trace.intervals(wave.down_s, wave.trough_s)
        rise = trace.intervals(wave.trough_s, wave.peak_s)
        whole = trace.intervals(wave.down_s, wave.peak_s)

        def proportion(size_uv: FloatArray, least: float, most: float) -> FloatArray:
            return np.log(np.clip(size_uv / height_uv, least, most))

        def seconds(time_s: FloatArray) -> FloatArray:
            return np.log(np.maximum(time_s, 0) + _SHORTEST_S)

        tip = trace.rows(smooth, wave.peak_s - _TIP_S / 2, _TIP_S)
        tip_uv = wave.peak_uv - (tip[:, 0] + tip[:, -1]) / 2
        before = trace.rows(smooth, wave.down_s - _FLANK_S, _FLANK_S)
        after = trace.rows(smooth, wave.end_s, _FLANK_S)
        below_half = negative.take(smooth) < negative.spread(wave.trough_uv / 2)
        above_half = positive.take(smooth) > positive.spread(wave.peak_uv / 2)
        steps = whole.take(broad, shift=1) - whole.take(broad)
        ripple = steps - (whole.take(smooth, shift=1) - whole.take(smooth))
        return {
            "trough_width": seconds(negative.total(below_half) / RATE),
            "peak_width": seconds(positive.total(above_half) / RATE),
            "fall_time": seconds(wave.trough_s - wave.down_s),
            "rise_time": seconds(wave.peak_s - wave.trough_s),
            "trough_proportion": np.clip(-wave.trough_uv / height_uv, 0, 1),
            "peak_sharpness": np.clip(tip_uv / height_uv, 0, 0.6),
            "steepest_fall": proportion(fall.steepest(broad, direction=-1), 0.02, 0.4),
            "steepest_rise": proportion(rise.steepest(broad, direction=1), 0.02, 0.4),
            "step_down": proportion(_largest_step(fall, smooth, -1), 0.15, 1.2),
            "step_up": proportion(_largest_step(rise, smooth, 1), 0.15, 1.2),
            "roughness": proportion(np.sqrt(whole.total(ripple**2) / whole.length), 0.015, 0.2),
            "peak_before": proportion(before.max(axis=1), 0.15, 1.5),
            "trough_before": proportion(-before.min(axis=1), 0.15, 1.5),
            "swing_after": proportion(np.ptp(after, axis=1), 0.3, 2.0),
            "drift": proportion(_drift(trace, broad, wave.up_s), 0.15, 2.0),
        }


def _drift(trace: Trace, signal: FloatArray, centre_s: FloatArray) -> FloatArray:
    """The range (µV) of the means of whole seconds: three before each wave and two after it."""
    ranges = []
    for batch in batches(len(centre_s), _WINDOWS_AT_ONCE):
        window = centred_windows(trace, signal, centre_s[batch], 2 * _DRIFT_S, precision="f4")
        means = window.reshape(-1, round(RATE)) @ np.full(round(RATE), 1 / RATE, np.float32)
        means = means.reshape(-1, round(2 * _DRIFT_S)).T[[0, 1, 2, -2, -1]]
        ranges.append(np.ptp(means, axis=0))
    return np.concatenate(ranges)


def _largest_step(samples: Intervals, signal: FloatArray, direction: int) -> FloatArray:
    """The largest rise (1) or fall (-1) in each interval within 0.1 s, the time of a saccade."""
    change = samples.take(signal, shift=_STEP_SAMPLES) - samples.take(signal, shift=-_STEP_SAMPLES)
    return np.maximum.reduceat(direction * change, np.cumsum(samples.length) - samples.length)
