"""Pairing detections with marks, one to one."""

from typing import NamedTuple, Protocol

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray, IntArray

DEFAULT_IOU = 0.2
# Times with two decimals give ratios that miss a round limit by a rounding error.
_ROUNDING = 1e-9


class Timed(Protocol):
    """Events with an onset and an end in seconds, such as marks or candidates."""

    @property
    def onset(self) -> FloatArray: ...  # noqa: D102
    @property
    def end(self) -> FloatArray: ...  # noqa: D102


class Pairs(NamedTuple):
    """Indices into the reference and the detected events, and their intersection over union."""

    reference: IntArray
    detected: IntArray
    iou: FloatArray

    def select(self, which: BoolArray | IntArray) -> "Pairs":
        """Some of the pairs."""
        return Pairs(self.reference[which], self.detected[which], self.iou[which])


def overlapping(reference: Timed, detected: Timed, iou: float = DEFAULT_IOU) -> Pairs:
    """Every pair that overlaps by at least ``iou``. The reference must be in order of onset."""
    first = np.searchsorted(np.maximum.accumulate(reference.end), detected.onset, side="right")
    count = np.maximum(np.searchsorted(reference.onset, detected.end) - first, 0)
    d = np.repeat(np.arange(len(count)), count)
    r = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
    onsets = np.stack([reference.onset[r], detected.onset[d]])
    ends = np.stack([reference.end[r], detected.end[d]])
    ratio = (ends.min(axis=0) - onsets.max(axis=0)) / (ends.max(axis=0) - onsets.min(axis=0))
    return Pairs(r, d, ratio).select((ratio > 0) & (ratio >= iou - _ROUNDING))


def match(
    reference: Timed,
    detected: Timed,
    iou: float = DEFAULT_IOU,
    *,
    priority: FloatArray | None = None,
) -> Pairs:
    """As many one-to-one pairs as can be made, and of those the closest.

    With ``priority``, a higher detection is matched before a lower one. The pairs of the detections
    above any threshold are then themselves a largest matching, so one call gives a whole curve.
    """
    pairs = overlapping(reference, detected, iou)
    alone = (np.bincount(pairs.reference)[pairs.reference] == 1) & (
        np.bincount(pairs.detected)[pairs.detected] == 1
    )
    if alone.all():
        return pairs
    contested = np.flatnonzero(~alone)
    merit = pairs.iou if priority is None else priority[pairs.detected]
    chosen = [
        group[_assign(pairs.select(group), merit[group])]
        for group in np.split(contested, _independent_groups(pairs.select(contested)))
    ]
    return pairs.select(np.sort(np.concatenate([np.flatnonzero(alone), *chosen])))


def _independent_groups(pairs: Pairs) -> IntArray:
    """Where pairs, listed by detection, can be cut so that no event is on both sides."""
    highest_so_far = np.maximum.accumulate(pairs.reference)[:-1]
    lowest_to_come = np.minimum.accumulate(pairs.reference[::-1])[::-1][1:]
    return 1 + np.flatnonzero((highest_so_far < lowest_to_come) & (np.diff(pairs.detected) > 0))


def _assign(pairs: Pairs, merit: FloatArray) -> IntArray:
    """The pairs of a largest matching, with the most merit among those."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = pairs.reference - pairs.reference.min(), pairs.detected - pairs.detected.min()
    index = np.full((rows.max() + 1, columns.max() + 1), -1)
    index[rows, columns] = np.arange(len(rows))
    worth = np.where(index >= 0, len(rows) + merit[index], 0)
    chosen = index[linear_sum_assignment(worth, maximize=True)]
    return chosen[chosen >= 0]
