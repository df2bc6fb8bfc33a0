"""Tables of samples as text: one column per channel, and perhaps a column of times."""

import io
import re
import warnings
from contextlib import suppress
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.core.recording import Recording
from kcdet.io.limits import MOST_ARRAY_BYTES, MOST_COLUMNS, check_size
from kcdet.io.options import Reading
from kcdet.io.recordings.arrays import read_array, refuse_stage_codes, required_rate
from kcdet.io.recordings.channels import Stored, StoredRuns, build_recording
from kcdet.io.recordings.time_column import USUAL_RATES, timeline
from kcdet.io.recordings.units import is_counter, voltage_unit
from kcdet.io.scorings.roles import SECONDS_IN, column_name
from kcdet.io.tables.cells import BLANKS, is_clock_time, is_number, to_clock_times
from kcdet.io.tables.sheets import ONE_COLUMN, SPACES, Row, column_key, find_delimiter, split_text
from kcdet.io.tables.text import read_head

_TIME = re.compile(r"(t|time(stamp)?s?|seconds|secs?|zeit|temps|tiempo)(_(m?s|sec|seconds|min|h))?")
_COUNTERS = ("sample", "samples", "index", "unnamed_0")
_NAME_AND_UNIT = re.compile(r"(.+?)[\s_]*(?:[(\[]([^()\[\]]+)[)\]]|[\s_]([a-zA-Zµμ]?[vV]))")
_RATE = re.compile(
    r"(?i)\b(?:sfreq|fs|srate|sampl\w*[ _]?(?:rate|freq\w*))\W+(?:hz\W+)?"
    r"([1-9]\d*(?:,\d+(?= *(?:hz|\n|$))|\.?\d*(?:e[-+]?\d+)?))"
)
_DECIMAL_COMMA = re.compile(r"\s*-?\d+(,\d+([eE][-+]?\d+)?)?\s*")
_FRACTION = re.compile(r"-?\d+[.,]\d*[1-9]\d*")
# One row per channel, as NumPy and MATLAB write channels by samples.
_LONG_ROW = re.compile(rf" *(?:[-+.\deEnNaA]+[ \t,;]+){{{MOST_COLUMNS}}}")
_MOST_SPACING_LINES = 5
_INFINITE = ("inf", "infinity")
_HEADSET = re.compile(r"%OpenBCI|%Sample Rate =|Sample Index,\s*EXG|,RAW_TP9,RAW_AF7")
_OPENBCI_COUNT = re.compile(r"(?i)%\s*number of channels\W+(\d+)")
_ERROR_CELL = re.compile(r"#(N/[AD]|NV|[A-Z][A-Z/0]+!)(?=[,;\s]|$)")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?")


class _Table(NamedTuple):
    title: str
    names: list[str]
    """Blank where the file has none."""
    columns: FloatArray
    """Each column as a row. Clock times are seconds from the first."""
    has_clock: bool = False


class _SamplesFile(io.TextIOWrapper):
    """Text in which a spreadsheet's ``#N/A`` is a missing sample, and starts no comment."""

    def read(self, size: int | None = -1) -> str:
        return _ERROR_CELL.sub("nan", super().read(size) + self.readline())


def is_from_headset(path: Path) -> bool:
    """Whether a text file is an export of OpenBCI or Mind Monitor, whose counters are no onsets."""
    return bool(_HEADSET.search(read_head(path)[0][:2000]))


