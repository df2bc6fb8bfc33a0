"""The one reader behind every table that a person types or saves."""

import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from kcdet.core.errors import KcdetError
from kcdet.io.atomic import PathLike
from kcdet.io.files import existing_file, parsing
from kcdet.io.limits import MOST_COLUMNS, MOST_TEXT_BYTES, check_size
from kcdet.io.tables.cells import BadCellError, is_clock_time, is_number
from kcdet.io.tables.text import plain_words, read_text

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".asc", ".ascii")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
SPACES = " "
"""As a delimiter: any run of white space."""
ONE_COLUMN = "\x1f"
"""A delimiter that no text holds."""
FORMULA = re.compile(r"'*[=+\-@\t\r]")
"""How text starts that a spreadsheet would run. It is written behind an apostrophe."""

MOST_TITLE_ROWS = 200
_MOST_NOTE_ROWS = 5
_SNIFFED_LINES = 400
_SPACED_NUMBERS = re.compile(r"[-+\d.,:eE]*\d(\s+[-+\d.,:eE]*\d)+")

_GAP = re.compile(r"(?<=\S) {2,}(?=\S)")
_FILE_SUFFIX = re.compile(r"\.[a-zA-Z]{3,4}$")
_LOOKALIKES = {0xFF01 + offset: 0x21 + offset for offset in range(94)} | {
    0xFEFF: None,
    0x200B: None,
}

_T = TypeVar("_T")


class Row(NamedTuple):
    """The trimmed cells of a row, and its line in the file."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """Rows of text, none of them blank. ``header`` is empty until one is found."""

    path: Path
    rows: list[Row]
    header: tuple[str, ...] = ()
    title: tuple[str, ...] = ()
    """The lines above the table."""
    delimiter: str | None = None

    @property
    def keys(self) -> list[str]:
        """The ``column_key`` of each name in the header."""
        return [column_key(name) for name in self.header]

    def under_header(self, known: Callable[[str], object]) -> "Sheet | None":
        """The table under the row that has the most cells that are ``known`` column names."""
        scores = [
            sum(bool(known(cell)) for cell in row.cells) for row in self.rows[:MOST_TITLE_ROWS]
        ]
        return self.under(scores.index(max(scores))) if any(scores) else None

    def under(self, index: int) -> "Sheet":
        """The table whose header is row ``index``."""
        names = self.rows[index].cells
        rows = [
            row
            for row in self.rows[index + 1 :]
            if row.cells != names and not _is_remark(row, len(names))
        ]
        header = (names[0].lstrip("# "), *names[1:])
        return replace(self, rows=rows, header=header, title=self._lines(index))

    def from_row(self, index: int) -> "Sheet":
        """The table without a header that starts at row ``index``."""
        rows = [row for row in self.rows[index:] if not row.cells[0].startswith("#")]
        return replace(self, rows=rows, title=self._lines(index))

    def column(self, index: int) -> list[str]:
        """The cells of a column; short rows give blanks."""
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def parsed(self, index: int, parse: Callable[[Sequence[str]], _T]) -> _T:
        """A column through a parser of ``kcdet.io.tables.cells``, whose errors get their line."""
        cells = self.column(index)
        try:
            return parse(cells)
        except BadCellError as error:
            name = f" under {self.header[index]}" if index < len(self.header) else ""
            raise self.error(error.index, f"'{cells[error.index][:60]}'{name} {error}") from None

    def check_widths(self) -> None:
        """Refuse a row with more cells than the header: its values are under the wrong names."""
        for index, row in enumerate(self.rows):
            if len(row.cells) > len(self.header):
                raise self.error(
                    index,
                    f"it has {len(row.cells)} cells under a header of {len(self.header)}. "
                    "Put quotes around a cell that holds the delimiter, such as a decimal comma",
                )

    def error(self, index: int, problem: str) -> KcdetError:
        """An error about row ``index``."""
        return KcdetError(f"{self.path}, line {self.rows[index].line}: {problem}.")

    def _lines(self, stop: int) -> tuple[str, ...]:
        return tuple(", ".join(row.cells) for row in self.rows[:stop])


def read_sheet(path: PathLike) -> Sheet:
    """The rows of delimited text, or of a workbook's first sheet that holds a table."""
    file = existing_file(path)
    if file.suffix.lower() in WORKBOOK_SUFFIXES:
        with parsing(file, "a workbook"):
            return Sheet(file, _workbook_rows(file))
    if file.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise KcdetError(f"{file} is in a format that kcdet does not read. Save it as xlsx or CSV.")
    return split_text(file, read_text(file))


def split_text(path: Path, text: str, delimiter: str | None = None) -> Sheet:
    """The rows of text that came from ``path``."""
    with parsing(path, "a table"):
        delimiter = delimiter or find_delimiter(text)
        if delimiter == SPACES and _is_aligned(text):
            text, delimiter = _GAP.sub("\t", text), "\t"
        rows = [row for line, cells in _split(text, delimiter) if (row := _tidy_row(line, cells))]
    rows = [row for row in rows if not row.cells[0].startswith("sep=")]
    return Sheet(path, rows, delimiter=delimiter)


