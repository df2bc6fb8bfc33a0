"""The one rule for tables: list the readings, and keep those that the header and values allow.

``arrangements`` lists them, ``table_rows`` reads each, and ``trials`` tests them. If several
remain, ``choice`` tests them against the recording, and asks the user if that leaves several.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn
from kcdet.core.names import STAGES
from kcdet.io.scorings.arrangements import arrangements
from kcdet.io.scorings.columns import Column, columns_of
from kcdet.io.scorings.header import find_table
from kcdet.io.scorings.legends import levels_of, stage_described
from kcdet.io.scorings.roles import NO_COLUMN, TIME_ROLES, Assignment, ColumnName
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.table_rows import read_rows
from kcdet.io.scorings.trials import TableTrial, plausible_readings
from kcdet.io.tables.sheets import Sheet


def read_table(sheet: Sheet, given: Mapping[str, Assignment]) -> Scoring:
    """The likeliest reading of a table, with its alternatives. ``given`` roles are fixed."""
    table = sheet if sheet.header else find_table(sheet, column_names(given))
    if not table.rows and not table.header:
        warn(f"{sheet.path} is empty, without even a header.")
        return Scoring(sheet.path, [], np.empty(0), np.empty(0))
    columns = _with_roles(columns_of(table), given)
    guess_times = given.keys().isdisjoint(TIME_ROLES)
    trials, errors = [], []
    for arrangement in arrangements(columns, guess_times=guess_times):
        try:
            trials.append(TableTrial(arrangement, read_rows(table, arrangement)))
        except KcdetError as error:
            errors.append(error)
    if not (readings := plausible_readings(trials, columns if guess_times else ())):
        raise errors[0] if errors else _unclear(table)
    if readings[0].onset is None and len(columns) == 1:
        _warn_of_skipped_lines(table)
    return replace(readings[0], alternatives=tuple(readings[1:]))


def column_names(given: Mapping[str, Assignment]) -> list[str]:
    """The columns that are given by name, and not by number."""
    return [c for c, _ in given.values() if not c.isdecimal() and c.casefold() != NO_COLUMN]


def _with_roles(columns: list[Column], given: Mapping[str, Assignment]) -> list[Column]:
    """The columns under the roles that the user, or else a sidecar's legend, gives them."""
    taken = set(given)
    for alike in ({"onset", "time", "centre", "epoch"}, {"end", "duration"}):
        taken |= alike if alike & taken else set()
    names = [ColumnName() if c.name.role in taken else _by_legend(c) for c in columns]
    for role, (wanted, unit) in given.items():
        if wanted.casefold() != NO_COLUMN:
            column = _column_called(wanted, columns)
            names[column.index] = ColumnName(role, unit or column.name.unit or "s", True, -1)
    return [
        column if name == column.name else replace(column, name=name)
        for column, name in zip(columns, names, strict=True)
    ]


def _by_legend(column: Column) -> ColumnName:
    if column.name.certain or not column.title or not column.could_be_stages:
        return column.name
    levels = levels_of(column.table.path, column.title).values()
    is_stages = sum(stage_described(text) in STAGES for text in levels) > 1
    return ColumnName("stage") if is_stages else column.name


def _column_called(wanted: str, columns: Sequence[Column]) -> Column:
    named = (column for column in columns if column.title.casefold() == wanted.casefold())
    numbered = (column for column in columns if str(column.index + 1) == wanted)
    if column := next(numbered, next(named, None)):
        return column
    table = columns[0].table
    raise KcdetError(
        f"--columns asks for the column {wanted}, which {table.path} lacks. Its columns: "
        f"{listing(table.header or range(1, len(columns) + 1))}."
    )


def _warn_of_skipped_lines(table: Sheet) -> None:
    """Where only their order places stages, a blank line may be an epoch that was left out."""
    steps = np.diff([row.line for row in table.rows])
    if len(set(steps.tolist())) > 1:
        line = table.rows[int((steps > steps.min()).argmax())].line + 1
        warn(
            f"{table.path}, line {line} holds no stage and is skipped. If it is an epoch, write ? "
            "there, or all later stages come too early."
        )


def _unclear(table: Sheet) -> KcdetError:
    return KcdetError(
        f"{table.path}: it is not clear which columns are times, stages or events. It starts with "
        f"{listing(table.header or table.rows[0].cells, most=12)[:200]}. Say which they are, by "
        "name or number, as in --columns onset=1,duration=2,stage=3."
    )
