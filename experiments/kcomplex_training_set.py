"""Model-labelled nights for the shipped K-complex model, from open data and simulation.

The UCD recordings at hand hold real wake and N3. Damping the slow activity of N3 makes a background
like N2. Its best-formed waves are spared, so they stand out as K-complexes do, and simulated
K-complexes and look-alikes are planted between them. Such a K-complex is a positive if it is
prominent. Small waves, look-alikes and all waves of settled wake are negatives. The rest is left
outside the scored spans, so it teaches nothing. High-pass filtered copies keep the K-complexes
that they had before, and show what a filter makes of eye movements.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, lfilter

from experiments.augmentation import MODEL_LABELLED, eventless, high_passed, with_signal
from experiments.kcomplex_planting import plant_events, plant_eye_movements, roughen
from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.night import Night
from kcdet.core.spans import Spans
from kcdet.dsp.filters import band_pass, moving_mean
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.kcomplex.form import KComplexForm
from kcdet.events.kcomplex.outline import SLOW_BAND_HZ, background_uv
from kcdet.events.kcomplex.prominence import KComplexProminence
from kcdet.events.kcomplex.relative import KComplexRelative
from kcdet.events.kcomplex.surroundings import KComplexSurroundings
from kcdet.simulation.synthesis import simulate_night

HELD_OUT = "ucddb018"
"""The only night with real N2. Nothing of it is trained on, so that it can test the model."""
SWEATING = "ucddb010"
"""Its N3 is mostly clipped swings of the baseline, so only its wake is used."""

SIMULATED_NIGHTS = 6
EPOCH_S = 30.0
SETTLING_S = 60.0
MOST_SLEEP_S, MOST_GLANCING_S = 50 * 60.0, 40 * 60.0
SLOW_KEPT_IN_N2 = (0.3, 0.55)
STAYS_N3 = 0.15
AMPLIFIER_HIGH_PASS_HZ = (0.01, 0.35)
FILTER_HZ, FILTER_ORDERS = (0.3, 0.8), (1, 2, 4)

# Heights in robust standard deviations of the background; see ``prominence``.
CLEAR_SD, POSSIBLE_SD = 8.7, 7.2
SPARED_SD = 5.0
STEEPEST_STEP = 0.65


class _Planted(NamedTuple):
    """A night, the K-complexes that it was given, and time that is known to hold none."""

    night: Night
    kcomplexes: Spans
    without_any: Spans


def training_nights(ucd: Sequence[Night], seed: int = 0) -> Iterator[Night]:
    """Several versions of each night but ``HELD_OUT``, and simulated nights."""
    for index, night in enumerate(ucd):
        if night.name == HELD_OUT:
            continue
        rng = np.random.default_rng([seed, index])
        yield from _versions(night, rng, filtered=False)
        yield from _versions(night, rng, filtered=True)
    for index in range(SIMULATED_NIGHTS):
        # Far from the seeds of examples and tests, which must meet nights unseen in training.
        simulated = simulate_night(
            hours=1, seed=900_000 + 100 * seed + index, name=f"simulated{index}", channels=["C3"]
        )
        truth = simulated.truth["kcomplex"]
        awake = simulated.hypnogram.spans(("W", "R"))
        yield _labelled(_Planted(simulated.night, Spans(truth.onset, truth.end), awake))


def settled_wake(hypnogram: Hypnogram) -> Spans:
    """Wake with two more epochs of wake on either side."""
    return hypnogram.spans(("W",)).widened(-SETTLING_S)


def wake_alone(night: Night) -> Night:
    """The settled wake as a recording without a hypnogram, so that it is its own baseline."""
    trace = Trace(night.channels[0], night.hypnogram)
    awake = trace.mask(trace.valid & settled_wake(night.hypnogram))
    signal = np.where(awake, trace.signal, np.nan)
    return eventless(with_signal(night, f"{night.name}-awake", signal), "kcomplex")


def prominence(trace: Trace, waves: Candidates) -> FloatArray:
    """Height over the night's background and over that of ±10 s, the nearer counting double."""
    features = KComplexProminence().extract(trace, waves)
    return np.exp((features["height"] + 2 * features["over_surroundings"]) / 3)


def _versions(night: Night, rng: Generator, *, filtered: bool) -> Iterator[Night]:
    """Its wake without and with eye movements, and three draws of light sleep."""
    awake = wake_alone(night)
    for each in (awake, _with_eye_movements(awake, rng)):
        yield _filtered(each, rng) if filtered else each
    if night.name == SWEATING:
        return
    for wake_sign, staged in ((1, True), (-1, True), (1, False)):
        planted = _with_light_sleep(night, rng, wake_sign)
        light = _labelled(planted)
        if filtered:
            (marks,) = light.marks
            planted = planted._replace(night=_filtered(planted.night, rng))
            light = _labelled(planted, clear=Spans(marks.onset, marks.end))
        yield light if staged else replace(light, name=f"{light.name}-unstaged", hypnogram=None)


def _filtered(night: Night, rng: Generator) -> Night:
    hz, order = rng.uniform(*FILTER_HZ), rng.choice(FILTER_ORDERS)
    return high_passed(night, hz, order, zero_phase=rng.random() < 0.5)


