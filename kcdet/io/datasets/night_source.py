"""Where to find one night, and how to read it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kcdet.core.errors import KcdetError
from kcdet.core.exclusions import Exclusion
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.messages import collect_messages, note, warn
from kcdet.core.night import Night
from kcdet.core.recording import Recording
from kcdet.events.kinds import parse_event
from kcdet.io.datasets.exclusions import exclusion_files, with_exclusions
from kcdet.io.datasets.lights import lights_in
from kcdet.io.files import parsing
from kcdet.io.options import Reading, read_options
from kcdet.io.recordings.formats import open_recording, recording_files
from kcdet.io.recordings.montage import choose_channels
from kcdet.io.recordings.raw import is_raw, read_raw
from kcdet.io.scorings.annotations import of_raw
from kcdet.io.scorings.coverage import fit_to
from kcdet.io.scorings.formats import has_annotations, read_scoring
from kcdet.io.scorings.marks_source import MarksSource, marked_channels, on_channels
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.stages import has_stages, to_hypnogram


@dataclass(frozen=True, kw_only=True, eq=False)
class NightSource:
    """The files of one night and the options to read them with. ``load`` does the reading."""

    name: str
    recording: Any
    """A path; or, in memory, an ``mne.io.Raw``, an array or a ``Night``."""
    subject: str = ""
    hypnogram: Path | Hypnogram | tuple[str, ...] | None = None
    marks: tuple[MarksSource, ...] = ()
    channels: tuple[str, ...] = ()
    options: Reading = field(default_factory=read_options)
    columns: Mapping[str, str] = field(default_factory=dict)
    nominal_s: float | None = None
    """About how long the recording lasts, where a layout knows that and not the rate."""
    problem: str | None = None
    """What is wrong with its rows of a manifest. It is raised on loading, so others go on."""
    subject_is_name: bool = False
    """Whether no subject was stated, so that the night's name stands for one."""
    excluded: tuple[Exclusion, ...] | None = None
    """What a results folder left out. It takes the place of what the night's files would say."""

    def __post_init__(self) -> None:
        if not self.subject:
            object.__setattr__(self, "subject", self.name)
            object.__setattr__(self, "subject_is_name", True)

    def __repr__(self) -> str:
        return f"<Night {self.name} of subject {self.subject}>"

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that ``load`` reads, the recording first."""
        own = recording_files(self.recording) if isinstance(self.recording, Path) else ()
        others = [self.hypnogram, *(file for m in self.marks for file in (m.path, m.spans))]
        others += exclusion_files(self.options)
        return tuple(dict.fromkeys([*own, *(file for file in others if isinstance(file, Path))]))

    def with_channels(self, names: str | Sequence[str]) -> "NightSource":
        """The same night, with other channels chosen for analysis."""
        return replace(self, channels=(names,) if isinstance(names, str) else tuple(names))

    def load(
        self, *, marks: bool = True, event: str | None = None, artefacts: str = "none"
    ) -> Night:
        """Open the night. Its samples are read when a channel is asked for them.

        ``event`` keeps the marks of that kind, and is the kind of those that name none.
        ``artefacts`` is the caller's default for the reading option of that name.
        """
        if self.problem:
            raise KcdetError(self.problem)
        kind = parse_event(event) if event else None
        scorings: dict[Path, Scoring] = {}
        if isinstance(self.recording, Night):
            own, staging = None, self._stage_scoring(None)
            night = self._from_night(self.recording, kind, staging, with_marks=marks)
        else:
            recording, own = self.open(), self._annotations()
            staging = self._stage_scoring(own)
            sources = [m for m in self.marks if marks and (not kind or m.event in (None, kind))]
            for path in dict.fromkeys(source.path for source in sources):
                scorings[path] = self._marks_scoring(path, shared=self._has_several())
            found = [
                part
                for source in sources
                for part in source.marks_in(
                    scorings[source.path], recording, self.options, event=kind, name=self.name
                )
            ]
            night = self._from_recording(recording, staging, found)
        if any(lights := lights_in(night.recording, self.options, stages=staging, own=own)):
            night = replace(night, lights=lights)
        if self.excluded is None:
            # Marks that are not needed may lie beside artefacts. Their faults stop nothing.
            for path in dict.fromkeys(m.path for m in self.marks if m.path not in scorings):
                with suppress(KcdetError), collect_messages(forward=False):
                    scorings[path] = self._marks_scoring(path, shared=True)
            others = list(scorings.values())
            night = with_exclusions(night, self.options, own=own, stages=staging, marks=others)
        else:
            night = replace(night, excluded=self.excluded)
        mode = self.options["artefacts"] or ("auto" if night.artefacts else artefacts)
        return replace(night, artefacts=mode == "auto")

    def open(self) -> Recording:
        """The recording alone, with no channel chosen."""
        if isinstance(self.recording, Night):
            return self.recording.recording
        if isinstance(self.recording, Path):
            return open_recording(self.recording, self.options, nominal_s=self.nominal_s)
        if is_raw(self.recording):
            return read_raw(self.name, self.recording, self.options)
        from kcdet.io.recordings.arrays import read_array

        return read_array(self.name, self.recording, self.options, labels=self._array_labels())

    def stages(self, recording: Recording) -> Hypnogram | None:
        """The hypnogram that was given, or else the one in the recording's own annotations."""
        own = self._annotations() if self.hypnogram is None else None
        return self._hypnogram(recording, self._stage_scoring(own))

    def scorings(self) -> tuple[Scoring | None, Scoring | None]:
        """The rows that hold the stages, and the recording's own annotations."""
        with collect_messages(forward=False):
            own = self._annotations()
            return self._stage_scoring(own), own

    def to_json(self) -> dict[str, Any]:
        """All that ``from_json`` needs, with absolute paths. A night in memory has no recording."""
        hypnogram: Any = self.hypnogram
        if isinstance(hypnogram, Hypnogram):
            hypnogram = {
                name: np.asarray(value).tolist() for name, value in vars(hypnogram).items()
            }
        return {
            "name": self.name,
            "subject": self.subject,
            "recording": _plain(self.recording) if isinstance(self.recording, Path) else None,
            "hypnogram": _plain(hypnogram),
            "marks": [{key: _plain(value) for key, value in vars(m).items()} for m in self.marks],
            "channels": list(self.channels),
            "options": dict(self.options),
            "columns": dict(self.columns),
            "nominal_s": self.nominal_s,
            "problem": self.problem,
        }

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "NightSource":
        """The source that ``to_json`` described."""
        with parsing("the record of a run", "a night"):
            if fields["recording"] is None:
                raise KcdetError(
                    f"{fields['name']} was given in memory, so its signal cannot be opened again. "
                    "Save it to a file and run on that."
                )
            hypnogram = fields["hypnogram"]
            if isinstance(hypnogram, dict):
                hypnogram = Hypnogram(**hypnogram)
            elif hypnogram is not None:
                hypnogram = Path(hypnogram) if isinstance(hypnogram, str) else tuple(hypnogram)
            marks = (
                MarksSource(
                    **{**m, "path": Path(m["path"]), "spans": m["spans"] and Path(m["spans"])}
                )
                for m in fields["marks"]
            )
            return cls(
                **{
                    **fields,
                    "recording": Path(fields["recording"]),
                    "hypnogram": hypnogram,
                    "marks": tuple(marks),
                    "channels": tuple(fields["channels"]),
                    "options": read_options(**fields["options"]),
                }
            )

    def _has_several(self) -> bool:
        """Whether the night has several scoring files, of which ``--columns`` may describe one."""
        files = {*(source.path for source in self.marks), *exclusion_files(self.options)}
        return len(files | ({self.hypnogram} if isinstance(self.hypnogram, Path) else set())) > 1

    def _marks_scoring(self, path: Path, *, shared: bool) -> Scoring:
        return read_scoring(path, self.options["columns"], holds="marks", shared=shared)

    def _stage_scoring(self, own: Scoring | None) -> Scoring | None:
        """The rows that hold the stages, which may be the recording's ``own`` annotations."""
        if isinstance(self.hypnogram, tuple):
            labels = list(self.hypnogram)
            return Scoring("The hypnogram", labels, stage=labels)
        if isinstance(self.hypnogram, Path):
            columns = self.options["columns"]
            return read_scoring(self.hypnogram, columns, holds="stages", shared=self._has_several())
        if self.hypnogram is None and own and has_stages(own):
            note(f"{self.name}: using the stages in the recording's own annotations.")
            return own
        return None

    def _hypnogram(self, recording: Recording, staging: Scoring | None) -> Hypnogram | None:
        if isinstance(self.hypnogram, Hypnogram):
            offset_s = self.options["hypnogram_offset"]
            shifted = self.hypnogram.shifted(offset_s or 0.0)
            return fit_to(
                recording, shifted, "The hypnogram", "clock" if offset_s is None else "stated"
            )
        return to_hypnogram(staging, recording, self.options) if staging else None

    def _annotations(self) -> Scoring | None:
        if is_raw(self.recording):
            return of_raw(self.name, self.recording)
        if isinstance(self.recording, Path) and has_annotations(header := self.files[0]):
            try:
                # Opening the recording has already warned of whatever is wrong with the file.
                with collect_messages(forward=False):
                    return read_scoring(header)
            except KcdetError as error:
                warn(f"{error} Going on without its annotations.")
        return None

    def _array_labels(self) -> tuple[str, ...] | None:
        """An array has no labels, so as many channel names as it has rows become them."""
        own = all(
            name.casefold() == "all" or name.removeprefix("ch").isdigit() for name in self.channels
        )
        return None if own else self.channels

    def _from_recording(
        self, recording: Recording, staging: Scoring | None, found: Sequence[Marks]
    ) -> Night:
        names = self.channels or marked_channels(found, recording)
        channels = choose_channels(recording, names, self.options)
        return Night(
            self.name,
            self.subject,
            recording,
            channels,
            self._hypnogram(recording, staging),
            on_channels(found, recording, channels),
            self.columns,
        )

    def _from_night(
        self, night: Night, event: str | None, staging: Scoring | None, *, with_marks: bool
    ) -> Night:
        channels = night.channels
        marks: Sequence[Marks] = [m for m in night.marks if with_marks and event in (None, m.event)]
        if self.channels or self.options["invert"] or self.options["reference"]:
            own = {channel.name: channel for channel in (*night.recording.channels, *channels)}
            pool = replace(night.recording, channels=tuple(own.values()))
            names = self.channels or [channel.name for channel in channels]
            channels = choose_channels(pool, names, self.options | {"unit": None})
            marks = on_channels(marks, pool, channels)
        hypnogram = (
            night.hypnogram if self.hypnogram is None else self._hypnogram(night.recording, staging)
        )
        named = replace(night, name=self.name, subject=self.subject, columns=self.columns)
        return replace(named, channels=channels, hypnogram=hypnogram, marks=tuple(marks))


class Layout(NamedTuple):
    """Nights, with the terms under which their data may be used and whom to credit for it."""

    nights: list[NightSource]
    terms: str | None = None
    credit: str | None = None


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        return str(value.absolute())
    return list(value) if isinstance(value, tuple) else value
