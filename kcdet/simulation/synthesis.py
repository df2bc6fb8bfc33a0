"""A simulated night, with the events that were planted in it."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kcdet.core.errors import KcdetError, refuse_negative_seed
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.night import Night
from kcdet.core.recording import Channel, Recording
from kcdet.events.kinds import BUILT_IN
from kcdet.simulation.architecture import EPOCH_S, draw_hypnogram
from kcdet.simulation.background import OngoingActivity
from kcdet.simulation.cueing import Cue, draw_cues
from kcdet.simulation.montage import DEFAULT_CHANNELS, Site, locate, most_central
from kcdet.simulation.planting import Planted, add_events, plant_events, plant_pops
from kcdet.simulation.scorers import SCORERS, score, true_marks
from kcdet.simulation.sleeper import Sleeper

_HOURS = (0.05, 24)
_SFREQ_HZ = (50, 2048)


@dataclass(frozen=True, eq=False)
class SimulatedNight:
    """A night as a reader would give it, and what only its maker knows.

    ``truth`` has the planted events of each kind. ``planted`` also lists their look-alikes.
    ``hypnogram`` is the night's, which here is never missing.
    """

    night: Night
    hypnogram: Hypnogram
    truth: Mapping[str, Marks]
    sleeper: Sleeper
    planted: tuple[Planted, ...]
    cues: Sequence[Cue] = ()


def simulate_night(
    *,
    hours: float = 8,
    seed: int = 0,
    name: str = "night01",
    subject: str | None = None,
    sleeper: Sleeper | None = None,
    sfreq: float = 200,
    channels: Sequence[str] = DEFAULT_CHANNELS,
    cueing: bool = False,
) -> SimulatedNight:
    """Simulate a night of whole 30 s epochs at ``sfreq`` Hz, scored by two simulated scorers.

    Without a ``sleeper``, the seed draws one. A channel's signal does not depend on which other
    channels are asked for. With ``cueing``, tones in N2 evoke further K-complexes.
    """
    _check(hours=hours, seed=seed, sfreq=sfreq)
    sites = locate([channels] if isinstance(channels, str) else channels)

    def stream(purpose: str) -> np.random.Generator:
        return np.random.default_rng([seed, zlib.crc32(purpose.encode())])

    traits = sleeper or Sleeper.draw(stream("sleeper"))
    hypnogram = draw_hypnogram(stream("stages"), traits, round(hours * 3600 / EPOCH_S))
    background = OngoingActivity(stream("background"), traits, hypnogram, sfreq)
    cues = draw_cues(stream("cues"), hypnogram) if cueing else ()
    events = plant_events(stream("events"), traits, hypnogram, sfreq, cues)

    def record(site: Site) -> Channel:
        rng = stream(site.name)
        signal = background.at(site, rng)
        add_events(signal, sfreq, events + plant_pops(rng, traits, hypnogram, sfreq), site)
        return Channel.from_array(site.name, signal, sfreq, kind=site.kind)

    recorded = {site: record(site) for site in sites}
    night = Night(
        name=name,
        subject=subject or name,
        recording=Recording(name, tuple(recorded.values()), hypnogram.end_s),
        channels=(recorded[most_central(sites)],),
        hypnogram=hypnogram,
        marks=tuple(
            score(stream(scorer.name + event), scorer, events, event, end_s=hypnogram.end_s)
            for scorer in SCORERS
            for event in BUILT_IN
        ),
    )
    truth = {event: true_marks(events, event) for event in BUILT_IN}
    return SimulatedNight(night, hypnogram, truth, traits, tuple(events), cues)


def _check(*, hours: float, seed: int, sfreq: float) -> None:
    for name, value, (least, most) in (("hours", hours, _HOURS), ("sfreq", sfreq, _SFREQ_HZ)):
        if not least <= value <= most:
            raise KcdetError(f"Cannot simulate with {name} {value:g}. Give {least} to {most}.")
    refuse_negative_seed(seed)
