"""Which candidates the scorers marked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray, IntArray, StrArray
from kcdet.core.candidates import Candidates
from kcdet.core.marks import Marks
from kcdet.detection.examples import Examples
from kcdet.evaluation.matching import match, overlapping


@dataclass(frozen=True, eq=False)
class Labels:
    """Training rows: one for each candidate and each scorer who looked at it.

    Where scorers disagree a candidate has a row of each class, so the SVM learns how likely a
    scorer is to mark it. ``candidate`` counts through the candidates of all examples.
    """

    features: FloatArray
    marked: BoolArray
    subject: StrArray
    candidate: IntArray

    def __getitem__(self, rows: BoolArray | IntArray) -> "Labels":
        return Labels(
            self.features[rows], self.marked[rows], self.subject[rows], self.candidate[rows]
        )

    def __add__(self, other: "Labels") -> "Labels":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Labels(*map(np.concatenate, pairs))

    def __len__(self) -> int:
        return len(self.marked)


def label(examples: Sequence[Examples], names: tuple[str, ...]) -> Labels:
    """The training rows of all examples, with the features of those names."""
    features, marked, subject, candidate = [], [], [], []
    offset = 0
    for each in examples:
        candidates, columns = each.described.candidates, each.described.columns(names)
        for marks in each.scoring.references:
            known, is_marked = label_candidates(candidates, marks)
            features.append(columns[known])
            marked.append(is_marked[known])
            subject.append(np.full(known.sum(), each.subject))
            candidate.append(offset + np.flatnonzero(known))
        offset += len(candidates)
    return Labels(*map(np.concatenate, (features, marked, subject, candidate)))


def label_candidates(candidates: Candidates, marks: Marks) -> tuple[BoolArray, BoolArray]:
    """Which candidates have a known label, and which of them are marked.

    Unknown are those outside the scorer's spans, and second-best matches of a mark.
    """
    marked = np.zeros(len(candidates), bool)
    marked[match(marks, candidates).detected] = True
    known = marks.spans.contains(candidates.centre)
    rivals = overlapping(marks, candidates).detected
    known[rivals] &= marked[rivals]
    return known, marked
