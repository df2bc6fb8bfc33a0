"""The nights under review, and what a scorer can do with them."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from threading import Lock
from typing import Any

from kcdet.core.candidates import Candidates
from kcdet.core.errors import KcdetError
from kcdet.core.messages import collect_messages
from kcdet.io.datasets.dataset import Dataset
from kcdet.io.labels import ADJUDICATED, Label, NightLabels, Task, tasks_of
from kcdet.models.model import Model
from kcdet.results.staged_night import staged_night
from kcdet.review.dataset import write_hypnogram
from kcdet.review.folder import LabelsFolder
from kcdet.review.labels import Edit, StaleEditError, scorer_name
from kcdet.review.open_night import OpenNight
from kcdet.review.proposals import Proposals, of_model, of_scorers
from kcdet.review.retraining import Models
from kcdet.review.reviewed_results import ReviewedResults
from kcdet.review.scorers import finished_scorings
from kcdet.training.queue import around_mark, around_rejected

_NIGHTS_IN_MEMORY = 3
_ROUNDING_S = 1e-3


class Study:
    """The nights called ``names`` of a labels folder. Edits happen one at a time.

    With ``results``, their events are judged instead of a model's. With ``blind``, no scorer is
    sent detections or other scorers' marks.
    """

    def __init__(
        self,
        folder: LabelsFolder,
        names: list[str],
        model: Model | None,
        *,
        results: ReviewedResults | None = None,
        blind: bool = False,
        automatic_stages: bool = False,
    ) -> None:
        self.folder, self.names, self.results, self.blind = folder, names, results, blind
        self.models = Models(folder, model)
        self._automatic_stages = automatic_stages
        self._editing = Lock()
        self._opening: dict[str, Lock] = {}
        self._open = lru_cache(_NIGHTS_IN_MEMORY)(self._load)
        self._last_edits: dict[tuple[str, str], int] = {}

    def close(self) -> None:
        """Finish any training or writing, and give up the folder."""
        self.models.close()
        if self.results:
            self.results.writing.close()
        self.folder.close()

    @property
    def scorers(self) -> list[str]:
        """Everyone who has labels in the folder."""
        nights = self.folder.labels.values()
        return sorted({label.scorer for night in nights for label in night.labels})

    def night(self, name: str) -> OpenNight:
        """A night, opened if it is not."""
        with self._opening.setdefault(name, Lock()):
            return self._open(name)

    def proposals(self, name: str, task: Task) -> Proposals:
        """The events that a scorer is asked to judge."""
        night = self.night(name)
        night.channel(task.channel)
        if task.scorer == ADJUDICATED:
            scorings = finished_scorings(night, self.folder.labels[name], task)
            found = of_scorers(scorings, night.duration_s)
        elif self.results:
            found = self.results.proposals(night, task)
        else:
            found = of_model(night, task.channel, self.models.current(task.scorer, task.event))
        return found.hidden() if self.blind else found

    def candidates(self, night: OpenNight, task: Task) -> Candidates:
        """All that the scorer's model considers; none if there is no model that can search."""
        try:
            model = self.models.current(task.scorer, task.event)
            return night.described(task.channel, model).candidates
        except KcdetError:
            return Candidates.none()

    def edit(self, name: str, scorer: str, edit: Edit) -> Edit:
        """Put a scorer's edit on disk. Returns it as saved, with the new revision."""
        night, known = self.night(name), self.scorers
        added = tuple(self._checked(night, label, known) for label in edit.add)
        edit = edit.model_copy(update={"add": added})
        with self._editing:
            if edit.revision < self._last_edits.get((name, scorer), 0):
                raise StaleEditError(
                    f"Another tab changed the labels of {scorer}, so your last edit was not saved. "
                    "You now see the latest labels: make the edit again."
                )
            before = self.folder.labels[name]
            after, changed = edit.applied_to(before, scorer)
            try:
                self._write(night, after, changed)
            except KcdetError:
                # A table may be open in a spreadsheet. The page will say "not saved": make it so.
                with suppress(KcdetError):
                    self._write(night, before, changed)
                raise
            self._last_edits[name, scorer] = after.revision
        return edit.model_copy(update={"revision": after.revision})

    def keep_view(self, task: Task, view: dict[str, Any]) -> None:
        """Store where this scorer is, so that the app reopens there."""
        with self._editing:
            self.folder.keep_view(task.scorer, view)
            self.folder.remember(task)

    def _load(self, name: str) -> OpenNight:
        source = self.folder.source(name)
        night = OpenNight(source, self.folder.labels[name])
        if self._automatic_stages and night.night.hypnogram is None:
            night = self._staged(night)
        source = night.source
        with self._editing:
            lacks_rate = source.recording.suffix == ".txt" and not source.options["sfreq"]
            if source.nominal_s and lacks_rate:
                # The layout knew the rate from the length. A manifest has to state it.
                options = source.options | {"sfreq": night.night.channels[0].sfreq}
                self.folder.include(Dataset([replace(source, options=options)]))
            if self.folder.labels[name].labels:
                write_hypnogram(self.folder.path, name, night.hypnogram)
                self.folder.write_manifest()
        return night

    def _staged(self, night: OpenNight) -> OpenNight:
        """The night with automatic stages, which the folder keeps from then on."""
        with collect_messages(forward=False) as messages:
            hypnogram = staged_night(night.night, automatic_stages=True)[0].hypnogram
        options = night.source.options | {"hypnogram_offset": None}
        source = replace(night.source, hypnogram=hypnogram, options=options)
        with self._editing:
            self.folder.include(Dataset([source]))
        staged = OpenNight(source, self.folder.labels[source.name])
        staged.notes += [message.text for message in messages]
        return staged

    def _write(self, night: OpenNight, labels: NightLabels, changed: list[Label]) -> None:
        name, kinds = night.source.name, {label.kind for label in changed}
        before = self.folder.labels[name]
        is_first = not before.labels
        self.folder.save(name, labels)
        if "stage" in kinds:
            night.restage(labels.hypnogram(night.night.hypnogram, night.duration_s))
        if is_first or "stage" in kinds:
            write_hypnogram(self.folder.path, name, night.hypnogram)
        if "artefact" in kinds:
            self.folder.export_artefacts(name)
        self.folder.export(name, tasks := tasks_of(changed))
        if is_first or "stage" in kinds or before.tasks != labels.tasks or not labels.labels:
            self.folder.write_manifest()
        if tasks:
            self.folder.remember(tasks[0])

    def _checked(self, night: OpenNight, label: Label, scorers: list[str]) -> Label:
        """The label with the time that it makes known, if it fits the night."""
        if label.end > night.duration_s + _ROUNDING_S:
            raise KcdetError(f"{label.end:g} s is past the end of {night.source.name}.")
        scorer, blind = scorer_name(label.scorer, scorers), self.blind or label.blind
        label = label.model_copy(update={"scorer": scorer, "blind": blind})
        if label.channel and label.kind != "stage":
            night.channel(label.channel)
        if label.kind not in ("mark", "rejected"):
            return label
        proposed = self.candidates(night, label.task)
        if label.kind == "mark":
            spans = around_mark(label.onset, label.end, proposed)
        else:
            spans = around_rejected(label.onset, label.end, label.candidate, proposed)
        rounded = tuple((round(start, 6), round(end, 6)) for start, end in spans)
        return label.model_copy(update={"spans": rounded})
