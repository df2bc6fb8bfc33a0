"""Scores by event, pooled over nights separately for each scorer."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.marks import Marks
from kcdet.core.spans import Spans
from kcdet.evaluation.matching import DEFAULT_IOU, match
from kcdet.evaluation.outcome import Outcome


@dataclass(frozen=True)
class Counts:
    """Hits among the marks and the detections. A rate with nothing to count is NaN."""

    hits: int = 0
    n_reference: int = 0
    n_detected: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.hits + other.hits,
            self.n_reference + other.n_reference,
            self.n_detected + other.n_detected,
        )

    @property
    def precision(self) -> float:
        """The proportion of detections that hit a mark."""
        return ratio(self.hits, self.n_detected)

    @property
    def recall(self) -> float:
        """The proportion of marks that were hit."""
        return ratio(self.hits, self.n_reference)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return ratio(2 * self.hits, self.n_reference + self.n_detected)

    def as_dict(self) -> dict[str, float]:
        """The rates and counts under the names of ``metrics.json``."""
        names = ("f1", "precision", "recall", "n_reference", "n_detected")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True, eq=False)
class Ranking:
    """Candidates' probabilities, which of them hit a mark, and how many marks there are."""

    probability: FloatArray
    hit: BoolArray
    n_reference: int

    @classmethod
    def pool(cls, rankings: Sequence["Ranking"]) -> "Ranking":
        """Several rankings as one."""
        return cls(
            np.concatenate([ranking.probability for ranking in rankings]),
            np.concatenate([ranking.hit for ranking in rankings]),
            sum(ranking.n_reference for ranking in rankings),
        )

    def f1_at(self, thresholds: FloatArray) -> FloatArray:
        """The F1 when candidates at or above each threshold are detections."""

        def at_or_above(probability: FloatArray) -> FloatArray:
            return len(probability) - np.searchsorted(np.sort(probability), thresholds) + 0.0

        events = at_or_above(self.probability) + self.n_reference
        return 2 * at_or_above(self.probability[self.hit]) / np.maximum(events, 1)

    @property
    def roc_auc(self) -> float:
        """The area under the ROC curve over candidates; NaN with one class only."""
        misses, hits = np.sort(self.probability[~self.hit]), self.probability[self.hit]
        beaten = np.searchsorted(misses, hits) + np.searchsorted(misses, hits, side="right")
        return ratio(beaten.sum() / 2, len(hits) * len(misses))


def ratio(part: float, whole: float) -> float:
    """``part / whole``, or NaN where the whole is zero."""
    return float(part / whole) if whole else float("nan")


def mean_of_defined(values: Iterable[float]) -> float:
    """The mean of the values that are not NaN; NaN if none is."""
    defined = [value for value in values if not np.isnan(value)]
    return ratio(sum(defined), len(defined))


def comparable(reference: Marks, detected: Marks, region: Spans) -> tuple[Marks, Marks]:
    """Both sets of events, cut to those centred in the region and in the scorer's spans."""
    return reference.within(region), detected.within(region & reference.spans)


def count(reference: Marks, detected: Marks, region: Spans, iou: float = DEFAULT_IOU) -> Counts:
    """Score detections against one scorer's marks in a region."""
    reference, detected = comparable(reference, detected, region)
    return Counts(len(match(reference, detected, iou).iou), len(reference), len(detected))


def rank(reference: Marks, candidates: Marks, region: Spans, iou: float = DEFAULT_IOU) -> Ranking:
    """Score candidates that carry probabilities against one scorer's marks in a region."""
    reference, candidates = comparable(reference, candidates, region)
    assert candidates.probability is not None
    hit = np.zeros(len(candidates), bool)
    hit[match(reference, candidates, iou, priority=candidates.probability).detected] = True
    return Ranking(candidates.probability, hit, len(reference))


def pooled_counts(
    outcomes: Iterable[Outcome], iou: float = DEFAULT_IOU, *, of: str = "detected"
) -> dict[str, Counts]:
    """Each scorer's counts over all outcomes, of the ``detected`` or the ``proposed`` events."""
    counts: defaultdict[str, Counts] = defaultdict(Counts)
    for outcome in outcomes:
        if (events := getattr(outcome, of)) is not None:
            for reference in outcome.scoring.references:
                counts[reference.scorer] += count(reference, events, outcome.scoring.region, iou)
    return dict(sorted(counts.items()))


def pooled_rankings(outcomes: Iterable[Outcome], iou: float = DEFAULT_IOU) -> dict[str, Ranking]:
    """Each scorer's ranking over the outcomes that have candidates."""
    rankings = defaultdict(list)
    for outcome in outcomes:
        if outcome.candidates is not None:
            for reference in outcome.scoring.references:
                ranking = rank(reference, outcome.candidates, outcome.scoring.region, iou)
                rankings[reference.scorer].append(ranking)
    return {scorer: Ranking.pool(parts) for scorer, parts in sorted(rankings.items())}


def headline(outcomes: Sequence[Outcome], iou: float = DEFAULT_IOU) -> dict[str, Any]:
    """The core of ``metrics.json``. ``roc_auc`` is over candidates; all else is end to end."""
    scorers = {name: counts.as_dict() for name, counts in pooled_counts(outcomes, iou).items()}
    for name, ranking in pooled_rankings(outcomes, iou).items():
        scorers[name]["roc_auc"] = ranking.roc_auc
    for name, counts in pooled_counts(outcomes, iou, of="proposed").items():
        scorers[name]["localiser_recall"] = counts.recall

    def mean(key: str) -> float:
        return mean_of_defined(scores.get(key, np.nan) for scores in scorers.values())

    return {
        "scorers": scorers,
        "mean_f1": mean("f1"),
        "roc_auc": mean("roc_auc"),
        "localiser_recall": mean("localiser_recall"),
        "iou": iou,
    }
