"""Cutting a night into epochs, and the stages that a stager gives them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kcdet.core.arrays import BoolArray, FloatArray, IntArray, StrArray
from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import warn
from kcdet.core.names import ALL_STAGES, STAGES
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.dsp.trace import RATE, Trace

EPOCH_S = 30.0
NO_STAGE = len(STAGES)
"""The code of an unscored epoch. The others' codes are their places in ``STAGES``."""

_LEAST_VALID_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Staging:
    """For each epoch the probability of each of ``STAGES``; NaN where it had too little signal."""

    probabilities: FloatArray

    @property
    def codes(self) -> IntArray:
        """The likeliest stage of each epoch."""
        unscored = np.isnan(self.probabilities).any(axis=1)
        return np.where(unscored, NO_STAGE, np.nan_to_num(self.probabilities).argmax(axis=1))

    @property
    def hypnogram(self) -> Hypnogram:
        """The likeliest stages."""
        return Hypnogram.from_epochs(stage_names(self.codes), epoch_s=EPOCH_S)

    def table(self) -> pd.DataFrame:
        """The ``epoch_table`` with a column of probabilities for each stage."""
        columns = zip(STAGES, self.probabilities.T.round(4), strict=True)
        named = {f"probability_{stage.lower()}": values for stage, values in columns}
        return epoch_table(stage_names(self.codes)).assign(**named)


def epoch_table(stages: StrArray) -> pd.DataFrame:
    """One stage per epoch as ``onset, duration, stage``, in seconds."""
    onsets = EPOCH_S * np.arange(len(stages))
    return pd.DataFrame({"onset": onsets, "duration": EPOCH_S, "stage": stages})


def join_nights(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The nights' tables one below the other, with each night's name in ``recording``."""
    return pd.concat(tables, names=["recording"]).reset_index(0).reset_index(drop=True)


def stage_names(codes: IntArray) -> StrArray:
    """Codes as the names of their stages."""
    return np.array(ALL_STAGES)[codes]


def stage_codes(hypnogram: Hypnogram | None, n_epochs: int) -> IntArray:
    """The code of the stage at each epoch's middle."""
    if hypnogram is None:
        return np.full(n_epochs, NO_STAGE)
    stages = hypnogram.at(EPOCH_S * (np.arange(n_epochs) + 0.5))
    return np.array([ALL_STAGES.index(stage) for stage in stages], int)


def as_epochs(samples: np.ndarray, rate: float = RATE) -> np.ndarray:
    """A signal at ``rate`` Hz with one row per whole epoch."""
    length = round(EPOCH_S * rate)
    return samples[: len(samples) // length * length].reshape(-1, length)


def valid_shares(trace: Trace) -> FloatArray:
    """The proportion of each epoch that is free of gaps, flat and clipped stretches."""
    return as_epochs(trace.mask(trace.valid)).mean(axis=1)


def usable_epochs(trace: Trace) -> BoolArray:
    """Which epochs hold enough signal to be staged."""
    return valid_shares(trace) >= _LEAST_VALID_SHARE


def staged_trace(night: Night) -> Trace:
    """The night's first channel. It knows no hypnogram, so no feature can depend on one."""
    trace = Trace.of(replace(night, hypnogram=None))
    if len(night.channels) > 1:
        warn(f"{night.name}: staging takes one channel, so only {trace.name} is used.")
    if not usable_epochs(trace).any():
        raise KcdetError(
            f"{night.name}: channel {trace.name} has no {EPOCH_S:g} s epoch of usable signal in "
            f"its {trace.duration_s:g} s. Check --sfreq, or choose another with --channel."
        )
    return trace


def first_of_kind(night: Night, kind: str) -> Channel | None:
    """The recording's first ``eog`` or ``emg`` channel."""
    return next((channel for channel in night.recording.channels if channel.kind == kind), None)
