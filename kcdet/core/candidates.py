"""Stretches of signal that may be events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcdet.core.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Candidates:
    """What a localiser proposes on one channel, in seconds from the recording's start.

    ``peak`` is the trough of a K-complex or slow wave and the envelope's maximum of a spindle.
    ``columns`` holds one value a candidate under each name, and ends up in the events table.
    """

    onset: FloatArray
    end: FloatArray
    peak: FloatArray
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    @classmethod
    def none(cls) -> "Candidates":
        """No candidates."""
        return cls(np.empty(0), np.empty(0), np.empty(0))

    @property
    def duration(self) -> FloatArray:
        """How long each lasts, in seconds."""
        return self.end - self.onset

    @property
    def centre(self) -> FloatArray:
        """The middle of each, in seconds."""
        return (self.onset + self.end) / 2

    def __len__(self) -> int:
        return len(self.onset)

    def __getitem__(self, which: BoolArray | IntArray | slice) -> "Candidates":
        columns = {name: values[which] for name, values in self.columns.items()}
        return Candidates(self.onset[which], self.end[which], self.peak[which], columns)
