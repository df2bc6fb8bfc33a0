"""The rows that one arrangement of a table's columns gives."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from kcdet.core.arrays import BoolArray
from kcdet.core.errors import KcdetError
from kcdet.core.spans import Spans
from kcdet.io.scorings.arrangements import Arrangement
from kcdet.io.scorings.columns import Column
from kcdet.io.scorings.grid import (
    LONGEST_MOMENT_S,
    NEARLY_ALL,
    STAGES_IN_A_NIGHT,
    are_brief_events,
    are_whole_epochs,
    off_grid,
    touch,
)
from kcdet.io.scorings.legends import legend_of, levels_of, remarks_on, stated_epoch_s
from kcdet.io.scorings.roles import DETAIL_ROLES, TIME_ROLES, ColumnName
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.times import in_epoch_order, read_times, roughly_in_seconds
from kcdet.io.scorings.vocabulary import SCHEMES, code_of, event_of, is_annotation
from kcdet.io.tables.cells import BLANKS
from kcdet.io.tables.sheets import Sheet

_PYTHON_LIST = re.compile(r"^\[\s*(?:['\"]([^'\"]*)['\"])?\s*\]$")


def read_rows(table: Sheet, arrangement: Arrangement) -> Scoring:
    """The scoring, or an error about the first cell that its role does not allow."""
    at = arrangement.at
    labelled = at.get("stage") or at.get("event")
    if labelled is None or at.keys() & {"onset", "centre"}:
        scoring = _labelled(read_times(at), at)
    else:
        scoring = _in_sequence(labelled, at)
    probability = at.get("probability")
    epoch_s = at["duration"].epoch_s if at.keys() >= {"epoch", "duration"} else None
    return replace(
        scoring,
        codes=(legend_of(labelled) or _schlafaus(table, at)) if labelled else None,
        epoch_s=epoch_s or stated_epoch_s(remarks_on(table)),
        details={role: _detail(at[role]) for role in DETAIL_ROLES[:-1] if role in at}
        if scoring.onset is not None
        else {},
        probability=probability.values if probability else None,
        columns={
            role: column.assignment(column.unit if role in TIME_ROLES else None)
            for role, column in sorted(at.items(), key=lambda pair: pair[1].index)
            if role not in DETAIL_ROLES
        },
        usual=arrangement.usual,
    )


def _in_sequence(column: Column, at: Mapping[str, Column]) -> Scoring:
    """Rows without onsets, which can only be stages that follow one another."""
    path, stage = column.table.path, column.cells
    if "event" in at and at["event"].names_events and not {"stage", "epoch"} <= at.keys():
        raise KcdetError(
            f"{path} names events, but has no column named onset. Say which it is with "
            "--columns onset=NAME."
        )
    if "epoch" in at and _lists_changes(at["epoch"], stage):
        at = {"onset": replace(at["epoch"], name=ColumnName("onset", "epochs"))}
    elif "epoch" in at:
        stage = in_epoch_order(at["epoch"], stage)
    if at.keys().isdisjoint(TIME_ROLES) or "epoch" in at:
        return Scoring(path, stage, stage=stage)
    return replace(read_times(at), label=stage, stage=stage)


def _lists_changes(epoch: Column, stage: list[str]) -> bool:
    """Whether numbered rows are the changes of stage, with the epochs between them left out."""
    steps = np.diff(epoch.numbers)
    if not ((steps > 1).any() and (steps > 0).all()):
        return False
    repeats = sum(one == other for one, other in pairwise(stage[:-1]))
    return repeats <= (1 - NEARLY_ALL) * len(steps)


def _labelled(timed: Scoring, at: Mapping[str, Column]) -> Scoring:
    """Timed rows with their labels. A column of stages counts only where the rows are epochs."""
    event, stage = at.get("event"), at.get("stage")
    scoring = replace(timed, label=_event_labels(event)) if event else timed
    if stage is None or (event and event.names_stages) or timed.centred:
        return scoring
    only_stages = stage.name.certain or stage.could_be_stages
    if not event and not only_stages and timed.duration is not None:
        return replace(timed, label=stage.cells)
    # The row of an event may say in which stage it lies.
    own = np.array([bool(cell) for cell in stage.cells], bool)
    if event:
        own &= ~_are_events(scoring, own)
    if not own.any() or not _are_epochs(timed, own, at):
        return scoring
    epochs = [cell if is_own else "" for cell, is_own in zip(stage.cells, own, strict=True)]
    return replace(scoring, label=scoring.label if event else stage.cells, stage=epochs)


def _are_events(scoring: Scoring, staged: BoolArray) -> BoolArray:
    """The rows that are marks, or other annotations that start inside an epoch."""
    labels = Counter(compress(scoring.label, staged))
    events = np.isin(scoring.label, list(filter(event_of, labels)))
    plain = [text for text, _ in labels.most_common(1) if not is_annotation(text)]
    epochs = staged & np.isin(scoring.label, ["", *plain])
    if not epochs.any():
        return events
    onset, duration = roughly_in_seconds(scoring)
    inside = Spans(onset[epochs], (onset + np.nan_to_num(duration))[epochs]).contains(onset + 0.01)
    return events | (~epochs & (inside | off_grid(onset, epochs)))


def _are_epochs(timed: Scoring, rows: BoolArray, at: Mapping[str, Column]) -> bool:
    """Whether rows are stages. Short ones must mark epochs, and guessed lengths must be epochs."""
    onset, duration = (times[rows] for times in roughly_in_seconds(timed))
    if are_brief_events(onset, duration):
        is_varied = len(at["stage"].counts) >= STAGES_IN_A_NIGHT and np.ptp(duration) == 0
        return bool(is_varied) and len(onset) > 5 and are_whole_epochs(np.diff(np.unique(onset)))
    length = at.get("duration") or at.get("end")
    if length is None or length.name.certain or not np.median(duration) > LONGEST_MOMENT_S:
        return True
    return touch(onset, duration) or are_whole_epochs(duration)


def _event_labels(column: Column) -> list[str]:
    """Its cells, with the kind of event in place of a code that the sidecar explains so."""
    levels = levels_of(column.table.path, column.title) if column.is_numeric else {}
    kinds = {code: name for code, name in levels.items() if event_of(name)}
    return [kinds.get(code_of(cell), cell) for cell in column.cells] if kinds else column.cells


def _detail(column: Column) -> list[str]:
    if column.name.role != "channel":
        return column.cells
    names = {cell: _PYTHON_LIST.sub(r"\1", cell) for cell in set(column.cells)}
    return ["" if names[cell].casefold() in BLANKS else names[cell] for cell in column.cells]


def _schlafaus(table: Sheet, at: Mapping[str, Column]) -> Mapping[str, str] | None:
    """SchlafAus writes an R&K code and a flag. Without a 5, a 4 may be another scheme's REM."""
    if list(at) != ["stage"] or table.header or len(table.rows[0].cells) != 2:
        return None
    codes = {code_of(cell) for cell in at["stage"].counts}
    flags = {code_of(cell) for cell in table.column(1)}
    return SCHEMES["rk"] if flags <= set("012") and ("5" in codes or "4" not in codes) else None
