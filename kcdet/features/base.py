"""What a feature extractor must provide."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.component import Component
from kcdet.dsp.trace import Trace


class Extractor(Component, ABC):
    """Describes candidates by numbers. A recipe calls it by its ``name``."""

    @abstractmethod
    def extract(self, trace: Trace, candidates: Candidates) -> dict[str, FloatArray]:
        """One finite value a candidate under each feature's name, also for no candidates.

        Candidates come in batches, so one's features must not depend on the others.
        """


def log_amplitude(values: ArrayLike) -> FloatArray:
    """The natural logarithm of sizes, finite at zero. Ratios become differences on this scale."""
    return np.log(np.asarray(values, float) + 0.01)
