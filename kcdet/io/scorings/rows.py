"""What every scoring file comes down to, before it is known to be stages or marks."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import Literal
from unicodedata import normalize

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray, StrArray
from kcdet.core.errors import KcdetError
from kcdet.core.recording import Recording
from kcdet.core.spans import Spans
from kcdet.io.scorings.roles import Assignment, columns_flag


@dataclass(frozen=True, eq=False)
class Scoring:
    """Labelled rows. Without ``onset`` they are consecutive epochs; a NaN duration is not given."""

    source: Path | str
    label: list[str]
    onset: FloatArray | None = None
    duration: FloatArray | None = None
    timing: Literal["seconds", "samples", "epochs", "clock", "clock or elapsed"] = "seconds"
    """Clock times are held as seconds from ``start``."""
    start: datetime | None = None
    """The clock time of onset zero."""
    stage: list[str] | None = None
    """A column that the file itself calls the stage."""
    epoch_s: float | None = None
    codes: Mapping[str, str] | None = None
    """The format's or the file's own meaning of stage codes."""
    details: Mapping[str, list[str]] = field(default_factory=dict)
    """Each row's ``channel``, ``scorer`` and ``recording``, where the file has them."""
    probability: FloatArray | None = None
    spans: Spans | None = None
    """The time that the scorer looked at, where the format says."""
    in_recording: bool = False
    """Whether these are the annotations of a file that also holds signals."""
    centred: bool = False
    """Whether ``onset`` is the middle of each mark."""
    layout: str = "annotations"
    columns: Mapping[str, Assignment] = field(default_factory=dict)
    """In a table, the column of each role. It takes the place of the ``layout``'s name."""
    alternatives: tuple["Scoring", ...] = ()
    """The other readings of a table that its header and values allow."""
    usual: bool = True
    """False for a reading that is taken only if no usual one can be right."""

    @property
    def reading(self) -> str:
        """How the file was read: the flag that says so for a table, else the layout's name."""
        return columns_flag(self.columns) if self.columns else self.layout

    def detail(self, name: str) -> StrArray:
        """Each row's value of one of the ``details``; blank if the file has none."""
        return np.array(self.details.get(name) or [""] * len(self.label), str)

    def rows_naming(self, names: Collection[str]) -> BoolArray:
        """The rows whose recording is one of ``names``, or a file that is called so."""
        cells, wanted = self.detail("recording"), {normalize("NFC", n).casefold() for n in names}
        distinct = set(cells.tolist())
        own = [c for c in distinct if wanted & {c.casefold(), PureWindowsPath(c).stem.casefold()}]
        return np.isin(cells, own)

    def shifted(self, seconds: float) -> "Scoring":
        """The same rows, later by so many seconds."""
        return self if self.onset is None else replace(self, onset=self.onset + seconds)

    def belongs_to(self, recording: Recording | None) -> bool:
        """Whether these are that recording's own annotations, which need no lining up."""
        name = self.source.stem if isinstance(self.source, Path) else self.source
        return self.in_recording and (recording is None or recording.name == name)


class RecordingGivenError(KcdetError):
    """A recording in the place of a scoring."""

    @classmethod
    def of(cls, source: Path | str) -> "RecordingGivenError":
        """The error about one file."""
        return cls(
            f"{source} is a recording, not a hypnogram or a file of marks. Give the file that "
            "holds its stages or marks."
        )
