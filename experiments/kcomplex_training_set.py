"""Model-labelled nights for the shipped K-complex model, for want of experts' marks.

Real EEG gives the background and the hard negatives. The positives are simulated K-complexes planted
in its N2, and real waves that a strict rule accepts. Waves between clearly yes and clearly no are
left outside the scored spans, so they teach nothing.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcdet.core.arrays import BoolArray
from kcdet.core.candidates import Candidates
from kcdet.core.marks import Marks
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.trace import RATE, Trace
from kcdet.features.kcomplex_context import KComplexContext
from kcdet.features.measures import measure
from kcdet.io.dataset import Dataset
from kcdet.localisers.kcomplex_waves import KComplexWaves
from kcdet.simulation import waveforms
from kcdet.simulation.night import simulate_night

SCORER = "model-labelled"
# Excerpts 1 and 3 may be stored upside down, so no wave of their own counts as a K-complex.
UPRIGHT = ("excerpt2", "excerpt4", "excerpt5", "excerpt7")
GAINS = (0.75, 1.0, 1.25)
SLOT_S = 7.5
KCOMPLEX_SHARE_OF_SLOTS = 0.35
LOOK_ALIKE_SHARE_OF_SLOTS = 0.15
LOOK_ALIKES = (
    waveforms.vertex_wave,
    waveforms.delta_train,
    waveforms.blink,
    waveforms.eye_movement,
    waveforms.electrode_pop,
    waveforms.muscle,
)
SIMULATED_NIGHTS = 8


class Limits(NamedTuple):
    """Peak-to-peak in µV, and over that of the three seconds on either side."""

    amplitude_uv: float
    times_neighbours: float


CLEAR = Limits(90, 1.5)
POSSIBLE = Limits(70, 1.2)
DURATION_S = (0.5, 1.8)


def training_set(dreams: Dataset, seed: int = 0) -> Dataset:
    """Each excerpt at three gains with planted events, and some wholly simulated nights."""
    rng = np.random.default_rng(seed)
    real = [_planted(source.load(marks=False), gain, rng) for source in dreams for gain in GAINS]
    return Dataset(
        [*real, *_simulated(seed)],
        name="simulated K-complexes in the DREAMS spindle excerpts and in simulated nights",
        terms=dreams.terms,
        credit=dreams.credit,
    )


def _planted(night: Night, gain: float, rng: np.random.Generator) -> Night:
    original = Trace(night.channels[0], night.hypnogram)
    signal = gain * original.signal
    typical_uv = rng.uniform(120, 190)
    kcomplexes, look_alikes = [], []
    for start_s in np.arange(SLOT_S, original.duration_s - 2 * SLOT_S, SLOT_S):
        start_s += rng.uniform(0, SLOT_S / 2)
        draw = rng.random()
        if draw < LOOK_ALIKE_SHARE_OF_SLOTS:
            wave, planted = LOOK_ALIKES[rng.integers(len(LOOK_ALIKES))](rng, RATE), look_alikes
        elif draw > 1 - KCOMPLEX_SHARE_OF_SLOTS and night.hypnogram.at(start_s + 1) == "N2":
            wave, planted = waveforms.kcomplex(rng, RATE, amplitude_uv=typical_uv), kcomplexes
        else:
            continue
        first = round(start_s * RATE)
        signal[first : first + len(wave.samples)] += wave.samples[: len(signal) - first]
        planted.append((start_s + wave.onset_s, start_s + wave.onset_s + wave.duration_s))
    signal[~original.mask(original.valid)] = np.nan
    channel = Channel.from_array(original.name, signal, RATE)
    marks = _label(
        Trace(channel, night.hypnogram),
        Spans.from_pairs(kcomplexes),
        Spans.from_pairs(look_alikes).widened(0.3),
        trust_own_waves=night.name in UPRIGHT,
    )
    recording = replace(night.recording, channels=(channel,))
    name = f"{night.name}-gain-{gain}"
    return replace(night, name=name, recording=recording, channels=(channel,), marks=(marks,))


def _simulated(seed: int) -> Iterator[Night]:
    for index in range(SIMULATED_NIGHTS):
        # Far from the seeds that examples and tests use, which must meet nights unseen in training.
        simulated = simulate_night(
            hours=0.5, seed=900_000 + 100 * seed + index, name=f"simulated{index}", channels=["C3"]
        )
        truth = simulated.truth["kcomplex"]
        trace = Trace(simulated.night.channels[0], simulated.hypnogram)
        marks = _label(trace, Spans(truth.onset, truth.end), Spans(), trust_own_waves=False)
        yield replace(simulated.night, marks=(marks,))


def _label(trace: Trace, kcomplexes: Spans, look_alikes: Spans, *, trust_own_waves: bool) -> Marks:
    waves = KComplexWaves().locate(trace)
    stage = trace.hypnogram.at(waves.centre)
    planted, fake = kcomplexes.contains(waves.peak), look_alikes.contains(waves.peak)
    clear, possible = _passes(trace, waves, CLEAR), _passes(trace, waves, POSSIBLE)
    accepted = (planted & possible) | (clear & ~fake & (stage == "N2") & trust_own_waves)
    doubtful = ~accepted & (planted | (possible & ~fake & np.isin(stage, ["N2", "N3"])))
    unknown = Spans(waves.centre[doubtful], waves.centre[doubtful] + 0.01).widened(0.01)
    return Marks(
        waves.onset[accepted],
        waves.duration[accepted],
        event="kcomplex",
        scorer=SCORER,
        spans=Spans(0, trace.duration_s) - unknown,
    )


def _passes(trace: Trace, waves: Candidates, limits: Limits) -> BoolArray:
    context = KComplexContext().extract(trace, waves)
    over_neighbours = np.exp((context["over_far_before"] + context["over_far_after"]) / 2)
    return (
        (measure("kcomplex", trace, waves)["amplitude_uv"] >= limits.amplitude_uv)
        & (over_neighbours >= limits.times_neighbours)
        & (DURATION_S[0] <= waves.duration)
        & (waves.duration <= DURATION_S[1])
    )
