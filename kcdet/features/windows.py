"""Windows of one length around events, for extractors that need a table of samples."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.dsp.trace import Trace


def centred_windows(
    trace: Trace, values: FloatArray, centre_s: FloatArray, window_s: float
) -> FloatArray:
    """One row of ``values`` (one a sample) around each time.

    Where a window runs into masked time or past an end, its last valid sample repeats: the step
    to zero would look like a sharp wave.
    """
    length = round(window_s * trace.rate)
    index = trace.samples(centre_s)[:, None] + np.arange(length) - length // 2
    edges = [(stretch.start, stretch.stop - 1) for stretch in trace.stretches]
    limits = np.array([*edges, (0, len(trace) - 1)])[trace.valid.index(centre_s)]
    return values[index.clip(limits[:, :1], limits[:, 1:])].astype(float)
