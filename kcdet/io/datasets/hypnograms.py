"""Listing nights for their hypnograms alone, whether or not their recordings are at hand."""

import os
from pathlib import Path
from typing import Any, Unpack

from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import collect_messages, emit, note
from kcdet.core.night import Lights, Night
from kcdet.core.recording import Recording
from kcdet.io.datasets.dataset import Dataset, NightSource, load_dataset
from kcdet.io.datasets.lights import lights_in
from kcdet.io.datasets.manifest import is_manifest
from kcdet.io.files import existing_file, files_under
from kcdet.io.options import Reading, read_options
from kcdet.io.scorings.exclusions import AROUSAL, exclusion_reason
from kcdet.io.scorings.reading import read_hypnogram

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_SCORING_SUFFIXES = (*_TABLES, ".annot", ".eannot", ".edf", ".hyp", ".rml", ".sta", ".xml")
_NOT_SCORINGS = ("readme", "licen", "participants", "dataset_description")


def scored_nights(source: Any, **reading: Unpack[Reading]) -> Dataset:
    """The nights of a hypnogram, a list or a folder of hypnogram files, or a dataset."""
    options = read_options(**reading)
    if isinstance(source, Hypnogram):
        night = NightSource(name="night", recording=None, hypnogram=source)
        return Dataset([night], name=night.name, is_cohort=False)
    if isinstance(source, list | tuple) and source and all(map(_is_path, source)):
        return Dataset(_of_file(existing_file(path), options) for path in source)
    if _is_path(source) and Path(source).is_dir():
        return _of_folder(Path(source), options)
    if _is_path(source) and not is_manifest(existing_file(source)):
        night = _of_file(Path(source), options)
        return Dataset([night], name=night.name, is_cohort=False)
    return load_dataset(source, **reading)


def hypnogram_of(night: NightSource) -> tuple[Hypnogram, Recording | None]:
    """The night's stages, lined up with its recording if it has one, and that recording."""
    if night.problem:
        raise KcdetError(night.problem)
    recording = None if night.recording is None else night.open()
    if isinstance(night.recording, Night):
        found = night.load(marks=False).hypnogram
    elif recording:
        found = night.stages(recording)
    elif isinstance(night.hypnogram, Path):
        found = read_hypnogram(night.hypnogram, **night.options)
    else:
        found = night.hypnogram if isinstance(night.hypnogram, Hypnogram) else None
    if found is None:
        raise KcdetError(f"{night.name} has no hypnogram. Name one in the manifest.")
    return found, recording


def lights_and_arousals(night: NightSource, recording: Recording | None) -> tuple[Lights, int]:
    """The lights and the number of arousals: beside the stages, or else in the recording."""
    stages, own = night.scorings()
    counts = (list(map(exclusion_reason, s.label)).count(AROUSAL) for s in (stages, own) if s)
    lights = lights_in(recording, night.options, stages=stages, own=own)
    return lights, next(filter(None, counts), 0)


def _of_folder(folder: Path, options: Reading) -> Dataset:
    listed = files_under(folder, depth=0)
    listed = [file for file in listed if not file.stem.casefold().startswith(_NOT_SCORINGS)]
    files = [file for file in listed if file.suffix.lower() in _SCORING_SUFFIXES]
    # Beside other scorings, JSON files are their sidecars.
    files = files or [file for file in listed if file.suffix.lower() == ".json"]
    try:
        with collect_messages(forward=False) as messages:
            dataset = load_dataset(folder, **options)
    except KcdetError:
        if not files or any(map(is_manifest, files)):
            raise
    else:
        if not files or any(night.hypnogram for night in dataset):
            for message in messages:
                emit(message)
            return dataset
    files = [file for file in files if "hypno" in file.stem.casefold()] or files
    note(f"{folder}: reading {len(files)} of its files as hypnograms.")
    return Dataset((_of_file(file, options) for file in files), name=folder.resolve().name)


def _of_file(path: Path, options: Reading) -> NightSource:
    return NightSource(name=path.stem, recording=None, hypnogram=path, options=options)


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)
