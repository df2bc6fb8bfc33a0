"""Stages or marks without column names: plain lists, SchlafAus's two columns and Domino's."""

import numpy as np

from kcdet.core.errors import KcdetError
from kcdet.io.cells import is_clock_time, is_number, to_numbers
from kcdet.io.scorings.columns import in_epoch_order, read_times, stated_epoch_s
from kcdet.io.scorings.rows import Scoring, recording_error
from kcdet.io.scorings.vocabulary import SCHEMES, code_of, event_of, legend_in, stage_of
from kcdet.io.sheets import Row, Sheet

_LONGEST_EVENT_S = 10.0
# No scoring has so many rows of fractions; a few seconds of EEG do.
_SAMPLES_RATHER_THAN_MARKS = 20


def is_data(row: Row) -> bool:
    """Whether a row starts with a number, a time, a stage or an event."""
    first = row.cells[0]
    if first.startswith("#"):
        return False
    return bool(
        is_number(first)
        or is_clock_time(first)
        or stage_of(first)
        or event_of(first)
        and len(row.cells) > 2
    )


def read_list(sheet: Sheet) -> Scoring:
    """The scoring in rows whose shape must tell what they hold."""
    first = next((index for index, row in enumerate(sheet.rows) if is_data(row)), None)
    if first is None:
        if len(sheet.rows) > 1:
            raise KcdetError(
                f"{sheet.path} holds no stages or marks that kcdet knows; it starts with "
                f"'{sheet.rows[0].cells[0][:40]}'. Name its columns: onset, duration, stage or event."
            )
        return Scoring(sheet.path, [], np.empty(0), np.empty(0))
    table = sheet.from_row(first)
    if len(table.rows) == 1 and len(table.rows[0].cells) > 3:
        line, cells = table.rows[0]
        table = Sheet(table.path, [Row(line, [cell]) for cell in cells], title=table.title)
    _refuse_lost_stages(sheet, first)
    known = {"codes": legend_in(table.title), "epoch_s": stated_epoch_s(table.title)}
    cells = table.rows[0].cells
    if len(cells) == 1:
        _refuse_samples(table)
        return _by_epoch(table, table.column(0), known)
    if len(cells) == 2 and _is_schlafaus(table):
        return _by_epoch(table, table.column(0), known | {"codes": known["codes"] or SCHEMES["rk"]})
    if len(cells) == 2 and _counts_epochs(table):
        return _by_epoch(table, in_epoch_order(table, 0, table.column(1)), known)
    return _by_time(table, known)


def _by_epoch(table: Sheet, labels: list[str], known: dict) -> Scoring:
    return Scoring(table.path, labels, stage=labels, **known)


def _by_time(table: Sheet, known: dict) -> Scoring:
    cells = table.rows[0].cells
    timed = [index for index, cell in enumerate(cells) if is_number(cell) or is_clock_time(cell)]
    worded = [index for index in range(len(cells)) if index not in timed]
    coded = (
        not worded
        and _are_codes(table.column(len(cells) - 1))
        and (len(cells) == 3 or is_clock_time(cells[0]))
    )
    if coded:
        worded = [timed.pop()]
    if not timed or len(timed) > 2:
        _refuse_samples(table)
        raise table.error(
            0,
            "it is not clear what its columns hold. Add a header: onset, duration, and stage or event",
        )
    at = {"onset": timed[0]}
    if len(timed) == 2:
        at["end" if _are_ends(table, *timed) else "duration"] = timed[1]
    times = read_times(table, at)
    if (times["onset"] < 0).any() or (times.get("duration", np.zeros(1)) < 0).any():
        _refuse_samples(table)
    labels = table.column(worded[0]) if worded else [""] * len(table.rows)
    is_stages = coded or (len(timed) == 1 and bool(worded))
    return Scoring(table.path, labels, stage=labels if is_stages else None, **times, **known)


def _are_codes(cells: list[str]) -> bool:
    return all(code_of(cell) in SCHEMES["rk"] for cell in cells)


def _is_schlafaus(table: Sheet) -> bool:
    """A stage code and a movement flag in each row."""
    stages, flags = table.column(0), {code_of(cell) for cell in table.column(1)}
    return _are_codes(stages) and flags <= {"0", "1", "2"} and len(set(stages)) < len(stages)


def _counts_epochs(table: Sheet) -> bool:
    numbers = [code_of(cell) for cell in table.column(0)]
    counts = (list(map(str, range(first, first + len(numbers)))) for first in (0, 1))
    return len(numbers) > 2 and numbers in counts


def _are_ends(table: Sheet, first: int, second: int) -> bool:
    if is_clock_time(table.rows[0].cells[second]):
        return True
    if is_clock_time(table.rows[0].cells[first]):
        return False
    starts, values = table.parsed(first, to_numbers), table.parsed(second, to_numbers)
    return bool((values > starts).all() and values.max() > _LONGEST_EVENT_S)


def _refuse_lost_stages(sheet: Sheet, first: int) -> None:
    """Unknown labels that open a list would pass for its title, and shift every stage."""
    above = [row.cells[0] for row in sheet.rows[:first] if not row.cells[0].startswith("#")]
    labels = [row.cells[0] for row in sheet.rows if not row.cells[0].startswith("#")]
    if unknown := next((label for label in above if labels.count(label) > 1), None):
        raise sheet.error(
            [row.cells[0] for row in sheet.rows].index(unknown),
            f"'{unknown[:40]}' is no stage that kcdet knows. Put a line with the word stage above "
            "the list, and pass --stage-codes",
        )


def _refuse_samples(table: Sheet) -> None:
    cells = [row.cells[-1] for row in table.rows[:500]]
    numbers = {code_of(cell) for cell in cells if is_number(cell)}
    if len(numbers) > _SAMPLES_RATHER_THAN_MARKS:
        raise recording_error(table.path)
