"""Recognising the layout of a folder, down to a plain folder of recordings."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from kcdet.core.errors import KcdetError
from kcdet.core.messages import collect_messages, note
from kcdet.io.datasets.bids import read_bids
from kcdet.io.datasets.manifest import read_manifest
from kcdet.io.datasets.night_source import Layout, NightSource
from kcdet.io.datasets.pairing import is_named_as_hypnogram, pair_hypnograms, without_hypnogram_word
from kcdet.io.datasets.public import read_dreams, read_mass, read_sleep_edf
from kcdet.io.files import files_under, parsing
from kcdet.io.options import Reading
from kcdet.io.recordings import edf
from kcdet.io.tables.sheets import TEXT_SUFFIXES

_DEEPEST = 4
_SIGNAL_FORMATS = (*edf.SUFFIXES, ".vhdr", ".set", ".fif")
_SAMPLE_TABLES = (".npy", ".npz", ".mat", *TEXT_SUFFIXES)
_SCORINGS_FOLDER = re.compile(r"(?i)hypno|stag|scor|annot")


def read_folder(folder: Path, options: Reading) -> Layout:
    """The nights of a folder: by its manifest, by a known layout, or one for each recording."""
    own = files_under(folder, depth=0)
    for file in own:
        if re.fullmatch(r"manifest\.(csv|tsv|xlsx)", file.name.casefold()):
            return read_manifest(file, options)
    files = files_under(folder, depth=_DEEPEST)
    layout = (
        read_dreams(own)
        or read_mass(files)
        or read_sleep_edf(files)
        or read_bids(folder, files)
        or _read_plain(folder, own, files, options)
    )
    if layout is None:
        raise KcdetError(
            f"{folder} holds no recordings, no manifest.csv and no layout that kcdet knows "
            "(DREAMS, MASS SS2, Sleep-EDF, BIDS). List the nights in a manifest."
        )
    return layout._replace(nights=[replace(night, options=options) for night in layout.nights])


def _read_plain(
    folder: Path, own: list[Path], files: list[Path], options: Reading
) -> Layout | None:
    """Every recording, each with the hypnogram that is named after it, if one is."""
    others = [file for file in own if not is_named_as_hypnogram(file)]
    signals = [file for file in others if _holds_signals(file)] or [
        file
        for file in others
        if file.suffix.lower() in _SAMPLE_TABLES
        and not re.search("(?i)licen[cs]e|readme|marks|events|summary", file.stem)
    ]
    stems = {file.stem.casefold() for file in signals}
    recordings = [
        file
        for file in signals
        if (bare := without_hypnogram_word(file)) == file.stem.casefold() or bare not in stems
    ]
    if not recordings:
        return None
    below = [file for file in files if _in_scorings_folder(file, folder)]
    hypnograms = pair_hypnograms(recordings, [*own, *below], options)
    if hypnograms:
        paired = f"{len(hypnograms)} of {len(recordings)} recordings"
        note(f"{folder}: {paired} have a hypnogram named after them.")
    return Layout(
        [NightSource(name=f.stem, recording=f, hypnogram=hypnograms.get(f)) for f in recordings]
    )


def _in_scorings_folder(file: Path, folder: Path) -> bool:
    """A folder with a report holds what kcdet stage wrote, which is no scorer's work."""
    is_below = file.parent.parent == folder and _SCORINGS_FOLDER.search(file.parent.name)
    return bool(is_below) and not file.with_name("report.html").exists()


def _holds_signals(file: Path) -> bool:
    if file.suffix.lower() in edf.SUFFIXES:
        with suppress(KcdetError), parsing(file, "EDF"), collect_messages(forward=False):
            return not all(signal.is_annotations for signal in edf.open_edf(file).signals)
    return file.suffix.lower() in _SIGNAL_FORMATS and not file.stem.endswith("annot")