def named_table(sheet: Sheet, names: Collection[str] = ()) -> Sheet:
    """The table under the row that holds ``names``, or else under the first row that is full."""
    if not sheet.rows:
        raise KcdetError(f"{sheet.path} is empty. It needs a row of column names.")
    table = sheet.under_header(lambda cell: column_key(cell) in names)
    if table is None:
        widths = [sum(map(bool, row.cells)) for row in sheet.rows]
        usual = Counter(widths).most_common(1)[0][0]
        table = sheet.under(next(i for i, width in enumerate(widths) if width >= usual))
    table.check_widths()
    keys = Counter(name.casefold() for name in table.header if name)
    if twice := [name for name, count in keys.items() if count > 1]:
        raise KcdetError(f"{sheet.path} has two columns named '{twice[0]}'. Rename one.")
    return table


def column_key(name: str) -> str:
    """A column's name without its spelling: ``Scored start (s)`` is ``scored_start``."""
    return plain_words(re.sub(r"[(\[].*?[)\]]", " ", name)).replace(" ", "_")


def find_delimiter(text: str) -> str:
    """The first of tab, semicolon, bar, comma and spaces that splits most lines."""
    if declared := re.match(r'"?sep=(.)', text):
        return declared[1]
    head = islice(io.StringIO(text[: 2**18]), _SNIFFED_LINES)
    lines = [line.strip(" \n") for line in head if line.strip() and not line.startswith("#")]
    # Titles come first, and in a short file they may be most of it.
    delimiter = _usual_delimiter(lines[len(lines) // 2 :], text)
    return _usual_delimiter(lines[-2:], text) if delimiter == ONE_COLUMN else delimiter


def _usual_delimiter(lines: list[str], text: str) -> str:
    unquoted = [re.sub(r'"[^"]*"', '""', line) for line in lines]

    def most(holds: Callable[[str], object]) -> bool:
        return bool(lines) and 2 * sum(bool(holds(line)) for line in unquoted) >= len(lines)

    for delimiter in "\t;|,":
        if delimiter == "," and most(_is_spaced_numbers):
            return SPACES
        if most(re.compile(re.escape(delimiter)).search) and not _only_in_cells(delimiter, text):
            return delimiter
    return SPACES if most(_number_then_more) or most(_GAP.search) else ONE_COLUMN


def _is_aligned(text: str) -> bool:
    """Whether wide gaps make the same columns of every line, so that one space is within a cell."""
    rows = [_GAP.split(line.strip()) for line in text.splitlines() if line.strip()[:1] not in "#"]
    if len({len(cells) for cells in rows}) != 1 or len(rows[0]) < 2 or "\t" in text:
        return False
    return not any(_is_spaced_numbers(cell) for cells in rows for cell in cells if " " in cell)


def _is_spaced_numbers(line: str) -> bool:
    """Whether spaces separate numbers, and not only a date from its time of day."""
    return bool(_SPACED_NUMBERS.fullmatch(line)) and any(
        re.search(r"\s", cell) and not is_clock_time(cell) for cell in line.split(",")
    )


def _only_in_cells(delimiter: str, text: str) -> bool:
    """Whether the first line is a comma-separated header, so ``a;b`` below it is one cell."""
    first, *rest = text[: 2**14].splitlines()[:4]
    same_commas = all(line.count(",") >= first.count(",") > 0 for line in rest)
    return delimiter != "," and same_commas and bool(re.fullmatch(r"\w+(,\w+)+", first))


def _number_then_more(line: str) -> bool:
    first, *rest = line.split()
    if not rest or is_clock_time(line) or _FILE_SUFFIX.search(line):
        return False
    return is_number(first) or is_clock_time(first)


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    spaced = delimiter == SPACES
    reader = csv.reader(
        io.StringIO(re.sub(r"(?m)^ +|(?<=^#) +", "", text.replace("\t", " ")) if spaced else text),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    line = 1
    for cells in reader:
        if reader.line_num - line > 20:
            raise ValueError(f"a quote opened on line {line} is not closed")
        yield line, cells
        line = reader.line_num + 1


def _tidy_row(line: int, cells: list[str]) -> Row | None:
    texts = [cell.strip() if cell.isascii() else _plain_letters(cell) for cell in cells]
    while texts and not texts[-1]:
        texts.pop()
    if "'" in "".join(texts):
        texts = [text[1:] if text[:1] == "'" and FORMULA.match(text) else text for text in texts]
    return Row(line, texts) if texts else None


def _plain_letters(cell: str) -> str:
    """A cell with one spelling of each accent, and without full-width or invisible characters."""
    return unicodedata.normalize("NFC", cell.translate(_LOOKALIKES)).strip()


def _is_remark(row: Row, width: int) -> bool:
    """Whether a row is a comment, rather than a full row whose first cell starts with #."""
    return row.cells[0].startswith("#") and not len(row.cells) == width > 1


def _workbook_rows(path: Path) -> list[Row]:
    notes: list[Row] = []
    for cells in _workbook_sheets(path):
        rows = [row for line, texts in enumerate(cells, 1) if (row := _tidy_row(line, texts))]
        if len(rows) > _MOST_NOTE_ROWS or any(len(row.cells) > 1 for row in rows):
            return rows
        notes = notes or rows
    return notes


def _workbook_sheets(path: Path) -> Iterator[list[list[str]]]:
    """The rows of each visible sheet in turn. Formulas give the values that they last had."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        check_size(path, sum(member.file_size for member in archive.infolist()), MOST_TEXT_BYTES)
    with path.open("rb") as file:
        for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                # The size that a sheet states may be wrong, or that of a million empty rows.
                sheet.reset_dimensions()
                rows = sheet.iter_rows(values_only=True)
                yield [[_as_text(value) for value in row[:MOST_COLUMNS]] for row in rows]


def _as_text(value: object) -> str:
    if isinstance(value, timedelta):
        value = (datetime.min + value).time()
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else str(value)
