"""What every scoring file comes down to, before it is known to be stages or marks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.core.recording import Recording
from kcdet.core.spans import Spans


@dataclass(frozen=True, eq=False)
class Scoring:
    """Labelled rows. Without ``onset`` they are consecutive epochs; a NaN duration is not given."""

    source: Path | str
    label: list[str]
    onset: FloatArray | None = None
    duration: FloatArray | None = None
    timing: Literal["seconds", "samples", "clock", "clock or elapsed"] = "seconds"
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
            f"{source} is a recording, not a hypnogram or a file of marks. Give it as the input, "
            "and the file of stages with --hypnogram."
        )
