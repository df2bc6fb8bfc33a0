"""What a localiser and a gate must provide."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from kcdet.core.arrays import BoolArray
from kcdet.core.candidates import Candidates
from kcdet.core.component import Component
from kcdet.core.names import ALL_STAGES
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace


class Localiser(Component, ABC):
    """Proposes candidates for one kind of ``event``. A recipe calls it by its ``name``."""

    event: ClassVar[str]

    @abstractmethod
    def propose(self, trace: Trace, region: Spans) -> Candidates:
        """The candidates of a trace, in any order.

        ``region`` is the time being analysed, and is never empty. Candidates outside it are
        dropped afterwards, so a method may ignore it.
        """

    def locate(self, trace: Trace, stages: tuple[str, ...] = ALL_STAGES) -> Candidates:
        """The candidates centred in ``stages`` that touch no masked sample, in order."""
        region = trace.analysed(stages)
        if not region:
            return Candidates.none()
        found = self.propose(trace, region)
        found = found[region.contains(found.centre) & trace.valid.covers(found.onset, found.end)]
        return found[np.argsort(found.onset, kind="stable")]


class Gate(Component, ABC):
    """A rule that lets some of any localiser's candidates through."""

    @abstractmethod
    def admit(self, trace: Trace, candidates: Candidates) -> BoolArray:
        """Which candidates stay. There is at least one."""
