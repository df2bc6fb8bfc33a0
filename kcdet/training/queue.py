"""Which candidate to ask a scorer about next, and what their answer says about the night."""

from typing import NamedTuple

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.core.candidates import Candidates
from kcdet.core.spans import Spans
from kcdet.evaluation.matching import overlapping

_MARGIN_S = 0.1
# Centres lie on a grid of 5 ms, so a hole this wide around one holds no other.
_HOLE_S = 0.002
_PIN_S = 1e-5
_LEAST_PROBABILITY = 1e-6


class _Stretch(NamedTuple):
    onset: FloatArray
    end: FloatArray


def uncertain_first(probability: FloatArray, threshold: float) -> IntArray:
    """Indices from the candidate nearest the threshold, in log odds, to the farthest."""
    clipped = np.append(probability, threshold).clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
    logits = np.log(clipped / (1 - clipped))
    return np.argsort(np.abs(logits[:-1] - logits[-1]), kind="stable")


def around_mark(onset: float, end: float, proposed: Candidates) -> Spans:
    """The time (s) that one mark makes known: its centre and those of the candidates it matches."""
    own = overlapping(_Stretch(np.array([onset]), np.array([end])), proposed).detected
    return _around(proposed.centre[own], (onset + end) / 2, proposed)


def around_rejected(onset: float, end: float, centre: float | None, proposed: Candidates) -> Spans:
    """The time (s) that rejecting the candidate at ``centre``, shown with these edges, makes known.

    A model may move a candidate's edges. Training goes by its centre before that, scoring after.
    An event that is none of the ``proposed`` stands for those of them that match it.
    """
    if centre is None or not (np.abs(proposed.centre - centre) < _HOLE_S).any():
        return around_mark(onset, end, proposed)
    return _around(np.array([centre]), (onset + end) / 2, proposed)


def _around(own: FloatArray, middle: float, proposed: Candidates) -> Spans:
    """A little time around the ``own`` centres, with a hole at every other candidate's."""
    reach = np.append(own, middle)
    start, end = reach.min() - _MARGIN_S, reach.max() + _MARGIN_S
    near = proposed.centre[Spans(start, end).widened(_HOLE_S).contains(proposed.centre)]
    others = near[~Spans(own - _HOLE_S, own + _HOLE_S).contains(near)]
    # A mark counts only if its own middle is inside, so a hole must not swallow that.
    holes = Spans(others - _HOLE_S, others + _HOLE_S) - Spans(middle - _PIN_S, middle + _PIN_S)
    return Spans(start, end) - holes
