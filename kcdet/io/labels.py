"""The record of a labels folder: what scorers say about each night, and reading it from disk."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.names import ALL_STAGES, UNSCORED
from kcdet.core.spans import Spans
from kcdet.events.kinds import kinds

FORMAT_VERSION = 2
INDEX = "review.json"
ADJUDICATED = "consensus"
"""The scorer under whose name the other scorers' differences are settled."""

EPOCH_S = 30.0
_LONGEST_DRAWN_S = 10.0
_SHORTEST_S = 0.01

_T = TypeVar("_T")
Seconds = Annotated[float, Field(allow_inf_nan=False)]


class Task(NamedTuple):
    """One scorer looking for one kind of event on one channel."""

    scorer: str
    event: str
    channel: str


class Label(BaseModel):
    """One statement about the time from ``onset`` to ``end`` (s).

    ``spans`` is the time that a mark or a rejection makes known, whether or not its page is done.
    ``candidate`` is the centre of the proposed event that was judged, as it was proposed.
    ``with_page`` tells a mark that was kept by finishing its page. ``blind`` is whether detections
    and other scorers were hidden; format 1 did not say. An artefact with no ``channel`` is on all.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    id: str
    kind: Literal["mark", "rejected", "done", "stage", "artefact"]
    scorer: str
    onset: Seconds
    end: Seconds
    event: str = ""
    channel: str = ""
    stage: str = ""
    candidate: Seconds | None = None
    spans: tuple[tuple[Seconds, Seconds], ...] = ()
    with_page: bool | None = None
    blind: bool | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.onset < 0 or self.end - self.onset < _SHORTEST_S:
            raise ValueError("a label must end after it starts, inside the recording")
        if self.kind == "stage" and self.stage not in ALL_STAGES:
            raise ValueError(f"'{self.stage}' is no stage")
        if not self.is_shared and not (self.event in kinds() and self.channel):
            raise ValueError("a label needs a channel, and a kind of event of kcdet or a --plugin")
        is_drawn = self.kind == "mark" and self.candidate is None
        if is_drawn and self.end - self.onset > _LONGEST_DRAWN_S:
            raise ValueError(f"a mark lasts at most {_LONGEST_DRAWN_S:g} s")
        return self

    @property
    def is_shared(self) -> bool:
        """Whether it belongs to the night, and so holds for every scorer."""
        return self.kind in ("stage", "artefact")

    @property
    def task(self) -> Task:
        """Who made it, for what and where."""
        return Task(self.scorer, self.event, self.channel)


class NightLabels(BaseModel):
    """All labels of one night. ``revision`` counts the edits."""

    format_version: int = FORMAT_VERSION
    revision: int = 0
    labels: tuple[Label, ...] = ()

    @property
    def tasks(self) -> list[Task]:
        """Each task that has labels."""
        return tasks_of(self.labels)

    def of(self, task: Task, *of_kinds: str) -> list[Label]:
        """The labels of one task that are of these kinds, in order of onset."""
        own = (label for label in self.labels if label.kind in of_kinds and label.task == task)
        return sorted(own, key=lambda label: label.onset)

    def artefacts(self, channel: str | None = None) -> list[Label]:
        """The artefacts that lie on a channel, or all of them."""
        marked = (label for label in self.labels if label.kind == "artefact")
        return [label for label in marked if channel is None or label.channel in ("", channel)]

    def finished(self, task: Task) -> Spans:
        """The time of a task's finished pages."""
        return spans_of(self.of(task, "done"))

    def marks(self, task: Task) -> Marks:
        """A task's marks, with its finished pages and its judged candidates as the scored spans.

        Nothing is known of an artefact, so its time and the marks that reach into it are left out.
        """
        spoiled = spans_of(self.artefacts(task.channel))
        judged = self.of(task, "mark", "rejected")
        known = self.finished(task) | Spans.from_pairs(s for label in judged for s in label.spans)
        marks = as_marks([label for label in judged if label.kind == "mark"], task)
        clean = (~spoiled).covers(marks.onset, marks.end)
        lost = Spans(marks.onset[~clean], marks.end[~clean])
        return marks.select(clean, spans=known - spoiled - lost)

    def stages(self, original: Hypnogram | None, duration_s: float) -> Hypnogram:
        """The stage of every epoch from the recording's start to its end, with the corrections."""
        base = original or Hypnogram([0], [duration_s], [UNSCORED], epoch_s=EPOCH_S)
        corrections = [label for label in self.labels if label.kind == "stage"]
        edges = _epoch_edges(base, corrections, duration_s)
        middles = (edges[:-1] + edges[1:]) / 2
        stages = base.at(middles).astype(object)
        for label in corrections:
            stages[slice(*middles.searchsorted([label.onset, label.end]))] = label.stage
        return Hypnogram(edges[:-1], edges[1:], stages, epoch_s=base.epoch_s)

    def hypnogram(self, original: Hypnogram | None, duration_s: float) -> Hypnogram | None:
        """The stages that detectors go by.

        A night that came with none gets them only once every epoch has one. Otherwise the first
        staged epoch would put all its other labels outside the stages that training reads.
        """
        stages = self.stages(original, duration_s)
        return None if original is None and UNSCORED in stages.stage else stages


def tasks_of(labels: Iterable[Label]) -> list[Task]:
    """The distinct tasks of some labels. Stages and artefacts belong to none."""
    named = ((a.scorer, a.event, a.channel) for a in labels if not a.is_shared)
    return [Task(*names) for names in dict.fromkeys(named)]


def spans_of(labels: Iterable[Label]) -> Spans:
    """The time (s) that some labels cover."""
    return Spans.from_pairs((label.onset, label.end) for label in labels)


def as_marks(labels: Sequence[Label], task: Task) -> Marks:
    """The stretches of some labels of a task."""
    onsets, durations = [a.onset for a in labels], [a.end - a.onset for a in labels]
    return Marks(onsets, durations, event=task.event, scorer=task.scorer, channel=task.channel)


def is_labels_folder(path: Path) -> bool:
    """Whether the review app made this folder."""
    return (path / INDEX).is_file()


def labels_file(folder: Path, night: str) -> Path:
    """Where a night's labels are kept."""
    return folder / "labels" / f"{night}.json"


def read_labels(folder: Path, night: str) -> NightLabels:
    """A night's labels; none if it has no file."""
    path = labels_file(folder, night)
    return read_document(path, NightLabels.model_validate) if path.exists() else NightLabels()


def read_document(path: Path, parse: Callable[[dict[str, Any]], _T]) -> _T:
    """What ``parse`` makes of a JSON file of a labels folder, brought up to today's format."""
    try:
        document = json.loads(path.read_text(encoding="utf-8"))
        if document["format_version"] > FORMAT_VERSION:
            raise KcdetError(f"{path} was written by a later kcdet. Upgrade to open it.")
        # Format 2 only added artefacts and optional fields, so a label of format 1 means the same.
        return parse(document | {"format_version": FORMAT_VERSION})
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = str(error).splitlines()[0]
        raise KcdetError(f"{path} is damaged ({cause}). Restore it from a copy.") from None


def _epoch_edges(base: Hypnogram, corrections: Sequence[Label], duration_s: float) -> np.ndarray:
    bounds = np.unique(np.concatenate([[0, duration_s], base.onset, base.end]))
    epochs = map(np.arange, bounds[:-1], bounds[1:], np.full(len(bounds), base.epoch_s))
    corrected = [edge for label in corrections for edge in (label.onset, label.end)]
    edges = np.concatenate([*epochs, bounds, corrected])
    return np.unique(edges.clip(0, duration_s).round(3))
