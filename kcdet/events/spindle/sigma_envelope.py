"""Spindle candidates: every swelling of the sigma band."""

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.core.candidates import Candidates
from kcdet.core.component import require, require_positive, require_range
from kcdet.core.spans import Spans
from kcdet.dsp.runs import batches, first_true, local_maxima, windows
from kcdet.dsp.sigma import SIGMA_BAND_HZ, sigma_envelope, typical_sigma
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.components import Localiser

_REACH_S, _USUAL_REACH_S = 1.5, 0.4
_SHORTEST_S = 0.15


class SigmaEnvelope(Localiser):
    """Peaks of the sigma envelope above ``threshold`` times the participant's median.

    A candidate extends to where the envelope falls to ``edge`` times its peak. The threshold is
    low on purpose: what the localiser misses, no classifier can recover.
    """

    name = "sigma-envelope"
    event = "spindle"

    band_hz: tuple[float, float] = SIGMA_BAND_HZ
    threshold: float = 1.5
    edge: float = 0.5

    def __post_init__(self) -> None:
        require_range(self, "band_hz", most=RATE / 2)
        require_positive(self, "threshold")
        require(self, "edge", 0 < self.edge < 1, "between 0 and 1")

    def propose(self, trace: Trace, region: Spans) -> Candidates:
        """One candidate for each peak that is the highest within its own extent."""
        envelope = sigma_envelope(trace, self.band_hz)
        peak = local_maxima(envelope, self.threshold * typical_sigma(trace, self.band_hz))
        peak = peak[region.widened(_REACH_S).contains(peak / RATE)]
        after = self._extents(envelope, peak, 1)
        peak, after = peak[~np.isnan(after)], after[~np.isnan(after)]
        before = self._extents(envelope, peak, -1)
        found = Candidates((peak - before) / RATE, (peak + after) / RATE, peak / RATE)
        return found[found.duration >= _SHORTEST_S]

    def _extents(self, envelope: FloatArray, peak: IntArray, side: int) -> FloatArray:
        """Samples from each peak to its edge on one side; NaN if the envelope climbs higher first.

        ``side`` is 1 for the later edge and -1 for the earlier.
        """
        extents, pending = np.empty(len(peak)), np.arange(len(peak))
        # Most are settled within a short reach.
        for length in (round(_USUAL_REACH_S * RATE), round(_REACH_S * RATE) + 1):
            for batch in batches(len(pending)):
                at = peak[pending[batch]]
                rows, top = windows(envelope, at - (side < 0) * (length - 1), length), envelope[at]
                steps = first_true((rows < self.edge * top[:, None])[:, ::side])
                higher = first_true((rows > top[:, None])[:, ::side])
                extents[pending[batch]] = np.where(higher < steps, np.nan, steps - 0.5)
            pending = np.flatnonzero(extents == length - 0.5)
        return extents
