"""Tables of samples as text: one column a channel, and perhaps a column of times."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.core.recording import Recording
from kcdet.io.cells import BLANKS, is_number
from kcdet.io.limits import MOST_ARRAY_BYTES, check_size
from kcdet.io.options import ReadOptions
from kcdet.io.recordings.arrays import read_array, refuse_stage_codes, required_rate
from kcdet.io.recordings.channels import Segments, Stored, build_recording
from kcdet.io.sheets import ONE_COLUMN, SPACES, Row, column_key, find_delimiter, split_text
from kcdet.io.text import plain_words, read_head
from kcdet.io.units import voltage_unit

SUFFIXES = (".csv", ".tsv", ".txt", ".asc", ".ascii")

_TIME = re.compile(r"(t|times?|timestamps?|seconds|secs?|zeit|temps|tiempo)(_(s|ms|sec|seconds))?")
_COUNTERS = ("", "sample", "samples", "index", "unnamed_0")
_NAME_AND_UNIT = re.compile(r"(.+?)[\s_]*(?:[(\[]([^()\[\]]+)[)\]]|[\s_]([a-zA-Zµμ]?[vV]))")
_RATE = re.compile(
    r"(?i)\b(?:sfreq|fs|srate|sampl\w*[ _]?(?:rate|freq\w*))\W+(?:hz\W+)?(\d+\.?\d*)"
)
_DECIMAL_COMMA = re.compile(r"\s*-?\d+(,\d+([eE][-+]?\d+)?)?\s*")
_USUAL_RATES = (50, 100, 128, 200, 250, 256, 500, 512)


def read_samples(path: Path, options: ReadOptions, *, nominal_s: float | None = None) -> Recording:
    """A table of samples. ``nominal_s``, about how long it is known to last, can give its rate."""
    check_size(path, path.stat().st_size, MOST_ARRAY_BYTES)
    title, names, columns = _read_columns(path)
    if len(columns) > columns.shape[1] and not names:
        return read_array(path, columns, options)
    keys = [column_key(name) for name in names]
    if "duration" in keys or any(
        re.match(r"\[(vis\d_)?(spindle|kcompl)", t.lower()) for t in title
    ):
        raise KcdetError(f"{path} is a table of marks, not a recording.")
    timed = next((index for index, key in enumerate(keys) if _TIME.fullmatch(key)), None)
    if not names and len(columns) > 1 and _counts_evenly(columns[0]):
        timed = 0
    signals = [
        index
        for index in range(len(columns))
        if index != timed and not (index < len(keys) > 1 and keys[index] in _COUNTERS)
    ]
    if not signals:
        raise KcdetError(f"{path} has no column of samples.")
    refuse_stage_codes(path, columns[signals[0]])
    stated = _RATE.search("\n".join(title))
    sfreq = options.sfreq or (float(stated[1]) or None if stated else None)
    n_samples = columns.shape[1]
    if timed is None or np.array_equal(columns[timed] - columns[timed][0], np.arange(n_samples)):
        sfreq = required_rate(
            path, sfreq or (_rate_for(n_samples, nominal_s) if nominal_s else None)
        )
        segments = Segments.unbroken(n_samples / sfreq)
    else:
        in_ms = bool(names) and "ms" in plain_words(names[timed]).split()
        sfreq, segments = _timeline(path, columns[timed] / (1000 if in_ms else 1), sfreq)
    labels = names or [
        "EEG" if len(signals) == 1 else f"ch{signals.index(i) + 1}" if i in signals else ""
        for i in range(len(columns))
    ]
    stored = [_stored(labels[index], columns[index], sfreq) for index in signals]
    return build_recording(path, stored, segments, options, unnamed="eeg")


def _read_columns(path: Path) -> tuple[list[str], list[str], FloatArray]:
    """The lines above the numbers, the names of the columns if any, and the columns as rows."""
    import pandas as pd

    head, encoding = read_head(path)
    delimiter = _delimiter(head)
    rows = split_text(path, head, delimiter).rows
    first = next((index for index, row in enumerate(rows) if _is_numbers(row)), None)
    if first is None:
        raise KcdetError(
            f"{path} is neither a table of samples (it has no row of numbers) nor a manifest (it "
            "has no column named 'recording')."
        )
    commas = any("," in cell for row in rows[first:] for cell in row.cells)
    try:
        frame = pd.read_csv(
            path,
            sep=r"\s+" if delimiter == SPACES else delimiter,
            header=None,
            skiprows=rows[first].line - 1,
            decimal="," if commas else ".",
            encoding=encoding,
            encoding_errors="replace",
            skipinitialspace=True,
            comment="#",
            dtype=float,
        )
    except ValueError as error:
        raise KcdetError(
            f"{path} must hold only numbers below its header, as many in each row: "
            f"{str(error).strip()[:150]}."
        ) from None
    title = [", ".join(row.cells) for row in rows[:first]]
    width = max(len(row.cells) for row in rows[max(first - 1, 0) :])
    columns = frame.to_numpy().T[:width]
    return title, _names(rows[:first], len(columns)), columns


def _delimiter(head: str) -> str:
    delimiter = find_delimiter(head)
    lines = [line for line in head.splitlines()[:500] if line.strip()]
    titled = any("," in line and not _DECIMAL_COMMA.fullmatch(line) for line in lines)
    return ONE_COLUMN if delimiter == "," and not titled else delimiter


def _is_numbers(row: Row) -> bool:
    return all(is_number(cell) or cell.casefold() in BLANKS for cell in row.cells)


def _names(above: list[Row], width: int) -> list[str]:
    """The last row above the numbers, joined to the one before if it holds only units."""
    cells = [[cell.lstrip("# ") for cell in row.cells] for row in above if len(row.cells) == width]
    if not cells or _RATE.search(cells[-1][0]):
        return []
    if len(cells) > 1 and voltage_unit(cells[-1][-1]):
        units = [unit.strip("[]()") for unit in cells[-1]]
        return [f"{name} [{unit}]" for name, unit in zip(cells[-2], units, strict=True)]
    return [re.sub(r"^\[(.*)\]$", r"\1", name) for name in cells[-1]]


def _stored(name: str, column: FloatArray, sfreq: float) -> Stored:
    read = partial(np.asarray, column.astype(np.float32))
    split = _NAME_AND_UNIT.fullmatch(name)
    if split and (unit := voltage_unit(split[2] or split[3])):
        return Stored(split[1], sfreq, unit, read)
    return Stored(name, sfreq, "µV", read)


def _counts_evenly(column: FloatArray) -> bool:
    steps = np.diff(column)
    return len(steps) > 10 and bool((steps > 0).all()) and np.median(steps) < 1.5 * steps.min()


def _rate_for(n_samples: int, nominal_s: float) -> float:
    rate = n_samples / nominal_s
    return next(
        (usual for usual in _USUAL_RATES if -0.5 <= rate - usual < 0.02 * usual),
        max(round(rate), 1),
    )


def _timeline(path: Path, times: FloatArray, stated: float | None) -> tuple[float, Segments]:
    """The rate and the gaps that a column of seconds shows."""
    steps = np.diff(times)
    if not len(steps) or not (steps > 0).all():
        if stated:
            return stated, Segments.unbroken(len(times) / stated)
        raise KcdetError(f"{path}: its times do not rise from row to row. Pass --sfreq, in Hz.")
    regular = steps < 1.75 * np.median(steps)
    sfreq = float(1 / steps[regular].mean())
    # Times are rounded when printed, so take the whole rate if it explains them as well.
    if abs(round(sfreq) - sfreq) / sfreq * regular.sum() < 0.5:
        sfreq = float(round(sfreq))
    if stated and not np.isclose(stated, sfreq, rtol=0.01):
        raise KcdetError(
            f"{path}: its times give {sfreq:g} Hz, not {stated:g} Hz. Drop --sfreq, or, if the "
            "times are in milliseconds, name their column time_ms."
        )
    firsts = np.flatnonzero(np.append(True, ~regular))
    return sfreq, Segments(times[firsts] - times[0], np.diff(firsts, append=len(times)) / sfreq)
