"""Tables as DataFrames: read as people save them, and written so that text stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic_core import to_json

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.io.atomic import PathLike, staged_file, write_text
from kcdet.io.tables.cells import BadCellError, to_numbers
from kcdet.io.tables.sheets import FORMULA, column_key, named_table, read_sheet
from kcdet.io.tables.text import read_text

_MOST_SHEET_ROWS = 2**20 - 1
_NUMBER = re.compile(r"[-+](\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def read_table(path: PathLike, *, columns: Collection[str] = ()) -> pd.DataFrame:
    """A CSV, TSV or xlsx table as text; blank cells are ``""``.

    ``columns`` are lower-case names to expect. They show where the header is, and they come back
    spelled as given, however the file spells them.
    """
    table = named_table(read_sheet(path), columns)
    names = [key if (key := column_key(name)) in columns else name for name in table.header]
    cells = {name: table.column(index) for index, name in enumerate(names) if name}
    return pd.DataFrame(cells, dtype=str)


def read_own_table(path: PathLike, text_columns: Collection[str] = ()) -> pd.DataFrame:
    """A table that kcdet wrote, even if a spreadsheet saved it since.

    Columns that hold only numbers become numbers, except for ``text_columns``.
    """
    frame = _as_written(path, text_columns)
    if frame is None:
        frame = read_table(path, columns=text_columns)
    for name in frame.columns.difference(list(text_columns)):
        if frame[name].dtype.kind not in "biuf":
            frame[name] = _typed(frame[name])
    return frame


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a table as xlsx or TSV, if the suffix says so, or else as CSV."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_workbook({"table": frame}, path)
    else:
        write_delimited(frame, path, delimiter="\t" if suffix == ".tsv" else ",")


def write_delimited(
    frame: pd.DataFrame, path: PathLike, *, delimiter: str = ",", missing: str = ""
) -> None:
    """Write ``delimited_text`` as UTF-8."""
    write_text(path, delimited_text(frame, delimiter=delimiter, missing=missing))


def delimited_text(frame: pd.DataFrame, *, delimiter: str = ",", missing: str = "") -> str:
    """A table as text. What a spreadsheet would run gets an apostrophe, which reading removes."""
    if len(frame.columns) > 1 and all(map(_is_plain, frame.dtypes)):
        return _plain_text(frame, delimiter, missing)
    safe = frame.rename(columns=defused)
    for name in safe.columns[[dtype.kind not in "biufcmM" for dtype in safe.dtypes]]:
        if any(map(_is_formula, safe[name].unique())):
            safe[name] = safe[name].astype(object).map(defused)
    return safe.to_csv(sep=delimiter, na_rep=missing, index=False, lineterminator="\n")


def _is_plain(dtype: Any) -> bool:
    return isinstance(dtype, pd.StringDtype) or dtype in (np.float64, np.int64, np.bool_)


def _plain_text(frame: pd.DataFrame, delimiter: str, missing: str) -> str:
    """What ``to_csv`` gives, many times faster."""

    def cell(value: object) -> str:
        # Beside another, because a blank cell that is alone in its row gets quotes.
        writer = csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n")
        writer.writerow([defused(value), ""])
        return text.getvalue()[:-2]

    columns, cell = [], lru_cache(maxsize=None, typed=True)(cell)
    for name, column in frame.items():
        values = column.to_numpy()
        known, cells = ~pd.isna(values), np.full(len(values), cell(missing), object)
        values = values[known]
        is_float = values.dtype == np.float64
        cells[known] = _decimals(values) if is_float else list(map(cell, values.tolist()))
        columns.append([cell(name), *cells.tolist()])
    return "\n".join(map(delimiter.join, zip(*columns, strict=True))) + "\n"


def _decimals(values: FloatArray) -> list[str]:
    """The ``repr`` of each number. JSON has the same digits, and pydantic writes it far faster."""
    texts = to_json(values.tolist()).decode()[1:-1].split(",") if len(values) else []
    size = np.abs(values)
    for index in np.flatnonzero((size > 0) & (size < 1e-4) | (size >= 1e15)):
        texts[index] = repr(float(values[index]))
    return texts


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: PathLike) -> None:
    """Write an xlsx workbook with one table per sheet."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
        if value.startswith("'"):
            text.value = defused(text.value)
        text.data_type = "s"
        return text

    if (rows := max(map(len, sheets.values()), default=0)) > _MOST_SHEET_ROWS:
        raise KcdetError(f"Cannot write {path}: {rows:,} rows do not fit in a sheet. Write CSV.")
    with staged_file(path) as staged:
        workbook = Workbook(write_only=True)
        for title, frame in sheets.items():
            sheet = workbook.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31])
            sheet.freeze_panes = "A2"
            sheet.append([cell(sheet, str(name)) for name in frame.columns])
            for row in frame.itertuples(index=False):
                sheet.append([cell(sheet, value) for value in row])
        workbook.save(staged)


def _as_written(path: PathLike, text_columns: Collection[str]) -> pd.DataFrame | None:
    """A CSV file by pandas's parser, which is much faster, if it is still as kcdet left it."""
    if Path(path).suffix.lower() != ".csv":
        return None
    # A night is named exactly as its file is, and macOS stores accents as separate characters.
    if not (text := read_text(path)).startswith("recording,"):
        text = unicodedata.normalize("NFC", text)
    if not re.match(r"[a-z]\w*(,\w+)+(,\S.*\S)?\n(?!,*\n)", text) or re.search(r"\n,+\n", text):
        return None
    try:
        frame = pd.read_csv(
            io.StringIO(text),
            dtype=dict.fromkeys(text_columns, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        )
    except ValueError:
        return None
    if not isinstance(frame.index, pd.RangeIndex):
        return None
    for name in frame.columns[[dtype.kind not in "biuf" for dtype in frame.dtypes]]:
        texts = frame[name].fillna("").astype(str)
        frame[name] = texts.str.replace(f"^'({FORMULA.pattern})", r"\1", regex=True)
    return frame


def _typed(texts: pd.Series) -> pd.Series:
    if len(texts) and texts.str.casefold().isin(["true", "false"]).all():
        return texts.str.casefold() == "true"
    try:
        numbers = texts.replace("", "nan").astype(float)
    except ValueError:
        try:
            numbers = pd.Series(to_numbers(texts.tolist()), index=texts.index)
        except BadCellError:
            return texts
    whole = len(texts) and texts.str.fullmatch(r"-?\d{1,15}").all()
    return numbers.astype(int) if whole else numbers


def _is_formula(value: object) -> bool:
    return isinstance(value, str) and bool(FORMULA.match(value)) and not _NUMBER.fullmatch(value)


def defused(value: Any) -> Any:
    """The value, with an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if _is_formula(value) else value
