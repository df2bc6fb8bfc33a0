"""K-complex candidates: waves that are tall for this participant, whatever the amplifier's gain."""

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.component import require, require_positive
from kcdet.core.spans import Spans
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.components import Localiser
from kcdet.events.kcomplex.outline import background_uv, candidate_outline, outline, troughs

_MARGIN_S = 1.0


class KComplexRelative(Localiser):
    """Troughs deeper than ``depth_sd`` that rise by ``height_sd`` to a positive peak.

    Both count robust standard deviations of the 0.3-4 Hz signal in the participant's N2.
    ``amplitude_uv`` adds an absolute limit on the height from trough to peak, such as 75.
    """

    name = "kcomplex-relative"
    event = "kcomplex"

    depth_sd: float = 1.5
    height_sd: float = 4.0
    amplitude_uv: float = 0.0
    min_duration_s: float = 0.4

    def __post_init__(self) -> None:
        require_positive(self, "depth_sd", "height_sd", "min_duration_s")
        require(self, "amplitude_uv", self.amplitude_uv >= 0, "0 (no limit) or more")

    def propose(self, trace: Trace, region: Spans) -> Candidates:
        """One candidate for each negative half-wave that passes the limits."""
        sd_uv = background_uv(trace)
        trough = troughs(trace, self.depth_sd * sd_uv)
        trough = trough[region.widened(_MARGIN_S).contains(trough / RATE)]
        wave = outline(trace, trough)
        found = Candidates(wave.onset_s, wave.end_s, wave.trough_s)
        return found[
            (wave.peak_uv - wave.trough_uv >= max(self.height_sd * sd_uv, self.amplitude_uv))
            & (wave.peak_uv > 0)
            & (found.duration >= self.min_duration_s)
        ]

    def measure_events(self, trace: Trace, events: Candidates) -> dict[str, FloatArray]:
        """The published measures of its own outline, so that they agree with onset and limits."""
        return candidate_outline(trace, events).measures()
