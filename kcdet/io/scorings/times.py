"""The time columns of a table: seconds, other units, samples, clock times or epoch numbers."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.io.scorings.columns import Column
from kcdet.io.scorings.grid import USUAL_EPOCH_S
from kcdet.io.scorings.roles import SECONDS_IN
from kcdet.io.scorings.rows import Scoring
from kcdet.io.tables.cells import DAY_S, UNIX_EPOCH, second_of_day, to_clock_times

_MOST_EPOCHS = 10**6
_ROUGH_SECONDS = {"samples": 1 / 256, "epochs": USUAL_EPOCH_S}


def read_times(at: Mapping[str, Column]) -> Scoring:
    """Rows without labels, timed by those of onset, centre, end and duration that ``at`` has."""
    role = next(role for role in ("onset", "centre", "end", "duration") if role in at)
    first, second = at[role], at.get("duration") or at.get("end")
    if role == "duration":
        # Bouts, one after the other.
        lengths = seconds_in(first)
        return replace(_rows(first, np.cumsum(lengths) - lengths), duration=lengths)
    scoring = _clock_rows(first) if first.is_clock else _rows(first, seconds_in(first))
    times = _onsets(scoring)
    if np.isnan(times).any():
        raise first.table.error(int(np.isnan(times).argmax()), f"it has no {role}")
    if second is first:
        return _from_ends(scoring, first)
    if second is not None:
        duration = _durations(scoring, first, second, are_ends="duration" not in at)
        onset = times - duration if role == "end" else times
        scoring = replace(scoring, onset=onset, duration=duration)
    if scoring.timing == "epochs" and times.min(initial=1) > 0:
        scoring = replace(scoring, onset=_onsets(scoring) - (role != "end"))
    return replace(scoring, centred=role == "centre")


def seconds_in(column: Column) -> FloatArray:
    """A column of times in seconds, from ``hh:mm:ss`` or its own unit. Counts stay as they are."""
    if column.is_clock:
        start, seconds = column.table.parsed(column.index, to_clock_times)
        return seconds + second_of_day(start)
    scale = SECONDS_IN.get(column.name.unit or "s", 1.0)
    return column.values * scale


def roughly_in_seconds(scoring: Scoring) -> tuple[FloatArray, FloatArray]:
    """The onsets and durations at a usual rate or epoch length, where the true one is not known."""
    scale, onset = _ROUGH_SECONDS.get(scoring.timing, 1.0), _onsets(scoring)
    duration = np.full(len(onset), np.nan) if scoring.duration is None else scoring.duration
    return onset * scale, duration * scale


def in_epoch_order(column: Column, labels: list[str]) -> list[str]:
    """One label per epoch, by a column that counts them from 0 or 1; blank where one is skipped."""
    by_number: dict[int, str] = {}
    for row, number in enumerate(column.values.tolist()):
        if not (0 <= number < _MOST_EPOCHS and number.is_integer()) or number in by_number:
            raise column.table.error(row, "its epoch number is repeated or not a whole number")
        by_number[int(number)] = labels[row]
    numbers = range(0 if 0 in by_number else 1, max(by_number, default=0) + 1)
    return [by_number.get(number, "") for number in numbers]


def _onsets(scoring: Scoring) -> FloatArray:
    return np.empty(0) if scoring.onset is None else scoring.onset


def _rows(column: Column, onset: FloatArray) -> Scoring:
    scoring = Scoring(column.table.path, [""] * len(onset), onset)
    if column.name.unit == "samples":
        return replace(scoring, timing="samples")
    return replace(scoring, timing="epochs") if column.name.unit == "epochs" else scoring


def _durations(scoring: Scoring, first: Column, second: Column, *, are_ends: bool) -> FloatArray:
    units = {first.name.unit, second.name.unit}
    if len(units) > 1 and (counted := [unit for unit in _ROUGH_SECONDS if unit in units]):
        one, other = first.assignment(), second.assignment()
        raise KcdetError(
            f"{scoring.source}: only one of the columns {one} and {other} is in {counted[0]}. If "
            f"both are, pass --columns onset={one}:{counted[0]},"
            f"{'end' if are_ends else 'duration'}={other}:{counted[0]}. Otherwise give seconds."
        )
    values, onset = seconds_in(second), _onsets(scoring)
    if not are_ends:
        return values
    duration = np.round(values - onset, 6)
    if second.is_clock:
        start_s = second_of_day(scoring.start) if scoring.start else 0.0
        return np.round(duration - start_s, 6) % DAY_S
    # "Epochs 1 to 4" includes the fourth.
    return duration + (scoring.timing == "epochs" and not (values[:-1] == onset[1:]).any())


def _from_ends(scoring: Scoring, column: Column) -> Scoring:
    """Rows that each last from the end of the one before. The first lasts from zero."""
    end = _onsets(scoring)
    steps = np.diff(end)
    one_per_epoch = len(steps) > 2 and np.allclose(steps, steps[0], rtol=0.01)
    if scoring.start is None:
        onset = np.append(max(end[0] - steps[0], 0) if one_per_epoch else 0, end[:-1])
        return replace(scoring, onset=onset, duration=end - onset)
    if not one_per_epoch:
        raise KcdetError(
            f"{scoring.source} gives the clock times at which stages end, but not when the first "
            f"starts. If they are time elapsed, pass --columns end={column.assignment('elapsed')}. "
            "Otherwise add a column of onsets."
        )
    start = scoring.start - timedelta(seconds=steps[0])
    return replace(scoring, start=start, duration=np.append(steps, steps[0]))


def _clock_rows(column: Column) -> Scoring:
    table = column.table
    start, seconds = table.parsed(column.index, to_clock_times)
    if column.name.unit == "elapsed" or start.date() == UNIX_EPOCH:
        return _rows(column, seconds + second_of_day(start))
    has_date_or_am_pm = not re.fullmatch(r"[\d:.,]+", column.cells[0])
    is_vendors = any(re.match("(?i)remlogic|signal id", line) for line in table.title)
    scoring = Scoring(table.path, [""] * len(seconds), seconds, timing="clock", start=start)
    if has_date_or_am_pm or is_vendors or column.name.unit == "clock":
        return scoring
    return replace(scoring, timing="clock or elapsed")
