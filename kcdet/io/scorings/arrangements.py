"""Every way in which a table's columns could be its times, stages and events.

A role that the user or a known name gives to a column is fixed. Each other role is tried on
every column whose values allow it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcdet.io.limits import MOST_SECONDS
from kcdet.io.scorings.columns import Column
from kcdet.io.scorings.grid import USUAL_EPOCHS_S, are_whole_epochs
from kcdet.io.scorings.roles import DETAIL_ROLES
from kcdet.io.scorings.vocabulary import code_of

_LONGEST_EVENT_S = 3.0
_LEAST_SAMPLES_PER_EPOCH = 600
_LONG_NIGHT_S = 12 * 3600
_FIRST_HOUR = re.compile(r"0?0:(?!00:00)[\d:.]+")
# In fewer rows, only the order of the columns tells what they are.
_ROWS_TO_TELL = 3
_FLAGS = {"0", "1", "2"}


class Arrangement(NamedTuple):
    """Each role's column. One that is not ``usual`` is taken only if no usual one can be right."""

    at: Mapping[str, Column]
    usual: bool = True
    guessed_unit: bool = False


def arrangements(columns: Sequence[Column], *, guess_times: bool) -> Iterator[Arrangement]:
    """The arrangements that the header and the kinds of values allow, the likeliest first."""
    named = _named(columns)
    details = {role: named[role][0] for role in DETAIL_ROLES if role in named}
    free = [column for column in columns if not column.name.certain and column.counts]
    is_bare = not any(column.name.certain for column in columns)
    for labels in _labels(named, free, is_bare=is_bare):
        left = [c for c in free if guess_times and c not in labels.at.values()]
        for times in _times(named, left, labels.at, is_bare=is_bare):
            at = {**times.at, **labels.at, **details}
            if at.keys() & {"onset", "centre", "stage", "event"}:
                yield times._replace(at=at, usual=labels.usual and times.usual)


def _named(columns: Sequence[Column]) -> dict[str, list[Column]]:
    """The columns that known names give to each role, the likeliest first."""
    named: dict[str, list[Column]] = {}
    for column in sorted(columns, key=lambda c: (c.name.rank, c.name.unit == "samples")):
        if column.name.certain and column.name.role:
            named.setdefault(column.name.role, []).append(column)
    return named


def _labels(
    named: Mapping[str, list[Column]], free: list[Column], *, is_bare: bool
) -> Iterator[Arrangement]:
    """The columns of stages and of events."""
    words = [column for column in free if not column.is_numeric and not column.is_clock]
    events = named.get("event", [])
    known = [column for column in events if column.names_stages or column.names_events]
    if not known and "stage" not in named:
        known = [c for c in words if c.could_be_events or (is_bare and c.names_events)]
    event = {"event": [*known, *events][0]} if known or events else {}
    if "stage" in named:
        yield Arrangement({"stage": named["stage"][0], **event})
        return
    if not (event and event["event"].names_stages):
        stages = _stage_columns([c for c in free if c not in known], words, is_bare, bool(event))
        for column in stages:
            # Of several scorers' columns in words, the first is the usual one.
            yield Arrangement({"stage": column, **event}, column is stages[0] or column.is_numeric)
        if stages and not stages[0].is_numeric:
            return
    yield Arrangement(event)


def _stage_columns(
    free: list[Column], words: list[Column], is_bare: bool, has_events: bool
) -> list[Column]:
    if len(free) == 1 and len(free[0].table.rows[0].cells) == 1:
        return [c for c in free if c.could_be_stages or not (c.rises and len(c.cells) > 1)]
    possible = [column for column in free if column.could_be_stages]
    if hinted := [c for c in free if c.name.role == "stage" and (c in possible or c.names_stages)]:
        return hinted
    if in_words := [column for column in possible if column.names_stages]:
        return in_words
    if has_events:
        return []
    if is_bare and (mixed := [column for column in words if column.names_stages]):
        return mixed[:1]
    # Beside a column of stage codes, one of 0, 1 and 2 alone flags movement or arousal.
    coded = [c for c in possible if c.name.role is None and not (c.counts_rows and not c.index)]
    if coded and len(coded[0].cells) < _ROWS_TO_TELL:
        return [column for column in coded[-1:] if column is free[-1] and len(free) > 2]
    varied = [c for c in coded if not {code_of(cell) for cell in c.counts} <= _FLAGS]
    return varied or coded or (words[:1] if is_bare else [])