def read_samples(path: Path, options: Reading, *, nominal_s: float | None = None) -> Recording:
    """A table of samples. ``nominal_s``, about how long it is known to last, can give its rate."""
    check_size(path, path.stat().st_size, MOST_ARRAY_BYTES)
    title, names, columns, has_clock = _read_table(path)
    if len(columns) > columns.shape[1] and not any(names):
        return read_array(path, columns, options)
    if "OpenBCI" in title and columns.shape[1] > 1 and not columns[1:3, 0].any():
        # Its first row is zeros, from which the signal would step to an offset of many mV.
        columns = np.column_stack([columns[:, 1], columns[:, 1:]])
    timed = 0 if has_clock else _time_column(names, columns)
    signals = [
        (name, column)
        for index, (name, column) in enumerate(zip(names, columns, strict=True))
        if index != timed
        and column_key(name) not in _COUNTERS
        and not (index == 0 and _counts_rows(column))
    ]
    if not signals or "duration" in map(column_key, names) or (np.diff(signals[0][1]) > 0).all():
        raise KcdetError(f"{path} has no column that can be a signal.")
    refuse_stage_codes(path, signals[0][1])
    stated = _RATE.search(title)
    sfreq = options["sfreq"] or (float(stated[1].replace(",", ".")) if stated else None)
    n_samples = columns.shape[1]
    if timed is None:
        sfreq = required_rate(path, sfreq or (nominal_s and _rate_for(n_samples / nominal_s)))
        segments = StoredRuns.unbroken(n_samples / sfreq)
    else:
        times = columns[timed] * SECONDS_IN.get(column_name(names[timed]).unit or "s", 1.0)
        sfreq, segments = timeline(path, times, sfreq, may_be_ms=not has_clock)
    stored = [
        _stored(name or ("EEG" if len(signals) == 1 else ""), column, sfreq)
        for name, column in signals
    ]
    # Where OpenBCI writes no names, the order is counter, EEG, accelerometer.
    counted = None if any(names) else _OPENBCI_COUNT.search(title)
    last_eeg = int(counted[1]) - _counts_rows(columns[0]) if counted else len(stored)
    for index, (_, column) in enumerate(signals):
        if index > last_eeg or (len(signals) > 1 and is_counter(column)):
            stored[index] = stored[index]._replace(kind="other")
    return build_recording(path, stored, segments, options, unnamed="eeg")


