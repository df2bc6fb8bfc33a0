"""Moving candidates' edges to where the scorers put them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.marks import Marks
from kcdet.core.spans import Spans
from kcdet.evaluation.matching import match

_FEWEST_PAIRS = 20
_FIXED_LENGTH_SHARE = 0.5
_SHORTEST_SIDE_S = 0.05


@dataclass(frozen=True, eq=False)
class Boundaries:
    """The seconds before and after the peak that scorers mark, as a linear map of the localiser's.

    ``weights`` has the rows before, after and a constant, and the columns before and after.
    """

    weights: FloatArray

    @classmethod
    def fit(cls, scorings: Iterable[tuple[Candidates, Marks]]) -> "Boundaries | None":
        """Least squares over the candidates that match a mark; ``None`` with too few of those.

        Scorings whose marks mostly have one fixed length say nothing about edges and are left out.
        """
        located: list[FloatArray] = [np.empty((0, 3))]
        marked: list[FloatArray] = [np.empty((0, 2))]
        for candidates, marks in scorings:
            if not has_fixed_length(marks):
                pairs = match(marks, candidates)
                peak = candidates.peak[pairs.detected]
                located.append(_sides(candidates[pairs.detected]))
                before, after = (
                    peak - marks.onset[pairs.reference],
                    marks.end[pairs.reference] - peak,
                )
                marked.append(np.column_stack([before, after]))
        inputs, targets = np.concatenate(located), np.concatenate(marked)
        if len(inputs) < _FEWEST_PAIRS:
            return None
        return cls(np.linalg.lstsq(inputs, targets)[0])

    def apply(self, candidates: Candidates, valid: Spans) -> Candidates:
        """The candidates with moved edges, which stay around the peak and inside ``valid``."""
        before, after = np.maximum(_sides(candidates) @ self.weights, _SHORTEST_SIDE_S).T
        span = valid.index(candidates.centre)
        return replace(
            candidates,
            onset=np.maximum(candidates.peak - before, valid.start[span]),
            end=np.minimum(candidates.peak + after, valid.end[span]),
        )


def has_fixed_length(marks: Marks) -> bool:
    """Whether most marks have the same duration, as when a scorer clicked and did not drag."""
    counts = np.unique(marks.duration.round(3), return_counts=True)[1]
    return len(marks) > 2 and counts.max() > _FIXED_LENGTH_SHARE * len(marks)


def _sides(candidates: Candidates) -> FloatArray:
    before, after = candidates.peak - candidates.onset, candidates.end - candidates.peak
    return np.column_stack([before, after, np.ones(len(candidates))])
