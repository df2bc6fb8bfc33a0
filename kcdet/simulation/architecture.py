"""The stages of a simulated night: cycles, N3 early, REM late, and awakenings."""

import numpy as np
from numpy.random import Generator

from kcdet.core.arrays import FloatArray, IntArray, StrArray
from kcdet.core.hypnogram import Hypnogram
from kcdet.simulation.sleeper import Sleeper, around

EPOCH_S = 30.0
CYCLE_STAGES = ("N2", "N3", "N2", "R")
_EPOCHS_PER_HOUR = 120
_CYCLE_EPOCHS = 190
_FULL_NIGHT_EPOCHS = 8 * _EPOCHS_PER_HOUR
_N3_KEPT_EACH_CYCLE = 0.45
_N3_BREAKS_PER_HOUR = 5.0


def draw_hypnogram(rng: Generator, sleeper: Sleeper, n_epochs: int) -> Hypnogram:
    """A night of six or more 30 s epochs. One too short for a real cycle gets a compressed one."""
    n_wake = max(1, round(around(rng, 0.035, 0.6) * n_epochs))
    n_drowsy = max(1, round(min(around(rng, 6, 0.4), 0.05 * n_epochs)))
    sleep = _cycles(rng, sleeper, n_epochs - n_wake - n_drowsy)
    _interrupt(rng, sleep, sleeper)
    return Hypnogram.from_epochs(["W"] * n_wake + ["N1"] * n_drowsy + sleep.tolist())


def _cycles(rng: Generator, sleeper: Sleeper, n_epochs: int) -> StrArray:
    n_cycles = max(1, round(n_epochs / _CYCLE_EPOCHS))
    order = np.arange(n_cycles)

    def over_cycles(share: float, trend: FloatArray) -> FloatArray:
        weights = trend * rng.lognormal(0, 0.2, n_cycles)
        return share * weights / weights.sum()

    n3 = over_cycles(sleeper.n3_share, _N3_KEPT_EACH_CYCLE**order)
    rem = over_cycles(sleeper.rem_share, 1 + 0.5 * order)
    length = over_cycles(1, np.ones(n_cycles))
    n2 = np.maximum(length - n3 - rem, 0.25 / n_cycles)
    n2 *= (1 - n3.sum() - rem.sum()) / n2.sum()
    descent = rng.uniform(0.35, 0.65, n_cycles)
    shares = np.column_stack([n2 * descent, n3, n2 * (1 - descent), rem]).ravel()
    return np.repeat(np.tile(CYCLE_STAGES, n_cycles), _whole_epochs(shares, n_epochs))


def _whole_epochs(shares: FloatArray, n_epochs: int) -> IntArray:
    """Counts that add up to ``n_epochs``, with at least one for every share above zero."""
    least = (shares > 0).astype(int)
    edges = np.rint(np.cumsum(shares) * (n_epochs - least.sum())).astype(int)
    return least + np.diff(edges, prepend=0)


def _interrupt(rng: Generator, stages: StrArray, sleeper: Sleeper) -> None:
    """Write lapses from N3 and awakenings over the cycles, but never over the last of a stage."""
    deep = np.flatnonzero(stages == "N3")
    n_lapses = int(_N3_BREAKS_PER_HOUR * len(deep) / _EPOCHS_PER_HOUR)
    for first in rng.choice(deep, n_lapses):
        stages[first : first + rng.integers(1, 4)] = "N2"

    # Sleep lightens towards morning, and people seldom wake from N3.
    weights = np.linspace(1, 2, len(stages)) * np.where(stages == "N3", 0.3, 1)
    n_awakenings = int(sleeper.awakenings_per_hour * len(stages) / _EPOCHS_PER_HOUR)
    # A short night has no stage to spare for a long awakening.
    longest = 1 + int(80 * min(len(stages) / _FULL_NIGHT_EPOCHS, 1) ** 2)
    for first in rng.choice(len(stages), n_awakenings, p=weights / weights.sum()):
        n_wake = min(int(1 + 2.5 * rng.pareto(1.1)), longest)
        n_drowsy = min(rng.geometric(0.45), longest) if rng.random() < 0.85 else 0
        n_light = min(int(rng.integers(4)), longest)
        awakening = np.repeat(["W", "N1", "N2"], [n_wake, n_drowsy, n_light])[: len(stages) - first]
        covered = slice(first, first + len(awakening))
        if set(np.delete(stages, covered)) >= set(stages[covered]):
            stages[covered] = awakening
