"""Finding a scoring's table among the rows of a file: its title, its header and its first row."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import groupby

import numpy as np

from kcdet.core.errors import KcdetError
from kcdet.core.messages import note
from kcdet.io.scorings.columns import Column, columns_of
from kcdet.io.scorings.grid import USUAL_EPOCHS_S
from kcdet.io.scorings.roles import column_name
from kcdet.io.scorings.vocabulary import event_of, stage_of
from kcdet.io.tables.cells import is_clock_time, is_number
from kcdet.io.tables.sheets import MOST_TITLE_ROWS, ONE_COLUMN, SPACES, Row, Sheet

_UNIT_CELL = re.compile(r"\[.*\]|\(.*\)|-|m?s|sec|")
_MOST_CODES = 20
_MOST_COLUMNS = 200
_MOST_WORDS_IN_A_STAGE = 4
_SHORTEST_STEP_S = 0.05
_SHORTEST_GAP_S = 0.5


def find_table(sheet: Sheet, names: Collection[str] = ()) -> Sheet:
    """The table, under its header if it has one. The user may have given some of its ``names``."""
    sheet = _with_whole_names(sheet)
    first = _first_data_row(sheet)
    header = row_naming(sheet, names) if names else _header_row(sheet, first)
    if header is None:
        return _without_header(sheet, first)
    table = _without_units_row(sheet.under(header))
    if sheet.delimiter == SPACES:
        table = replace(table, rows=[_within(row, len(table.header)) for row in table.rows])
    table.check_widths()
    return table


def row_naming(sheet: Sheet, names: Collection[str]) -> int | None:
    """The first row that holds all of ``names``."""
    wanted = {name.casefold() for name in names}
    for index, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        if wanted <= {cell.lstrip("# ").casefold() for cell in row.cells}:
            return index
    return None


def holds_samples(sheet: Sheet) -> bool:
    """Whether the rows are a signal: many values, and alone, negative or close in time."""
    last = [row.cells for row in sheet.rows[-200:]]
    numeric = set(filter(is_number, {cell for cells in last for cell in cells}))
    if len(numeric) <= _MOST_CODES:
        return False
    rows = [numbers for cells in last if (numbers := [c for c in cells if c in numeric])]
    if len(set(rows[-1])) > _MOST_COLUMNS:
        return True
    values = {cell for cells in rows for cell in cells[1:] or cells}
    if min(len(rows), len(values)) <= _MOST_CODES:
        return False
    header = _header_row(sheet, _first_data_row(sheet))
    named = sheet.rows[header].cells if header is not None else []
    columns = columns_of(Sheet(sheet.path, sheet.rows[-len(rows) :], tuple(named)))
    if any(c.name.certain and c.name.role in ("duration", "end") for c in columns):
        return False
    steps = {_step(c) for c in columns if c.is_numeric and c.rises and not c.counts_rows}
    by_epoch = steps & {*USUAL_EPOCHS_S} or any(c.name.role == "epoch" for c in columns)
    for column in columns:
        # A signal may carry its stages in a column, but they do not change every few samples.
        if not column.could_be_stages or not (column.names_stages or column.name.role == "stage"):
            continue
        is_sure = column.names_stages or column.name.certain
        if by_epoch or (is_sure and sum(1 for _ in groupby(column.cells)) > 2):
            return False
    if len(last[-1]) == 1:
        # The times of point marks rise, and unevenly.
        gaps = np.diff(columns[0].numbers)
        return not (len(gaps) and gaps.min() > _SHORTEST_STEP_S and gaps.max() > 2 * gaps.min())
    if sum(cell.startswith("-") for cells in rows for cell in cells) > len(rows) / 4:
        return True
    first = next((column for column in columns if column.is_numeric), None)
    if first and len(first.counts) <= _MOST_CODES and max(steps, default=0) >= _SHORTEST_GAP_S:
        # A subject's number or a stage's code, before the times of a scoring.
        return False
    return first is not None and _step(first) < _SHORTEST_STEP_S


def _step(column: Column) -> float:
    return float(np.median(np.abs(np.diff(column.numbers)))) if len(column.numbers) > 1 else 0.0


def _is_value(cell: str) -> bool:
    return bool(stage_of(cell) or _is_time(cell))


def _is_time(cell: str) -> bool:
    return is_number(cell) or is_clock_time(cell)


def _first_data_row(sheet: Sheet) -> int | None:
    """The first row that starts with a number, a time, a stage or an event, or else holds one."""
    last = sheet.rows[-1].cells if sheet.rows else []
    # Above rows with numbers, a row without any is names, even if they are A and B.
    numbered = len(last) > 1 and any(map(_is_time, last))
    rows = [
        (index, cells)
        for index, (_, cells) in enumerate(sheet.rows[:MOST_TITLE_ROWS])
        if not cells[0].startswith("#") and (index or not numbered or any(map(_is_time, cells)))
    ]
    for index, cells in rows:
        if _is_value(cells[0]) or (event_of(cells[0]) and len(cells) > 1 and is_number(cells[-1])):
            return index
    holding = (index for index, cells in rows if sum(map(_is_value, cells)) > 1)
    staged = (index for index, cells in rows if any(map(stage_of, cells)))
    return next(holding, next(staged, None))


def _header_row(sheet: Sheet, first_data: int | None) -> int | None:
    """The row with the most known names; failing that, a row of names right above the data."""
    rows = [row.cells for row in sheet.rows[:MOST_TITLE_ROWS]]
    counts = [len(_known_roles(cells)) if len(cells) > 1 else 0 for cells in rows]
    if max(counts, default=0) > 1:
        return counts.index(max(counts))
    for index in reversed(range(len(rows))[:first_data]):
        cells, below = rows[index], rows[index + 1 :][:1]
        if cells[0].startswith("#") or any(len(row) > len(cells) for row in below):
            continue
        above_data = index + 1 == first_data and len(cells) == len(below[0])
        # One cell alone may as well be a title.
        are_names = len(cells) > 1 or column_name(cells[0]).role == "centre"
        # A row whose time is damaged still holds a stage that other rows have.
        later = rows[index + 1 :]
        are_names &= not any(stage_of(c) and any(c in row for row in later) for c in cells)
        if _known_roles(cells) or (above_data and are_names and not any(map(_is_time, cells))):
            return index
    return None


def _known_roles(cells: list[str]) -> set[str | None]:
    names = (column_name(cell) for cell in cells if not cell[:1].isdigit())
    return {name.role for name in names if name.certain}


def _without_header(sheet: Sheet, first: int | None) -> Sheet:
    if first is None:
        table = sheet.from_row(0)
        # Stages in words of the user's own recur, which the lines of other text do not.
        if table.rows and len(table.rows) <= 2 * len(set(table.column(0))):
            raise KcdetError(
                f"{sheet.path} holds no stages or marks that kcdet knows; it starts with "
                f"'{table.column(0)[0][:40]}'. Export the scoring as a table with the columns "
                "onset, duration, and stage or event."
            )
        return table
    table = sheet.from_row(_first_epoch(sheet, first))
    if _starts_with_column_numbers(table):
        if len(table.rows[0].cells) > 1:
            note(f"{sheet.path}: its first row is taken for the numbers of its columns.")
        table = replace(table, rows=table.rows[1:])
    line, cells = table.rows[0]
    if len(table.rows) == 1 and len(cells) > 4 and sum(map(_is_value, cells)) > 4:
        return replace(table, rows=[Row(line, [cell]) for cell in cells])
    if len(cells) == 1:
        replace(table, header=("stage",)).check_widths()
    elif sheet.delimiter == SPACES:
        width = Counter(len(row.cells) for row in table.rows).most_common(1)[0][0]
        table = replace(table, rows=[_within(row, width) for row in table.rows])
    return table


def _first_epoch(sheet: Sheet, first_known: int) -> int:
    """Where a list starts. A row with a stage, or with a label that recurs, is no title."""
    if not first_known:
        return 0
    labels = Counter(row.cells[0] for row in sheet.rows)
    width = len(sheet.rows[first_known].cells)
    recurring = (
        index
        for index, (_, cells) in enumerate(sheet.rows[:first_known])
        if len(cells) == width
        and not cells[0].startswith("#")
        and ((cells[0].isalnum() and labels[cells[0]] > 1) or any(map(stage_of, cells)))
    )
    return next(recurring, first_known)


def _starts_with_column_numbers(table: Sheet) -> bool:
    """Whether the first row is the ``0,1,2`` of pandas, or the 0 above a Zurich .vis file."""
    first, *others = (row.cells for row in table.rows)
    if not others or first != list(map(str, range(len(first)))):
        return False
    # It could as well be data if whole numbers stand below it, or if it starts with a stage code.
    if len(first) == 1:
        return not any(len(cells) == 1 and cells[0].isdigit() for cells in others)
    are_times = len({cells[0] for cells in others}) == len(others)
    return are_times and not any(cells[-1].isdigit() for cells in others)


def _without_units_row(table: Sheet) -> Sheet:
    """Noxturnal puts each column's unit in brackets under its name."""
    if (
        len(table.header) < 2
        or not table.rows
        or not all(_UNIT_CELL.fullmatch(cell) for cell in table.rows[0].cells)
    ):
        return table
    units = [*table.rows[0].cells, *[""] * len(table.header)]
    header = (f"{name} {unit}".strip() for name, unit in zip(table.header, units, strict=False))
    return replace(table, rows=table.rows[1:], header=tuple(header))


