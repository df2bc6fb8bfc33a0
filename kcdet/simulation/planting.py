"""Which events a simulated night holds, when, and where on the head."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.hypnogram import Hypnogram
from kcdet.dsp import filters
from kcdet.simulation import waveforms
from kcdet.simulation.cueing import Cue
from kcdet.simulation.montage import C3, Site, field
from kcdet.simulation.sleeper import Sleeper
from kcdet.simulation.waveforms import Shape

_Shape: TypeAlias = Callable[[Generator, float], Shape]

_SLOW_BAND_HZ = (0.3, 1.5)
_SLOW_SPINDLE_PHASE_DEG = 120.0
_PHASE_JITTER_DEG = 15.0
_COUPLING_DEPTH = 0.25
_SLOTS_PER_SECOND = 10
_TRIES = 50
_SPINDLE_GAP_S = 1.0
_WANDER = 0.12

# Where each kind is largest, front (1) to back (-1), and how far it spreads.
_SOURCES = {
    "kcomplex": (0.4, 0.8),
    "slowwave": (0.45, 0.9),
    "delta_train": (0.4, 0.8),
    "vertex_wave": (0.0, 0.5),
    "slow_spindle": (0.5, 0.7),
    "fast_spindle": (-0.2, 0.65),
    "alpha_burst": (-0.9, 0.9),
}


class Planted(NamedTuple):
    """A waveform whose first sample is at ``start_s``, from a source at ``x, y`` on the head."""

    kind: str
    start_s: float
    waveform: Shape
    x: float
    y: float

    @property
    def onset_s(self) -> float:
        """When the event begins, in seconds from the night's start."""
        return self.start_s + self.waveform.onset_s


class _Lane:
    """A night's time, in which events of one family keep clear of each other."""

    def __init__(self, rng: Generator, hypnogram: Hypnogram, sfreq: float) -> None:
        self._rng, self._hypnogram, self._sfreq = rng, hypnogram, sfreq
        self._busy = np.zeros(math.ceil(hypnogram.end_s * _SLOTS_PER_SECOND) + 1, bool)
        self.events: list[Planted] = []

    def scatter(
        self, kind: str, shape: _Shape, per_minute: Mapping[str, float], *, gap_s: float = 0.0
    ) -> None:
        """Plant events at random times in each stage."""
        for stage, density in per_minute.items():
            for _ in range(self.count(stage, density)):
                self.anywhere(kind, shape(self._rng, self._sfreq), stage, gap_s=gap_s)

    def count(self, stage: str, per_minute: float) -> int:
        """How many events a stage holds at that density, rounded up or down at random."""
        return int(per_minute * self._hypnogram.spans([stage]).total_s / 60 + self._rng.random())

    def anywhere(self, kind: str, waveform: Shape, stage: str, *, gap_s: float) -> None:
        """Plant one event with its centre in the stage, unless the stage is too crowded."""
        epochs = self._hypnogram.onset[self._hypnogram.stage == stage]
        for _ in range(_TRIES):
            epoch_onset_s = epochs[self._rng.integers(len(epochs))]
            centre_s = epoch_onset_s + self._rng.uniform(0.02, self._hypnogram.epoch_s - 0.02)
            start_s = centre_s - waveform.onset_s - waveform.duration_s / 2
            if self.put(kind, waveform, start_s, gap_s=gap_s):
                return

    def put(self, kind: str, waveform: Shape, start_s: float, *, gap_s: float) -> bool:
        """Plant one event, if it fits there with ``gap_s`` free on both sides."""
        start_s = round(start_s * self._sfreq) / self._sfreq
        if not 0 <= start_s <= self._hypnogram.end_s - (len(waveform.samples) + 1) / self._sfreq:
            return False
        onset_s = start_s + waveform.onset_s
        end_s = onset_s + waveform.duration_s
        if self._slots(onset_s - gap_s, end_s + gap_s).any():
            return False
        self._slots(onset_s, end_s)[:] = True
        self.events.append(Planted(kind, start_s, waveform, *self._rng.normal(0, _WANDER, 2)))
        return True

    def _slots(self, start_s: float, end_s: float) -> BoolArray:
        first = max(int(start_s * _SLOTS_PER_SECOND), 0)
        return self._busy[first : math.ceil(end_s * _SLOTS_PER_SECOND)]


def plant_events(
    rng: Generator, sleeper: Sleeper, hypnogram: Hypnogram, sfreq: float, cues: Sequence[Cue] = ()
) -> list[Planted]:
    """Everything that the brain, the eyes and the muscles add to the background."""
    wave_rng, burst_rng, body_rng = rng.spawn(3)
    waves = _plant_waves(wave_rng, sleeper, hypnogram, sfreq, cues)
    bursts = _plant_bursts(burst_rng, sleeper, hypnogram, sfreq, waves)

    eyes, muscles = _Lane(body_rng, hypnogram, sfreq), _Lane(body_rng, hypnogram, sfreq)
    eyes.scatter("eye_movement", waveforms.eye_movement, {"W": 5, "R": 9})
    eyes.scatter("eye_movement", partial(waveforms.eye_movement, rise_s=1.5), {"N1": 3})
    eyes.scatter("blink", waveforms.blink, _scaled(sleeper.artefact_rate, W=8))
    twitches = _scaled(sleeper.artefact_rate, W=3, N1=0.6, N2=0.15, N3=0.05, R=0.15)
    muscles.scatter("muscle", waveforms.muscle, twitches)
    return waves + bursts + eyes.events + muscles.events


