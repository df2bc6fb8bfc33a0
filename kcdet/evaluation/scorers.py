"""Choosing among several scorers, or combining them into one."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_

import numpy as np

from kcdet.core.arrays import BoolArray, IntArray
from kcdet.core.marks import Marks
from kcdet.core.spans import Spans

EACH = "each"
CONSENSUS: dict[str, Callable[[IntArray, IntArray], BoolArray]] = {
    "union": lambda marked, looked: marked > 0,
    "intersection": lambda marked, looked: marked >= looked,
    "vote": lambda marked, looked: 2 * marked > looked,
}


def as_scored_by(scorings: Sequence[Marks], scorer: str) -> tuple[Marks, ...]:
    """The marks of ``each`` scorer, of the one named, or of a ``CONSENSUS`` of them."""
    if named := tuple(marks for marks in scorings if marks.scorer == scorer):
        return named
    if scorer in CONSENSUS and scorings:
        return (consensus(scorings, scorer),)
    return tuple(scorings) if scorer == EACH else ()


def consensus(scorings: Sequence[Marks], rule: str) -> Marks:
    """The events that any, all or most of the scorers who looked at that time have marked.

    Marks that overlap are one event, with the mean of its scorers' onsets and ends.
    """
    scorings = [marks.within(Spans.always()) for marks in scorings]
    # Shrunk a little, so that marks which only touch stay apart.
    events = reduce(or_, (Spans(marks.onset, marks.end - 1e-6) for marks in scorings))
    shape = (len(scorings), len(events))
    onset, end = np.full(shape, np.nan), np.full(shape, np.nan)
    for row, marks in enumerate(scorings):
        np.fmin.at(onset[row], events.index(marks.onset), marks.onset)
        np.fmax.at(end[row], events.index(marks.onset), marks.end)
    marked = ~np.isnan(onset)
    looked = marked | [marks.spans.contains((events.start + events.end) / 2) for marks in scorings]
    agreed = CONSENSUS[rule](marked.sum(axis=0), looked.sum(axis=0))
    mean_onset, mean_end = np.nanmean(onset[:, agreed], axis=0), np.nanmean(end[:, agreed], axis=0)
    return Marks(
        mean_onset,
        mean_end - mean_onset,
        event=scorings[0].event,
        scorer=rule,
        spans=reduce(or_, (marks.spans for marks in scorings)),
        channel=scorings[0].channel,
    )
