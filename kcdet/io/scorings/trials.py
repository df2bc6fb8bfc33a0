"""Testing the readings of a table against its values.

A reading is rejected if the values do not fit a role that was a guess, or if it drops a column that
looks like a time. Of the rest, a reading loses to one that is likelier or explains more columns.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.io.scorings.arrangements import Arrangement
from kcdet.io.scorings.columns import Column
from kcdet.io.scorings.grid import (
    LONGEST_MARK_S,
    LONGEST_MOMENT_S,
    SHORTEST_EPOCH_S,
    STAGES_IN_A_NIGHT,
    USUAL_EPOCHS_S,
    are_whole_epochs,
    touch,
)
from kcdet.io.scorings.roles import TIME_ROLES
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.stages import has_stages
from kcdet.io.scorings.times import roughly_in_seconds
from kcdet.io.tables.cells import DAY_S

_LONGEST_NIGHT_S = 2 * DAY_S
_LONGEST_EPOCH_S = 600


@dataclass(frozen=True, eq=False)
class TableTrial:
    """An arrangement, and the rows that it gives."""

    arrangement: Arrangement
    scoring: Scoring

    @cached_property
    def is_stages(self) -> bool:
        """Whether the rows are a hypnogram."""
        return has_stages(self.scoring)

    @cached_property
    def times(self) -> tuple[FloatArray, FloatArray]:
        """The onsets and durations, roughly in seconds."""
        return roughly_in_seconds(self.scoring)

    @cached_property
    def steps(self) -> FloatArray:
        """The time from each onset to the next."""
        return np.diff(np.unique(self.times[0]))

    @cached_property
    def guesses(self) -> set[str]:
        """The roles whose column or unit neither the user nor a known name gave."""
        at, _, guessed_unit = self.arrangement
        return {
            r for r, c in at.items() if not c.name.certain or (guessed_unit and r in TIME_ROLES)
        }

    @cached_property
    def has_lengths(self) -> bool:
        """Whether the rows say how long they last."""
        return self.scoring.duration is not None

    @cached_property
    def in_whole_epochs(self) -> bool:
        """Whether the rows are stages that keep to epochs, or leave no gaps, in their own unit."""
        if not self.is_stages or self.scoring.onset is None:
            return self.is_stages
        at, _, guessed_unit = self.arrangement
        if self.scoring.timing == "samples" or ("onset" in at and touch(*self.times)):
            return True
        # Any whole numbers are whole epochs or minutes, so that proves nothing.
        if guessed_unit and "ms" not in {c.unit for c in at.values()}:
            return "onset" in at and self.times[0].min() == 0
        return are_whole_epochs(self.steps)

    @cached_property
    def is_likely(self) -> bool:
        """Marks are brief. Stages last a second or more, and a night not many days."""
        if not self.is_stages:
            lengths = self.times[1]
            return bool(
                (lengths > 0).all() and len(lengths) and np.median(lengths) <= LONGEST_MARK_S
            )
        return not len(self.steps) or bool(
            np.median(self.steps) >= 1 and self.steps.sum() <= _LONGEST_NIGHT_S
        )

    @cached_property
    def result(self) -> tuple[object, ...]:
        """What the reading comes to, for comparison with others."""
        times = (t.round(4).tobytes() for t in self.times)
        return self.scoring.start, *times, *self.scoring.label, *(self.scoring.stage or ())


def plausible_readings(trials: Sequence[TableTrial], columns: Sequence[Column]) -> list[Scoring]:
    """The readings that can be right, the likeliest first. None drops a time in ``columns``."""
    possible = [t for t in trials if not _drops_a_time(t, columns) and _guesses_hold(t)]
    if len(possible) < 2:
        return [trial.scoring for trial in possible]
    # Two ways to the same result are one reading, which explains the columns of both.
    alike: dict[object, list[TableTrial]] = {}
    for trial in sorted(possible, key=lambda trial: not trial.scoring.usual):
        alike.setdefault(trial.result, []).append(trial)
    explains = {
        same[0]: {c.index for trial in same for c in trial.arrangement.at.values()}
        for same in alike.values()
    }

    def explains_less(trial: TableTrial, other: TableTrial) -> bool:
        return explains[trial] < explains[other] and other.scoring.usual >= trial.scoring.usual

    def is_less_likely(trial: TableTrial, other: TableTrial) -> bool:
        if trial.is_stages == other.is_stages:
            return other.is_likely and not trial.is_likely
        if trial.is_stages:
            return not trial.in_whole_epochs and other.is_likely and explains_less(trial, other)
        return other.in_whole_epochs and (not trial.is_likely or explains_less(trial, other))

    kept = _unbeaten(list(explains), is_less_likely)
    kept = _unbeaten(
        kept, lambda t, other: t.is_stages == other.is_stages and explains_less(t, other)
    )
    return [trial.scoring for trial in sorted(kept, key=_order)]


def _unbeaten(
    trials: list[TableTrial], loses_to: Callable[[TableTrial, TableTrial], bool]
) -> list[TableTrial]:
    return [t for t in trials if not any(loses_to(t, other) for other in trials)] or trials


def _order(trial: TableTrial) -> tuple[int, bool]:
    """What a table is taken for if nobody says whether it holds stages or marks."""
    if trial.is_stages:
        is_varied = len(set(trial.scoring.label)) >= STAGES_IN_A_NIGHT
        rank = 0 if trial.in_whole_epochs and is_varied else 2
    else:
        rank = 1 if trial.is_likely else 3
    return rank, not trial.scoring.usual


def _drops_a_time(trial: TableTrial, columns: Sequence[Column]) -> bool:
    """Whether stages are placed by their order or number, though a column says more."""
    at = trial.arrangement.at
    if at.keys() & {"onset", "centre", "end"} or ("epoch" in at and at["epoch"].name.certain):
        return False
    for column in columns:
        if column in at.values() or column.name.role not in (None, "onset", "time", "end", "epoch"):
            continue
        if len(column.cells) < 2 or not column.rises or column.counts_from_the_start:
            continue
        # The index that pandas saves with a table may start anywhere.
        if column.counts_rows and (column.table.header or "epoch" in at):
            continue
        if column.counts_rows or not column.could_be_stages:
            return True
    return False


def _guesses_hold(trial: TableTrial) -> bool:
    if not trial.guesses:
        return True
    if not trial.is_stages:
        return _could_be_marks(trial)
    if "stage" in trial.guesses and not _could_be_stages(trial, trial.arrangement.at["stage"]):
        return False
    return trial.guesses.isdisjoint(TIME_ROLES) or _could_be_epochs(trial)


def _could_be_marks(trial: TableTrial) -> bool:
    """Marks neither start every epoch nor pile up, and their unit is never guessed."""
    steps, onset = trial.steps, trial.times[0]
    at_epochs = len(steps) > 1 and steps[0] in USUAL_EPOCHS_S and (steps == steps[0]).all()
    at_epochs = at_epochs and not onset[0] % steps[0] and "duration" in trial.guesses
    piled = len(onset) > 2 and "onset" in trial.guesses and _overlap(*trial.times)
    return not at_epochs and not piled and not trial.arrangement.guessed_unit


def _could_be_stages(trial: TableTrial, column: Column) -> bool:
    """Numbers under no telling name are stages only where the rows are plainly epochs."""
    if column.names_stages or column.name.role == "stage":
        return True
    if trial.scoring.onset is None:
        is_alone = len(column.table.rows[0].cells) == 1
        recurs = len(column.counts) < len(column.cells) or "epoch" in trial.arrangement.at
        return is_alone or (column.could_be_stages and recurs)
    if not column.is_numeric or (trial.has_lengths and "onset" in trial.arrangement.at):
        return not column.is_numeric or trial.in_whole_epochs
    if trial.arrangement.guessed_unit:
        return len(column.counts) >= STAGES_IN_A_NIGHT
    return trial.scoring.timing == "samples" or are_whole_epochs(trial.steps)


def _could_be_epochs(trial: TableTrial) -> bool:
    """Whether guessed times make stages that neither overlap nor last implausibly long."""
    at, steps, (onset, duration) = trial.arrangement.at, trial.steps, trial.times
    if trial.scoring.onset is None:
        return True
    repeats = sum(one == other for one, other in pairwise(trial.scoring.label))
    is_by_epoch = repeats > len(onset) / 4
    long_epochs = is_by_epoch and len(steps) > 1 and steps.min() >= _LONGEST_EPOCH_S
    distinct = len({*zip(onset.tolist(), trial.scoring.label, strict=True)})
    coincide = distinct > 1.2 * (len(steps) + 1) and not any(c.rises for c in at.values())
    if long_epochs or coincide or steps.sum() > _LONGEST_NIGHT_S:
        return False
    if not trial.has_lengths or trial.guesses.isdisjoint({"duration", "end"}):
        return True
    if "onset" not in at:
        # Bouts. Where one stage fills many rows, their lengths must be epochs.
        whole = trial.scoring.timing == "samples" or are_whole_epochs(duration)
        return bool((duration >= 1).all()) and ("end" in at or whole or not is_by_epoch)
    if not np.median(np.nan_to_num(duration)) > LONGEST_MOMENT_S or touch(onset, duration):
        return True
    is_long = np.mean(duration >= SHORTEST_EPOCH_S) > 0.5
    return bool(is_long and not _overlap(onset, duration) and not trial.arrangement.guessed_unit)


def _overlap(onset: FloatArray, duration: FloatArray) -> bool:
    """Whether most rows run on far into the next."""
    starts, first = np.unique(onset, return_index=True)
    overlapping = np.diff(starts) < duration[first][:-1] - LONGEST_MARK_S
    return bool(overlapping.sum() > len(overlapping) / 2)