def _read_table(path: Path) -> _Table:
    """The columns of numbers, and a first one of clock times. Columns of words are left out."""
    head, encoding = read_head(path)
    if _LONG_ROW.match(head):
        delimiter = next((mark for mark in ";," if mark in head), None)
        signals = np.loadtxt(path, delimiter=delimiter, encoding=encoding, ndmin=2)
        return _Table("", [""] * len(signals), signals)
    delimiter = _delimiter(head)
    rows = split_text(path, head, delimiter).rows
    numeric = _numeric_columns(rows[len(rows) // 2 :][-50:])
    first = next((index for index, row in enumerate(rows) if _is_data(row, numeric)), None)
    if first is None:
        raise KcdetError(
            f"{path} is neither a table of samples (it has no column of numbers) nor a manifest "
            "(it has no column named recording)."
        )
    above = rows[first - 1].cells if first else []
    if len(above) == len(rows[first].cells) > 2 and any(map(_FRACTION.fullmatch, above)):
        raise KcdetError(f"{path}, line {rows[first - 1].line}: not all of its cells are numbers.")
    start = first + _numbers_its_columns(rows[first : first + 2])
    data = rows[start:]
    # Many blank rows above the first number are missing samples, and a few are only spacing.
    n_above = rows[start - 1].line if start else 0
    if data[0].line - n_above <= _MOST_SPACING_LINES:
        n_above = data[0].line - 1
    names = _names(rows[:first], max(len(row.cells) for row in data))
    has_commas = any("," in cell and is_number(cell) for row in data[:200] for cell in row.cells)
    frame = _read_csv(
        path,
        encoding,
        sep=r"\s+" if delimiter == SPACES else delimiter,
        skiprows=n_above,
        skip_blank_lines=len(names) > 1,
        names=range(len(names)),
        decimal="," if has_commas else ".",
        dtype={index: float if index in numeric else str for index in range(len(names))},
    )
    frame = frame.loc[: frame.last_valid_index()]
    if len(names) == 1 and frame[0].iloc[-2::-2].isna().all():
        # A blank line between all samples is double spacing.
        frame = frame.iloc[(len(frame) - 1) % 2 :: 2]
    if has_clock := is_clock_time(data[0].cells[0]):
        # A row with a time and a remark, but no numbers, is an event between two samples.
        remarks = frame.drop(columns=[0, *numeric]).notna().any(axis=1)
        frame = frame[frame[numeric].notna().any(axis=1) | ~remarks].copy()
        frame[0], names[0] = _clock_seconds(frame[0].tolist()), "time"
        numeric.insert(0, 0)
    title = "\n".join(", ".join(row.cells) for row in rows[:first])
    return _Table(
        title, [names[index] for index in numeric], frame[numeric].to_numpy().T, has_clock
    )


def _clock_seconds(cells: list[str]) -> FloatArray:
    """NumPy reads ISO dates far faster, which counts with millions of rows."""
    if _ISO_TIME.fullmatch(cells[0]):
        with suppress(ValueError):
            moments = np.array(cells, "datetime64[us]")
            return (moments - moments.min()) / np.timedelta64(1, "s")
    return to_clock_times(cells).seconds


def _read_csv(path: Path, encoding: str, **how: Any) -> Any:
    import pandas as pd

    try:
        with _SamplesFile(path.open("rb"), encoding, "replace") as file, warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            return pd.read_csv(file, index_col=False, skipinitialspace=True, comment="#", **how)
    except (ValueError, pd.errors.ParserWarning) as error:
        raise KcdetError(
            f"{path} must hold only numbers below its header, as many in each row: "
            f"{str(error).strip()[:150].rstrip('.')}."
        ) from None


def _delimiter(head: str) -> str:
    """As for any table, except that ``-3,05`` is more likely one sample than two."""
    delimiter = find_delimiter(head)
    lines = [line for line in head.splitlines()[:500] if "," in line]
    others = [line for line in lines if not _DECIMAL_COMMA.fullmatch(line)]
    has_fraction = len(others) < 5 and any(
        re.search(r",0\d", line) for line in lines[len(others) :]
    )
    return ONE_COLUMN if delimiter == "," and (has_fraction or not others) else delimiter


def _is_sample(cell: str) -> bool:
    return is_number(cell) or cell.casefold() in BLANKS or cell.casefold().lstrip("+-") in _INFINITE


def _numeric_columns(rows: list[Row]) -> list[int]:
    columns = zip_longest(*(row.cells for row in rows), fillvalue="")
    return [
        index
        for index, cells in enumerate(columns)
        if sum(map(_is_sample, cells)) > len(cells) / 2
        # Blank cells with a word here and there are remarks.
        and (all(map(_is_sample, cells)) or any(map(is_number, cells)))
    ]


def _is_data(row: Row, numeric: list[int]) -> bool:
    cells = [row.cells[index] for index in numeric if index < len(row.cells)]
    return any(cells) and all(map(_is_sample, cells))


def _numbers_its_columns(rows: list[Row]) -> bool:
    """Whether the first row is the ``0, 1, 2`` that pandas puts above a bare array."""
    cells = [cell for cell in rows[0].cells if cell]
    return cells == list(map(str, range(len(cells)))) and "." in rows[-1].cells[-1]


def _names(above: list[Row], width: int) -> list[str]:
    """The last row above the numbers, joined to the one before if it holds only units."""
    rows = [
        [cell.lstrip("# ") for cell in row.cells]
        for row in above
        if len(row.cells) >= width and not is_clock_time(row.cells[0])
    ]
    if not rows or _RATE.search(" ".join(rows[-1])) or (width == 1 and len(rows[-1]) > 1):
        return [""] * width
    if len(rows) > 1 and len(rows[-2]) == len(rows[-1]) and voltage_unit(rows[-1][-1]):
        return [f"{name} [{unit.strip('[]()')}]" for name, unit in zip(*rows[-2:], strict=True)]
    return [re.sub(r"^\[(.*)\]$", r"\1", name) for name in rows[-1]]


def _stored(name: str, column: FloatArray, sfreq: float) -> Stored:
    with np.errstate(over="ignore"):
        read = partial(np.asarray, column.astype(np.float32))
    if unit := voltage_unit(name):
        return Stored("EEG", sfreq, unit, read)
    split = _NAME_AND_UNIT.fullmatch(name)
    if split and (unit := voltage_unit(split[2] or split[3])):
        return Stored(split[1], sfreq, unit, read)
    return Stored(name, sfreq, "µV", read)


def _time_column(names: list[str], columns: FloatArray) -> int | None:
    """The column named for time, or a first one without a name that rises in even steps."""
    for index, (name, column) in enumerate(zip(names, columns, strict=True)):
        if _TIME.fullmatch(column_key(name)) and not _counts_rows(column):
            return index
    steps = np.diff(columns[0])
    if names[0] or len(columns) == 1 or len(steps) < 10 or _counts_rows(columns[0]):
        return None
    return 0 if 0 < np.median(steps) < 1.5 * steps.min() else None


def _counts_rows(column: FloatArray) -> bool:
    return column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _rate_for(measured_hz: float) -> float:
    """The rate of a signal that may run a little over the length that it is known by."""
    usual = (rate for rate in USUAL_RATES if rate - 0.5 <= measured_hz < 1.02 * rate)
    return next(usual, max(round(measured_hz), 1))