def _with_whole_names(sheet: Sheet) -> Sheet:
    """Where spaces separate the columns, the words of a name like ``No Stage`` are one cell."""
    if sheet.delimiter == ONE_COLUMN and all(
        not stage_of(cells[0]) and stage_of(cells[0].partition(" ")[0] if " " in cells[0] else "")
        for _, cells in sheet.rows[-2:]
    ):
        rows = [Row(line, cells[0].split()) for line, cells in sheet.rows]
        sheet = replace(sheet, rows=rows, delimiter=SPACES)
    if sheet.delimiter != SPACES:
        return sheet
    return replace(sheet, rows=[Row(line, _joined(cells)) for line, cells in sheet.rows])


def _joined(cells: list[str]) -> list[str]:
    for start, cell in enumerate(cells[:-1]):
        if cell[:1].isalpha():
            for stop in range(min(start + _MOST_WORDS_IN_A_STAGE, len(cells)), start + 1, -1):
                if stage_of(name := " ".join(cells[start:stop])) and not stage_of(cell):
                    return [*cells[:start], name, *cells[stop:]]
    return cells


def _within(row: Row, width: int) -> Row:
    """A row whose last cell is words, such as ``Lights off``, that spaces have split."""
    if len(row.cells) <= width or is_number(row.cells[width - 1]):
        return row
    return Row(row.line, [*row.cells[: width - 1], " ".join(row.cells[width - 1 :])])
