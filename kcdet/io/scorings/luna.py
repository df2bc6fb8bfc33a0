"""Luna's .annot files, whose header is optional and whose times have several notations."""

import re
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from kcdet.io.scorings.columns import columns_of
from kcdet.io.scorings.grid import USUAL_EPOCH_S
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.times import read_times, seconds_in
from kcdet.io.tables.cells import BLANKS, is_clock_time, second_of_day, to_clock_times
from kcdet.io.tables.sheets import SPACES, Row, Sheet, split_text
from kcdet.io.tables.text import read_text

_EPOCH = re.compile(r"e:(\d+)(?::(\d+\.?\d*))?")
_UNTIL_NEXT = ("...", "-")


def read_luna(path: Path) -> Scoring:
    """Rows of class, start and stop, with or without instance and channel before the times."""
    text = read_text(path)
    sheet = split_text(path, text, "\t" if "\t" in text else SPACES).from_row(0)
    sheet = replace(sheet, rows=[row for row in sheet.rows if row.cells[0].casefold() != "class"])
    for index, row in enumerate(sheet.rows):
        if len(row.cells) < 3:
            raise sheet.error(index, "it needs a class, a start and a stop")
    rows = [_as_times(row, after) for row, after in zip_longest(sheet.rows, sheet.rows[1:])]
    start, stop, added = columns_of(Sheet(path, rows, ("clock", "stop", "duration")))
    scoring = read_times({"onset": start, "end": stop})
    added_s = np.nan_to_num(seconds_in(added))
    channels = (row.cells[2] if len(row.cells) > 4 else "" for row in sheet.rows)
    return replace(
        scoring,
        label=sheet.column(0),
        duration=added_s if scoring.duration is None else scoring.duration + added_s,
        details={"channel": ["" if name in BLANKS else name for name in channels]},
        layout="Luna annotations",
    )


def _as_times(row: Row, after: Row | None) -> Row:
    """A row's start, its stop, and any seconds to add to that."""
    start, stop = _times(row)
    if stop in _UNTIL_NEXT:
        ending = [_plain(_times(after)[0])] if after else [_plain(start), str(USUAL_EPOCH_S)]
    elif stop.startswith("+"):
        ending = [_plain(start), stop]
    else:
        ending = [_plain(start if stop == "." else stop, at_end=True)]
    return Row(row.line, [_plain(start), *ending])


def _times(row: Row) -> list[str]:
    return row.cells[:5][-2:]


def _plain(time: str, *, at_end: bool = False) -> str:
    """An epoch (``e:2``) or an elapsed time (``0+00:00:30``) in seconds; others as they are."""
    if epoch := _EPOCH.fullmatch(time):
        return str((int(epoch[1]) - (not at_end)) * float(epoch[2] or USUAL_EPOCH_S))
    if time.startswith("0+") and is_clock_time(time[2:]):
        return str(second_of_day(to_clock_times([time[2:]]).start))
    return time
