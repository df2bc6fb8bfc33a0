"""Numbers and clock times as people and spreadsheets spell them."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kcdet.core.arrays import FloatArray

DAY_S = 86_400
BLANKS = frozenset({"", ".", "-", "n/a", "na", "nan", "#n/a", "null", "none"})
NO_DATE = date(1985, 1, 1)
"""What EDF files hold in place of a date that was withheld."""
UNIX_EPOCH = date(1970, 1, 1)
"""The day on which MNE puts the times of a recording that has no date."""

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_PLAIN_NUMBER = re.compile(r"-?\d{1,15}(\.\d+)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d*)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_GROUPING_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))")
_CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-./]\d{1,2}[-./]\d{1,4})[ T-]+)?"
    r"(?P<h>\d{1,2})[:.](?P<m>[0-5]\d)[:.](?P<s>[0-5]\d)(?:[.,:](?P<fraction>\d+))?"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?)?\s*(?:z|[+-]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)
_MINUTE = re.compile(r"(^| )\d{1,2}:\d\d( ?[AP]M)?$")
_LACKS_SECONDS = (
    "is not a number, nor a time like 23:59:30. Spreadsheets save only the digits shown"
)


class BadCellError(ValueError):
    """A cell that cannot be read: its place in the column, and what is wrong with it."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


class ClockTimes(NamedTuple):
    """``seconds`` from ``start``, the first of some clock times, whose date may be ``NO_DATE``."""

    start: datetime
    seconds: FloatArray


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    text = _plain_number(cell)
    return any(form.fullmatch(text) for form in (_NUMBER, *_GROUPED.values()))


def is_clock_time(cell: str) -> bool:
    """Whether a cell holds hours, minutes and seconds, with or without a date."""
    return _CLOCK.fullmatch(cell) is not None


def to_numbers(cells: Sequence[str]) -> FloatArray:
    """A column of numbers, NaN where blank. The whole column decides what a comma means."""
    if all(map(_PLAIN_NUMBER.fullmatch, cells)):
        return np.array(cells, float)
    texts = ["" if cell.casefold() in BLANKS else _plain_number(cell) for cell in cells]
    grouping = _grouping_mark(texts)
    values = np.full(len(texts), np.nan)
    for index, text in enumerate(texts):
        if grouping and _GROUPED[grouping].fullmatch(text):
            text = text.replace(grouping, "")
        if _NUMBER.fullmatch(text) and np.isfinite(value := float(text.replace(",", "."))):
            values[index] = value
        elif text:
            lacks_seconds = _MINUTE.search(text)
            raise BadCellError(index, _LACKS_SECONDS if lacks_seconds else "is not a number")
    return values


def to_clock_times(cells: Sequence[str]) -> ClockTimes:
    """A column of clock times that may cross midnight."""
    parts = []
    for index, cell in enumerate(cells):
        if not (match := _CLOCK.fullmatch(cell)):
            raise BadCellError(index, "is not a time like 23:59:30")
        parts.append(match)
    seconds = np.array([_second_of_day(part) for part in parts])
    if all(part["date"] for part in parts):
        dates = _dates([part["date"] for part in parts])
        first_day = min(dates)
        seconds += [DAY_S * (day - first_day).days for day in dates]
    else:
        first_day = NO_DATE
        if _runs_from_twelve_to_one(parts):
            # Taken for a night: 6 to 11 are the evening.
            seconds[0] = (seconds[0] + DAY_S / 4) % (DAY_S / 2) + 3 * DAY_S / 4
            seconds = np.unwrap(seconds, period=DAY_S / 2)
        seconds = np.unwrap(seconds, period=DAY_S)
    earliest = float(seconds.min())
    start = datetime.combine(first_day, time()) + timedelta(seconds=earliest % DAY_S)
    return ClockTimes(start, np.round(seconds - earliest, 6))


def is_withheld(start: datetime) -> bool:
    """Whether a start is the midnight that files hold in place of an unknown or private one."""
    return start.date() in (UNIX_EPOCH, NO_DATE) and start.time() == time()


def second_of_day(moment: datetime) -> float:
    """The seconds since midnight."""
    return (moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()


def _plain_number(cell: str) -> str:
    return _GROUPING_SPACE.sub("", cell.replace("−", "-").removeprefix("'"))


def _grouping_mark(texts: list[str]) -> str | None:
    """The mark that groups thousands, where the other one is seen to be the decimal mark."""
    for mark, other in (",.", ".,"):
        marked = [text for text in texts if mark in text]
        if not marked or not all(_GROUPED[mark].fullmatch(text) for text in marked):
            continue
        if any(text.count(mark) > 1 for text in marked) or any(
            other in text and not _GROUPED[other].fullmatch(text) for text in texts
        ):
            return mark
        whole = [text for text in texts if text and mark not in text]
        if mark == "," and whole and all(len(text) <= 3 for text in whole):
            raise BadCellError(
                texts.index(marked[0]),
                "may have a decimal comma or a thousands separator; save it with neither",
            )
    return None


def _runs_from_twelve_to_one(parts: list[re.Match[str]]) -> bool:
    """Whether times are those of a 12-hour clock that has lost its AM and PM."""
    hours = [int(part["h"]) for part in parts if not part["half"]]
    return set(hours) <= set(range(1, 13)) and (12, 1) in pairwise(hours)


def _second_of_day(part: re.Match[str]) -> float:
    hour = int(part["h"])
    if part["half"]:
        hour = hour % 12 + (12 if part["half"].casefold() == "p" else 0)
    return 3600 * hour + 60 * int(part["m"]) + float(f"{part['s']}.{part['fraction'] or 0}")


def _dates(texts: list[str]) -> list[date]:
    """Of day first and month first, the reading under which the rows lie closest together."""
    readings = []
    for form in ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y"):
        try:
            days = {t: datetime.strptime(re.sub("[./]", "-", t), form).date() for t in set(texts)}
        except ValueError:
            continue
        readings.append(days)
    if not readings:
        raise BadCellError(0, "starts a column whose dates follow no one order")
    closest = min(readings, key=lambda days: max(days.values()) - min(days.values()))
    return [closest[text] for text in texts]