def _times(
    named: Mapping[str, list[Column]],
    free: list[Column],
    labels: Mapping[str, Column],
    *,
    is_bare: bool,
) -> Iterator[Arrangement]:
    """The columns of times, in each unit that they could have."""
    free = [column for column in free if column.is_numeric or column.is_clock]
    firsts = [*named.get("onset", ()), *named.get("time", ()), *named.get("centre", ())][:1]
    firsts = firsts or _possible_onsets(named, free, is_bare=is_bare)
    for first in firsts:
        role = "centre" if first.name.role == "centre" else "onset"
        others = [column for column in free if column is not first]
        for second in _lengths(first, named, others, is_bare=is_bare):
            yield from _in_each_unit({role: first, **second})
        if not named.keys() & {"duration", "end"}:
            yield from _in_each_unit({role: first})
            yield from _as_ends(first, labels)
    if firsts and (firsts[0].name.certain or "epoch" in named):
        return
    stated = {role: named[role][0] for role in ("end", "duration") if role in named}
    epochs = named["epoch"][0].numbers if "epoch" in named else np.ones(1)
    starts_late, skips = epochs.min(initial=np.inf) > 1, (np.diff(epochs) != 1).any()
    if "end" in stated and stated["end"].rises and stated["end"].cells[0] != "0":
        yield from _in_each_unit(stated)
    elif "duration" in stated and (starts_late or skips) and stated["duration"].epoch_s:
        yield Arrangement({"epoch": named["epoch"][0], "duration": stated["duration"]})
    elif "duration" in stated and not starts_late:
        yield from _in_each_unit({"duration": stated["duration"]})
    elif "epoch" in named:
        yield Arrangement({"epoch": named["epoch"][0]})
    else:
        counters = [column for column in free if column.name.role == "epoch"]
        for column in (counters or [column for column in free if column.counts_rows])[:1]:
            # An index that pandas kept may start anywhere.
            yield Arrangement({"epoch": column}, is_bare or bool(counters))
        for column in free:
            if column.name.role == "end":
                yield from _in_each_unit({"end": column})
            elif column.name.role == "duration" or (is_bare and not _always_rises(column)):
                yield from _in_each_unit({"duration": column})
        yield Arrangement({})


def _possible_onsets(
    named: Mapping[str, list[Column]], free: list[Column], *, is_bare: bool
) -> list[Column]:
    """The columns that could be onsets, in a table that has no known name for them."""
    if "epoch" in named:
        # Beside epoch numbers, or under their name, only epochs' own times say more.
        timed = [c for c in (*free, *named["epoch"]) if c.name.role != "end" and c.rises]
        return [c for c in timed if c.is_clock or _steps_by_epochs(c)][:1]
    timed = [c for c in free if c.is_clock or c.numbers.max(initial=0) < 1e3 * MOST_SECONDS]
    if not (is_bare and _are_seconds(timed)):
        timed = [c for c in timed if not c.counts_rows or c.name.role in ("onset", "time")]
    if "stage" in named and "duration" not in named:
        timed = [c for c in timed if c.name.role or not c.counts_from_the_start]
    for role in ("onset", "time", "centre"):
        hinted = [c for c in timed if c.name.role == role and (c.rises or _differs(c))]
        if hinted:
            return [c for c in hinted if c.name.unit != "samples"] or hinted
    timed = [column for column in timed if column.name.role is None]
    first = [c for c in timed[:1] if c.rises or (is_bare and _differs(c))]
    return [c for c in timed if c in first or (c.rises and len(c.cells) >= _ROWS_TO_TELL)]


def _are_seconds(timed: list[Column]) -> bool:
    """Whether what looks like a counter is followed by the ends or lengths of rows of 1 s."""
    if len(timed) < 2 or not timed[0].counts_rows:
        return False
    onset, after = timed[0].numbers, timed[1].numbers
    return len(onset) == len(after) and bool((after == 1).all() or (after == onset + 1).all())


