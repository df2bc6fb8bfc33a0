"""The size and form of a spindle's envelope."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.dsp.runs import first_true, windows
from kcdet.dsp.sigma import sigma_envelope, typical_sigma
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.components import Extractor, log_amplitude

_REACH_S = 1.5


class SpindleShape(Extractor):
    """How large and how long a burst is, in µV and against the participant's median envelope."""

    name = "spindle-shape"
    clearer_when_larger = ("peak", "*second*", "above_*")

    def extract(self, trace: Trace, candidates: Candidates) -> dict[str, FloatArray]:
        """Log amplitudes and durations."""
        envelope = sigma_envelope(trace)
        typical_uv = typical_sigma(trace)
        typical = log_amplitude(typical_uv)
        centre, peak = candidates.centre, trace.samples(candidates.peak)
        reach = round(_REACH_S * RATE)
        around = windows(envelope, peak - reach, 2 * reach + 1)

        def mean_within(seconds: float) -> FloatArray:
            return log_amplitude(trace.rows(envelope, centre - seconds, 2 * seconds).mean(axis=1))

        def seconds_above(times_typical: float) -> FloatArray:
            below = around < times_typical * typical_uv
            return (first_true(below[:, reach:]) + first_true(below[:, reach::-1])) / RATE

        half_second = mean_within(0.25)
        return {
            "duration": log_amplitude(candidates.duration),
            "peak": log_amplitude(envelope[peak]) - typical,
            "half_second": half_second - typical,
            "second": mean_within(0.5) - typical,
            "half_second_uv": half_second,
            "above_1.5": np.sqrt(seconds_above(1.5)),
            "above_2.5": np.sqrt(seconds_above(2.5)),
        }
