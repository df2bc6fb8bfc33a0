"""The labels folder: which nights it is about, and their labels on disk."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.options import flag
from kcdet.io.atomic import check_folder_target, write_json, write_text
from kcdet.io.datasets.dataset import Dataset, NightSource, numbered
from kcdet.io.labels import (
    FORMAT_VERSION,
    INDEX,
    NightLabels,
    Task,
    is_labels_folder,
    labels_file,
    read_document,
    read_labels,
)
from kcdet.io.locks import lock_file
from kcdet.io.options import overridden
from kcdet.review import dataset as tables

_VIEWS = "views.json"


class LabelsFolder:
    """A folder that one process at a time may change.

    ``labels/NIGHT.json`` is the record, replaced whole at each edit. The tables of the dataset
    follow from it, and are written again on opening in case a crash came between the two.
    ``results`` is the results folder that the labels correct, if any. ``views`` holds how each
    scorer left the page.
    """

    def __init__(self, path: Path) -> None:
        check_folder_target(path)
        self.path = path.resolve()
        if not is_labels_folder(path) and any(not f.name.startswith(".") for f in path.glob("*")):
            raise KcdetError(
                f"{path} holds other files, which labels could replace. "
                "Choose a new or empty folder with --out."
            )
        self.path.mkdir(parents=True, exist_ok=True)
        self._lock = ExitStack()
        try:
            self._lock.enter_context(lock_file(self.path / ".lock", self.path, wait=False))
        except KcdetError:
            raise KcdetError(
                f"Another kcdet review has {self.path} open. Use its page, where you can change "
                "the scorer, or stop it first."
            ) from None
        self.dataset = Dataset([])
        self.defaults: dict[str, str] = {}
        self.results: Path | None = None
        self.views: dict[str, dict[str, Any]] = {}
        if is_labels_folder(path):
            self._read_index()
            # Losing it costs only the place and the display settings.
            with suppress(KcdetError):
                self.views = read_document(self.path / _VIEWS, lambda file: dict(file["views"]))
        self.labels = {night.name: read_labels(self.path, night.name) for night in self.dataset}
        for name in self.labels:
            self.export_artefacts(name)

    def close(self) -> None:
        """Let another process have the folder."""
        self._lock.close()

    def include(self, given: Dataset) -> list[str]:
        """Add nights, or update those that it knows. Returns their names here."""
        nights = {_identity(night): night for night in self.dataset}
        for night in given:
            known = nights.get(_identity(night))
            nights[_identity(night)] = self._updated(known, night) if known else night
        # Known nights come first, so they keep their names and their files.
        named = numbered(list(nights.values()), [night.name for night in nights.values()])
        self.dataset = Dataset(
            named,
            name=self.path.name,
            terms=self.dataset.terms or given.terms,
            credit=self.dataset.credit or given.credit,
        )
        self.labels = {n.name: self.labels.get(n.name, NightLabels()) for n in self.dataset}
        self._write_index()
        names = {_identity(night): night.name for night in self.dataset}
        return [names[_identity(night)] for night in given]

    def source(self, name: str) -> NightSource:
        """Where a night is and how it is read."""
        for night in self.dataset:
            if night.name == name:
                return night
        raise KcdetError(f"There is no night named {name}.")

    def save(self, name: str, labels: NightLabels) -> None:
        """Put a night's labels on disk."""
        write_text(labels_file(self.path, name), labels.model_dump_json(exclude_none=True) + "\n")
        self.labels[name] = labels

    def remember(self, task: Task) -> None:
        """Store the scorer and event with which the app reopens."""
        latest = {"scorer": task.scorer, "event": task.event}
        if latest != self.defaults:
            self.defaults = latest
            self._write_index()

    def keep_view(self, scorer: str, view: dict[str, Any]) -> None:
        """Store the view with which the app reopens for a scorer."""
        self.views[scorer] = view
        write_json(self.path / _VIEWS, {"format_version": FORMAT_VERSION, "views": self.views})

    def export(self, name: str, tasks: Iterable[Task]) -> None:
        """Write the tables of some tasks of a night."""
        for task in tasks:
            tables.write_task(self.path, name, self.labels[name], task)

    def export_artefacts(self, name: str) -> None:
        """Write a night's artefacts, and all its tasks, whose scored time ends at them."""
        tables.write_artefacts(self.path, name, self.labels[name])
        self.export(name, self.labels[name].tasks)

    def write_manifest(self) -> None:
        """List the labelled nights."""
        tables.write_manifest(self.path, ((n, self.labels[n.name]) for n in self.dataset))

    def _updated(self, known: NightSource, given: NightSource) -> NightSource:
        options = overridden(known.options, given.options)
        if isinstance(given.hypnogram, Hypnogram):  # It is already lined up.
            options["hypnogram_offset"] = given.options["hypnogram_offset"]
        earlier = tables.recording_options(known.options)
        changed = [
            name
            for name, value in tables.recording_options(options).items()
            if value != earlier[name]
        ]
        if changed and self.labels[known.name].labels:
            raise KcdetError(
                f"The labels of {known.name} in {self.path} were made with another "
                f"{flag(changed[0])}. Leave it out, or start another folder with --out."
            )
        return replace(
            given,
            name=known.name,
            subject=known.subject if given.subject_is_name else given.subject,
            hypnogram=given.hypnogram or known.hypnogram,
            marks=given.marks or known.marks,
            channels=given.channels or known.channels,
            columns=given.columns or known.columns,
            options=options,
        )

    def _write_index(self) -> None:
        nights = [
            _with_paths(night.to_json(), lambda path: tables.relative(path, self.path))
            for night in self.dataset
        ]
        index = {"format_version": FORMAT_VERSION, "defaults": self.defaults, "nights": nights}
        source = {"terms": self.dataset.terms, "credit": self.dataset.credit}
        results = self.results and tables.relative(self.results, self.path)
        write_json(self.path / INDEX, index | source | {"results": results})

    def _read_index(self) -> None:
        def read(index: dict[str, Any]) -> None:
            nights = (
                _with_paths(night, lambda path: os.path.normpath(self.path / path))
                for night in index["nights"]
            )
            self.dataset = Dataset(
                map(NightSource.from_json, nights),
                name=self.path.name,
                terms=index["terms"],
                credit=index["credit"],
            )
            self.defaults = dict(index["defaults"])
            if index.get("results"):
                self.results = Path(os.path.normpath(self.path / index["results"]))

        read_document(self.path / INDEX, read)


def _identity(night: NightSource) -> Path:
    return Path(night.recording).resolve()


def _with_paths(night: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    def changed(fields: dict[str, Any], *keys: str) -> dict[str, Any]:
        return fields | {key: change(fields[key]) for key in keys if isinstance(fields[key], str)}

    marks = [changed(source, "path", "spans") for source in night["marks"]]
    return changed(night, "recording", "hypnogram") | {"marks": marks}