def _with_eye_movements(awake: Night, rng: Generator) -> Night:
    trace = Trace(awake.channels[0])
    used = trace.mask(trace.valid)
    used &= np.cumsum(used) <= MOST_GLANCING_S * RATE
    signal = np.where(used, trace.signal, np.nan)
    plant_eye_movements(signal, trace.valid, background_uv(trace), rng)
    return with_signal(awake, f"{awake.name}-glancing", signal)


def _with_light_sleep(night: Night, rng: Generator, wake_sign: int) -> _Planted:
    """The night with most of its N3 made into N2. Wake upside down gives further artefacts."""
    trace = Trace(night.channels[0], night.hypnogram)
    start_s = np.arange(0, trace.duration_s, EPOCH_S)
    stage = night.hypnogram.at(start_s + EPOCH_S / 2).astype(object)
    deep = stage == "N3"
    deep &= np.cumsum(deep) * EPOCH_S <= MOST_SLEEP_S
    light = deep & (rng.random(len(deep)) > STAYS_N3)
    stage[light] = "N2"
    n2, used = (Spans(start_s[which], start_s[which] + EPOCH_S) for which in (light, deep))

    spared = _well_formed_waves(trace) & n2

    def wandering(gain: float) -> FloatArray:
        """A gain for each sample: 1 outside N2, and about ``gain`` within."""
        by_epoch = np.where(light, gain * rng.lognormal(0, 0.2, len(light)), 1)
        return np.interp(np.arange(len(trace)) / RATE, start_s + EPOCH_S / 2, by_epoch)

    kept = wandering(rng.uniform(*SLOW_KEPT_IN_N2))
    kept = moving_mean(np.where(trace.mask(spared.widened(0.1)), 1, kept), round(0.3 * RATE))
    # From N3 to N2, delta falls most and theta less.
    delta = trace.band(0, rng.uniform(1.5, 3))
    theta = trace.band(0, rng.uniform(5, 11)) - delta
    signal = trace.signal - (1 - kept) * delta - (1 - np.sqrt(kept)) * theta
    # N2 also varies more than N3 does.
    for band_hz in ((7.5, 11.0), (11.0, 25.0)):
        signal += (wandering(1) - 1) * trace.band(*band_hz)

    sd_uv = 1.48 * np.median(np.abs(band_pass(signal, RATE, *SLOW_BAND_HZ)[trace.mask(n2)]))
    planted, look_alikes = plant_events(signal, n2 & trace.valid, spared, sd_uv, rng)
    roughen(signal, spared | planted, rng)
    high_pass = butter(1, rng.uniform(*AMPLIFIER_HIGH_PASS_HZ), "highpass", fs=RATE)
    awake = settled_wake(night.hypnogram)
    signal[trace.mask(awake)] *= wake_sign
    signal = np.where(trace.mask(trace.valid & (used | awake)), lfilter(*high_pass, signal), np.nan)
    altered = with_signal(night, f"{night.name}-light{wake_sign:+}", signal)
    altered = replace(altered, hypnogram=Hypnogram.from_epochs(list(stage)))
    return _Planted(altered, spared | planted, awake | look_alikes)


def _well_formed_waves(trace: Trace) -> Spans:
    """The tall waves of N3 with a K-complex's timing, and no sign of sweat or movement."""
    waves = KComplexRelative(height_sd=SPARED_SD).locate(trace, ("N3",))
    form = KComplexForm().extract(trace, waves)
    surroundings = KComplexSurroundings().extract(trace, waves)
    well_formed = (
        (waves.duration > 0.7)
        & (form["trough_proportion"] > 0.35)
        & (form["trough_proportion"] < 0.8)
        & (form["trough_width"] < np.log(0.6))
        & (form["drift"] < np.log(0.45))
        & (form["roughness"] < np.log(0.05))
        & (form["peak_before"] < np.log(0.5))
        & (surroundings["beta_during"] < 1)
        & (surroundings["beta_before"] < 0.7)
    )
    return Spans(waves.onset[well_formed], waves.end[well_formed])


def _labelled(planted: _Planted, clear: Spans | None = None) -> Night:
    """The night with marks. What was ``clear`` before a filter need only be possible after it."""
    night, kcomplexes, without_any = planted
    trace = Trace(night.channels[0], night.hypnogram)
    waves = KComplexRelative().locate(trace)
    size = prominence(trace, waves)
    refused = without_any.contains(waves.peak) | (size < POSSIBLE_SD)
    # Of two troughs in one K-complex, the deeper stands for it.
    depth = -KComplexRelative().measure_events(trace, waves)["trough_uv"]
    span = kcomplexes.index(waves.peak)
    deepest = np.zeros(len(kcomplexes) + 1)
    np.maximum.at(deepest, span, depth)
    # The simulator's briefest K-complexes are as abrupt as a saccade.
    gradual = KComplexForm().extract(trace, waves)["step_up"] < np.log(STEEPEST_STEP)
    is_clear = (size >= CLEAR_SD) & gradual | (clear or Spans()).contains(waves.peak)
    accepted = ~refused & (span >= 0) & (depth == deepest[span]) & is_clear
    unknown = waves.centre[~accepted & ~refused]
    marks = Marks(
        waves.onset[accepted],
        waves.duration[accepted],
        event="kcomplex",
        scorer=MODEL_LABELLED,
        spans=Spans(0, trace.duration_s) - Spans(unknown - 0.01, unknown + 0.01),
    )
    return replace(night, marks=(marks,))
