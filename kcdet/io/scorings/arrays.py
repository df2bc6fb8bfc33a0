"""Scorings as arrays: in a NumPy or MATLAB file, or as a signal of an EDF file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcdet.io.recordings import edf
from kcdet.io.scorings.legends import epoch_s_among
from kcdet.io.scorings.roles import Assignment, column_name
from kcdet.io.scorings.rows import RecordingGivenError, Scoring
from kcdet.io.scorings.tables import read_table
from kcdet.io.scorings.vocabulary import SCHEMES
from kcdet.io.tables.sheets import Row, Sheet

_MOST_CODES = 20
_CHECKED_VALUES = 1000
_MOST_ROWS = 200_000
# Probabilities of each stage may lie beside the stages, but a signal is far larger.
_MOST_VALUES_PER_ROW = 10
_STAGE_SIGNAL = re.compile(r"(?i)hypno|stag(e|ing)|stade|stadium")


def read_arrays(path: Path, given: Mapping[str, Assignment]) -> Scoring:
    """The scoring in a file whose arrays are a list of stages, or the columns of a table."""
    arrays = {name: np.asarray(value).squeeze() for name, value in _variables(path).items()}
    if hume := _hume(path, {_field(name): array for name, array in arrays.items()}):
        return hume
    vectors = {name: array for name, array in arrays.items() if array.ndim == 1}
    wanted = {column.casefold() for column, _ in given.values()}
    roles = {name: column_name(_field(name)).role for name in vectors}
    named = [n for n in vectors if _field(n).casefold() in wanted or n.casefold() in wanted]
    named = named or [name for name in vectors if roles[name] in ("stage", "onset")]
    most = max((array.size for array in arrays.values()), default=0)
    rows = max((vectors[name].size for name in named), default=0)
    rows = rows if most <= _MOST_VALUES_PER_ROW * rows else most
    table = {name: array for name, array in vectors.items() if array.size == rows}
    is_marks = "onset" in roles.values() and {"duration", "end"} & set(roles.values())
    coded = [name for name, array in table.items() if _is_list_of_codes(array)]
    others = [array for name, array in table.items() if name not in coded]
    if not (table and is_marks) and not (coded and all(map(_rises, others))):
        raise RecordingGivenError.of(path)
    if len(table) == 1 or rows > _MOST_ROWS:
        labels = _as_text(table[coded[0]] if coded else others[0])
        scoring = Scoring(path, labels, stage=labels, layout=f"the array {next(iter(table))}")
    else:
        fields = [_field(name) for name in table]
        header = fields if len(set(fields)) == len(fields) and wanted.isdisjoint(table) else table
        cells = zip(*map(_as_text, table.values()), strict=True)
        lines = [Row(line, list(row)) for line, row in enumerate(cells, 1)]
        scoring = read_table(Sheet(path, lines, tuple(header)), given)
    scalars = {_field(name): array.item() for name, array in arrays.items() if array.size == 1}
    return replace(scoring, epoch_s=epoch_s_among(scalars))


def read_stage_signal(path: Path, *, among_others: bool) -> Scoring | None:
    """The stages in an EDF signal named like ``Hypnogram``, alone or ``among_others``."""
    file = edf.open_edf(path)
    signals = [signal for signal in file.signals if signal.length and not signal.is_annotations]
    staged = [signal for signal in signals if _STAGE_SIGNAL.search(signal.fields["label"])]
    if not staged or not file.record_s or (len(signals) > len(staged) and not among_others):
        return None
    signal = edf.stored_signal(file, staged[0])
    # The header's ranges seldom map onto whole numbers exactly. Adding zero turns -0 into 0.
    codes = np.round(signal.read() * signal.gain + signal.offset) + 0.0
    if not _is_list_of_codes(codes):
        return None
    starts = np.flatnonzero(np.append(True, np.diff(codes) != 0))
    labels = [f"{code:g}" for code in codes[starts]]
    return Scoring(
        path,
        labels,
        starts / signal.sfreq,
        np.diff(starts, append=len(codes)) / signal.sfreq,
        start=file.start,
        stage=labels,
        epoch_s=1 / signal.sfreq if signal.sfreq < 1 else None,
        layout=f"the signal {signal.label}",
    )


def _hume(path: Path, fields: Mapping[str, NDArray[Any]]) -> Scoring | None:
    """Hume's ``stageData``: R&K codes for windows of ``win`` seconds, with onsets in samples."""
    if not {"stages", "win", "srate", "onsets"} <= fields.keys():
        return None
    labels, epoch_s = _as_text(fields["stages"].ravel()), float(fields["win"])
    # Windows that were never shown keep an onset of zero.
    first_s = max(float(fields["onsets"].ravel()[0]) - 1, 0) / float(fields["srate"])
    return Scoring(
        path,
        labels,
        first_s + epoch_s * np.arange(len(labels)),
        np.full(len(labels), epoch_s),
        stage=labels,
        epoch_s=epoch_s,
        codes=SCHEMES["rk"],
        layout="Hume's stageData",
    )


def _variables(path: Path) -> dict[str, Any]:
    from kcdet.io.recordings.array_files import load_npy, load_npz, load_variables

    if path.suffix.lower() == ".npy":
        return {path.stem: load_npy(path)}
    return load_npz(path) if path.suffix.lower() == ".npz" else load_variables(path)


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _as_text(values: NDArray[Any]) -> list[str]:
    texts: list[str] = np.char.strip(values.astype(str)).tolist()
    return texts


def _rises(values: NDArray[Any]) -> bool:
    is_numeric = np.issubdtype(values.dtype, np.number)
    return is_numeric and len(values) <= _MOST_ROWS and bool((np.diff(values) >= 0.5).all())


def _is_list_of_codes(values: NDArray[Any]) -> bool:
    # A signal may start flat, so the values are taken from all over.
    spread = values[:: len(values) // _CHECKED_VALUES + 1]
    return len(np.unique(spread)) <= _MOST_CODES
