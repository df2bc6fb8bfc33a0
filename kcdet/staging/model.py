"""A fitted stager as plain numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn
from kcdet.core.names import STAGES
from kcdet.core.night import Night
from kcdet.models.classifier import Classifier
from kcdet.staging.description import Epochs, describe
from kcdet.staging.epochs import Staging
from kcdet.staging.recipe import StagerRecipe
from kcdet.staging.smoothing import normalised, posterior

_FEWEST_EPOCHS_TO_NORMALISE = 30


@dataclass(frozen=True, eq=False)
class Machine:
    """An SVM for each stage against the rest, on the EEG and the ``auxiliary`` kinds of channel.

    Stages' likelihoods are proportional to ``exp(sharpness * margin)``. A Markov chain treats
    epochs as independent evidence and is overconfident, so its result is raised to ``exponent``.
    """

    auxiliary: tuple[str, ...]
    classifiers: Mapping[str, Classifier]
    sharpness: float = 1.0
    exponent: float = 1.0

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The classifiers' inputs, in order."""
        return next(iter(self.classifiers.values())).feature_names

    def margins(self, epochs: Epochs) -> FloatArray:
        """A column for each of ``STAGES``: minus infinity for unseen ones, NaN without signal."""
        if lacking := [name for name in self.feature_names if name not in epochs.features]:
            raise KcdetError(
                f"The stager needs features that its recipe does not give: {listing(lacking)}. "
                "Train it again."
            )
        features = epochs.features[list(self.feature_names)].to_numpy()
        margins = np.full((len(features), len(STAGES)), -np.inf)
        for stage, classifier in self.classifiers.items():
            margins[:, STAGES.index(stage)] = classifier.margin(features)
        return margins


def to_staging(margins: FloatArray, sharpness: float, rates: FloatArray | None) -> Staging:
    """Margins as probabilities, smoothed by a Markov chain if it has ``rates``."""
    no_signal = np.isnan(margins).any(axis=1, keepdims=True)
    known = np.where(no_signal, 0, margins)
    likelihoods = np.exp(sharpness * (known - known.max(axis=1, keepdims=True)))
    probabilities = normalised(likelihoods) if rates is None else posterior(likelihoods, rates)
    return Staging(np.where(no_signal, np.nan, probabilities))


@dataclass(frozen=True, eq=False)
class StagerModel:
    """``machines`` run from the one on EEG alone to the one that uses the most channels."""

    recipe: StagerRecipe
    machines: tuple[Machine, ...]
    rates: FloatArray | None
    card: Mapping[str, Any] = field(default_factory=dict)

    @property
    def unseen(self) -> list[str]:
        """The stages that were not in its training data."""
        return [stage for stage in STAGES if stage not in self.machines[0].classifiers]

    def warn_of_unseen(self) -> None:
        """Say which stages it can never give, if there are any."""
        if self.unseen:
            warn(
                f"The stager {self.recipe.name} never saw {listing(self.unseen)} in training, so "
                "it gives such epochs other stages. Train it on nights that hold all five."
            )

    def machine_for(self, epochs: Epochs) -> Machine:
        """The one that uses the most of the night's channels."""
        return [m for m in self.machines if set(m.auxiliary) <= set(epochs.auxiliary)][-1]

    def judge(self, epochs: Epochs) -> Staging:
        """The stages of a night that is already described."""
        machine = self.machine_for(epochs)
        staging = to_staging(machine.margins(epochs), machine.sharpness, self.rates)
        return Staging(normalised(staging.probabilities**machine.exponent))

    def stage(self, night: Night) -> Staging:
        """The stages of a night."""
        epochs = describe(night, self.recipe)
        if self.recipe.normalise and len(epochs.codes) < _FEWEST_EPOCHS_TO_NORMALISE:
            warn(
                f"{night.name} lasts under 15 minutes. This stager compares each epoch with the "
                "rest of the night, so its stages are unreliable here."
            )
        used = self.machine_for(epochs).auxiliary
        if lacking := [kind.upper() for kind in self.machines[-1].auxiliary if kind not in used]:
            warn(f"{night.name} is staged without {listing(lacking)}, so REM is less certain.")
        return self.judge(epochs)