def plant_pops(
    rng: Generator, sleeper: Sleeper, hypnogram: Hypnogram, sfreq: float
) -> list[Planted]:
    """The pops of one electrode."""
    lane = _Lane(rng, hypnogram, sfreq)
    rates = _scaled(sleeper.artefact_rate, W=0.2, N1=0.06, N2=0.06, N3=0.06, R=0.06)
    lane.scatter("electrode_pop", waveforms.electrode_pop, rates)
    return lane.events


def add_events(signal: FloatArray, sfreq: float, events: Sequence[Planted], site: Site) -> None:
    """Add to a channel's signal (µV) what reaches its site of each event."""
    for event in events:
        first, samples = round(event.start_s * sfreq), event.waveform.samples
        signal[first : first + len(samples)] += _gain(event, site) * samples


def _gain(event: Planted, site: Site) -> float:
    """An event's size at a site. Brain events have their stated size at C3, on average."""
    if event.kind == "electrode_pop":
        return 1.0
    if event.kind == "muscle":
        return 3.0 if site.kind == "emg" else 0.6 + 0.8 * abs(site.x)
    if event.kind == "blink":
        return field(site, 0.0, 1.2, 0.5)
    if event.kind == "eye_movement":
        return field(site, -0.75, 1.3, 0.5) - field(site, 0.75, 1.3, 0.5)
    y, spread = _SOURCES[event.kind]
    return field(site, event.x, y + event.y, spread) / field(C3, 0.0, y, spread)


def _scaled(factor: float, **per_minute: float) -> dict[str, float]:
    return {stage: factor * density for stage, density in per_minute.items()}


def _plant_waves(
    rng: Generator, sleeper: Sleeper, hypnogram: Hypnogram, sfreq: float, cues: Sequence[Cue]
) -> list[Planted]:
    kcomplex = partial(
        waveforms.kcomplex,
        amplitude_uv=sleeper.kcomplex_uv,
        positive_led_share=sleeper.positive_led_share,
    )
    slow_wave = partial(waveforms.slow_wave, amplitude_uv=sleeper.slowwave_uv)
    lane = _Lane(rng, hypnogram, sfreq)
    for cue in cues:
        if not math.isnan(cue.latency_s):
            wave = kcomplex(rng, sfreq)
            lane.put("kcomplex", wave, cue.onset_s + cue.latency_s - wave.peak_s, gap_s=0)
    lane.scatter("delta_train", waveforms.delta_train, {"N2": 0.4, "N3": 1.5})
    lane.scatter("slowwave", slow_wave, _scaled(sleeper.slowwave_density, N2=0.04, N3=1))
    lane.scatter("vertex_wave", waveforms.vertex_wave, {"N1": 2, "N2": 0.5}, gap_s=0.5)
    lane.scatter("kcomplex", kcomplex, {"N2": sleeper.kcomplex_density}, gap_s=1.5)
    return lane.events


def _plant_bursts(
    rng: Generator, sleeper: Sleeper, hypnogram: Hypnogram, sfreq: float, waves: list[Planted]
) -> list[Planted]:
    slow = np.zeros(round(hypnogram.end_s * sfreq), np.float32)
    add_events(slow, sfreq, waves, C3)
    phase = filters.phase(slow, sfreq, *_SLOW_BAND_HZ)
    hosts = [wave for wave in waves if wave.kind in ("kcomplex", "slowwave")]
    host_stages = hypnogram.at([host.onset_s for host in hosts])
    kinds = (
        ("fast_spindle", sleeper.fast_share, sleeper.fast_spindle_hz, sleeper.coupling_phase_deg),
        ("slow_spindle", 1 - sleeper.fast_share, sleeper.slow_spindle_hz, _SLOW_SPINDLE_PHASE_DEG),
    )

    lane = _Lane(rng, hypnogram, sfreq)
    for stage, density in _scaled(sleeper.spindle_density, N2=1, N3=0.6).items():
        free = [hosts[i] for i in rng.permutation(np.flatnonzero(host_stages == stage))]
        for kind, share, hz, phase_deg in kinds:
            for _ in range(lane.count(stage, share * density)):
                burst = waveforms.spindle(
                    rng, sfreq, frequency_hz=hz, amplitude_uv=sleeper.spindle_uv
                )
                if free and rng.random() < sleeper.coupled_share:
                    target = math.radians(rng.normal(phase_deg, _PHASE_JITTER_DEG))
                    riding, start_s = _ride(burst, free.pop(), phase, target, sfreq)
                    if lane.put(kind, riding, start_s, gap_s=_SPINDLE_GAP_S):
                        continue
                lane.anywhere(kind, burst, stage, gap_s=_SPINDLE_GAP_S)
    alpha = partial(waveforms.alpha_burst, frequency_hz=sleeper.alpha_hz)
    lane.scatter("alpha_burst", alpha, {"W": 3, "N1": 1.5, "N2": 0.3, "R": 0.6}, gap_s=0.5)
    return lane.events


def _ride(
    burst: Shape, host: Planted, phase: FloatArray, target: float, sfreq: float
) -> tuple[Shape, float]:
    """A spindle that swells with a wave's phase, and the start (s) that puts its peak at target."""
    first = round(host.onset_s * sfreq)
    cycle = phase[first : first + round(host.waveform.duration_s * sfreq)]
    peak = first + int(np.cos(cycle - target).argmax())
    start = peak - round(burst.peak_s * sfreq)
    under = phase.take(start + np.arange(len(burst.samples)), mode="clip")
    swell = (1 + _COUPLING_DEPTH * np.cos(under - target)) / (1 + _COUPLING_DEPTH)
    return burst._replace(samples=burst.samples * swell), start / sfreq
