"""Slow waves by duration and amplitude (Méndez Fontus, 2014, after Mölle)."""

from kcdet.core.candidates import Candidates
from kcdet.core.component import require, require_range
from kcdet.core.spans import Spans
from kcdet.dsp.trace import RATE, Trace
from kcdet.dsp.waves import find_waves
from kcdet.events.components import Localiser

SLOW_BAND_HZ = (0.2, 3.5)


class SlowWave(Localiser):
    """Waves, from one downward zero crossing to the next, that are long, deep and tall enough."""

    name = "slowwave"
    event = "slowwave"

    band_hz: tuple[float, float] = SLOW_BAND_HZ
    duration_s: tuple[float, float] = (0.9, 2.0)
    trough_uv: float = -40.0
    amplitude_uv: float = 90.0

    def __post_init__(self) -> None:
        require_range(self, "band_hz", most=RATE / 2)
        require_range(self, "duration_s")
        require(self, "trough_uv", self.trough_uv <= 0, "0 or negative")
        require(self, "amplitude_uv", self.amplitude_uv >= 0, "0 or more")

    def propose(self, trace: Trace, region: Spans) -> Candidates:
        """The waves that pass all three tests."""
        shortest_s, longest_s = self.duration_s
        waves = find_waves(trace.band(*self.band_hz), trace.rate, shortest_s=shortest_s)
        return Candidates(waves.onset_s, waves.end_s, waves.trough_s)[
            (waves.duration_s <= longest_s)
            & (waves.trough_uv < self.trough_uv)
            & (waves.amplitude_uv >= self.amplitude_uv)
        ]
