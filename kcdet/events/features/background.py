"""The kind of EEG that a candidate lies in."""

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.component import require_positive
from kcdet.dsp.spectra import BANDS_HZ, BandTrack
from kcdet.dsp.trace import Trace
from kcdet.events.components import Extractor


class Background(Extractor):
    """Band powers within ``reach_s`` of a candidate, which tell N2 from wake and deep sleep.

    Powers over the participant's baseline carry across amplifiers. Ratios between bands still work
    when the baseline is itself wake, as in a recording with no hypnogram.
    """

    name = "background"

    reach_s: float = 10.0

    def __post_init__(self) -> None:
        require_positive(self, "reach_s")

    def extract(self, trace: Trace, candidates: Candidates) -> dict[str, FloatArray]:
        """Log power ratios."""
        track = BandTrack.of(trace)
        excess = track.around(candidates.onset, candidates.end, self.reach_s)
        delta, theta, alpha, _, beta = (excess + track.typical).T
        return {band: excess[:, column] for column, band in enumerate(BANDS_HZ)} | {
            "alpha_to_theta": alpha - theta,
            "beta_to_delta": beta - delta,
        }
