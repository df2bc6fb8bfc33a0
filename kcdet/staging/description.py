"""A night as a table of features, one row per epoch."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kcdet.core.arrays import IntArray
from kcdet.core.night import Night
from kcdet.dsp.trace import Trace
from kcdet.staging.epochs import NO_STAGE, first_of_kind, stage_codes, staged_trace, usable_epochs
from kcdet.staging.families import AUXILIARY, FAMILIES, counts
from kcdet.staging.recipe import StagerRecipe

_LEAST_AUXILIARY_SHARE = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Epochs:
    """One night's features, NaN where there is too little signal, and its scorer's stage codes.

    ``auxiliary`` are the kinds of channel besides the EEG that gave features, and ``digest`` is
    a hash of the EEG.
    """

    recording: str
    subject: str
    channel: str
    digest: str
    features: pd.DataFrame
    auxiliary: tuple[str, ...]
    codes: IntArray

    def names(self, auxiliary: tuple[str, ...]) -> tuple[str, ...]:
        """The features that come from the EEG and from those kinds of channel."""
        kinds = ("eeg", *auxiliary)
        return tuple(name for name in self.features if name.partition(".")[0] in kinds)


def describe(night: Night, recipe: StagerRecipe) -> Epochs:
    """The features of the night's first channel, and of its EOG and EMG if the recipe asks."""
    trace = staged_trace(night)
    usable = usable_epochs(trace)
    columns = {name: v for family in recipe.features for name, v in FAMILIES[family](trace).items()}
    columns |= {name: counts(trace, each) for name, each in recipe.build_counters().items()}
    eeg = pd.DataFrame(columns, dtype=float)
    eeg[~usable] = np.nan
    parts = {"eeg": eeg}
    if recipe.normalise:
        parts["eeg"] = eeg.join((eeg - eeg.median()).add_suffix(".relative"))
    for kind in recipe.auxiliary:
        if channel := first_of_kind(night, kind):
            own = pd.DataFrame(AUXILIARY[kind](night, channel), dtype=float).reindex(eeg.index)
            if own[usable].notna().to_numpy().mean() >= _LEAST_AUXILIARY_SHARE:
                # Their scale depends on where the electrodes sit, so only changes mean anything.
                parts[kind] = (own - own.median()).fillna(0)
    features = pd.concat([part.add_prefix(f"{kind}.") for kind, part in parts.items()], axis=1)
    features[~usable] = np.nan
    return Epochs(
        recording=night.name,
        subject=night.subject,
        channel=trace.name,
        digest=signal_digest(trace),
        features=_with_neighbours(features, recipe.neighbours),
        auxiliary=tuple(parts)[1:],
        codes=np.where(usable, stage_codes(night.hypnogram, len(usable)), NO_STAGE),
    )


def signal_digest(trace: Trace) -> str:
    """A hash by which a stager knows the nights that it was trained on."""
    return hashlib.sha256(trace.signal.tobytes()).hexdigest()


def _with_neighbours(features: pd.DataFrame, reach: int) -> pd.DataFrame:
    """Add each feature's mean from ``reach`` epochs before to as many after."""
    if not reach:
        return features
    around = features.rolling(2 * reach + 1, center=True, min_periods=1).mean()
    return features.join(around.add_suffix(".around"))