def _lengths(
    onset: Column, named: Mapping[str, list[Column]], free: list[Column], *, is_bare: bool
) -> Iterator[dict[str, Column]]:
    """The columns that could be the durations or the ends of rows that start at ``onset``."""
    stated = [(role, column) for role in ("duration", "end") for column in named.get(role, ())]
    hinted = [(c.name.role, c) for c in free if c.name.role in ("duration", "end")]
    counts_samples = onset.name.unit == "samples"
    alike = [
        pair for pair in stated or hinted if (pair[1].name.unit == "samples") == counts_samples
    ]
    if stated or hinted:
        yield from ({str(role): c} for role, c in (alike or stated)[: 1 if stated else None])
    elif is_bare:
        for column in free:
            if column.index > onset.index or not (
                column.is_clock or column.counts_rows or _are_ends(onset, column)
            ):
                yield {"end" if _are_ends(onset, column) else "duration": column}


def _are_ends(onset: Column, column: Column) -> bool:
    """Whether each value lies after its onset. No event lasts as long as all the time before it."""
    if onset.is_clock or column.is_clock:
        return column.is_clock and (column.rises or not onset.rises)
    starts, values = onset.numbers, column.numbers
    is_later = len(starts) == len(values) and (values > starts).all()
    return bool(is_later and values.max(initial=0) > _LONGEST_EVENT_S)


def _as_ends(time: Column, labels: Mapping[str, Column]) -> Iterator[Arrangement]:
    """The reading in which a lone column of times says when each stage ends."""
    label = labels.get("stage") or labels.get("event")
    is_staged = "stage" in labels or (label and label.names_stages)
    if label is None or not is_staged or time.name.role not in ("time", None):
        return
    if time.is_clock:
        if label.index < time.index and _FIRST_HOUR.fullmatch(time.cells[0]):
            elapsed = replace(time, name=time.name._replace(unit="elapsed"))
            yield Arrangement({"end": elapsed}, usual=False)
        return
    values = time.numbers
    steps = np.diff(values)
    starts_late = len(steps) > 2 and (steps == steps[0]).all() and values[0] != steps[0]
    # Samples and epochs may count from one.
    from_start = not len(values) or values[0] <= 0 or (values[0] == 1 and not (values % 1).any())
    if _always_rises(time) and not from_start and not starts_late:
        # A time before its stage is an onset by custom; one after it is as often an end.
        for ends in _in_each_unit({"end": time}):
            yield ends._replace(usual=ends.usual and label.index < time.index)


def _in_each_unit(at: Mapping[str, Column]) -> Iterator[Arrangement]:
    """Times of unstated unit in seconds, and in any unit that would make whole epochs of them."""
    first = next(iter(at.values()))
    if first.is_clock or any(column.name.unit for column in at.values()):
        yield Arrangement(at)
        return
    lengths = first.numbers if "duration" in at and len(at) == 1 else np.diff(first.numbers)
    lengths = lengths[lengths > 0]
    is_named = first.name.certain and first.name.role != "epoch"
    units: list[str] = []
    is_long = _LONG_NIGHT_S < lengths.sum() < 2**53 and not (lengths % 1).any()
    if is_long and np.gcd.reduce(lengths.astype(int)) >= _LEAST_SAMPLES_PER_EPOCH:
        units = ["samples", "ms"] if are_whole_epochs(lengths / 1e3) else ["samples"]
    if len(lengths) and not are_whole_epochs(lengths, least_s=4) and not (lengths % 0.5).any():
        units = ["min"] if (first.numbers % 1).any() else ["epochs", "min"]
        units = [] if (is_named or first.counts_rows) and lengths.min() >= 1 else units
    yield Arrangement(at)
    for unit in units:
        changed = {role: replace(c, name=c.name._replace(unit=unit)) for role, c in at.items()}
        yield Arrangement(changed, not is_named, guessed_unit=True)


def _differs(column: Column) -> bool:
    return len(column.counts) > len(column.cells) / 2


def _always_rises(column: Column) -> bool:
    return column.is_clock or bool((np.diff(column.numbers) > 0).all())


def _steps_by_epochs(column: Column) -> bool:
    steps = np.diff(column.numbers)
    if column.name.unit not in (None, "s") or len(steps) < 2:
        return False
    return float(np.median(steps).round(3)) in USUAL_EPOCHS_S
