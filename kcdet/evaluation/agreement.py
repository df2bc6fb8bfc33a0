"""How scorers agree with each other, on the time that both looked at."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcdet.evaluation.comparison import Comparison
from kcdet.evaluation.matching import match
from kcdet.evaluation.rates import Confusion, interval, pooled, resampled_mean_f1, tallies


class ScorerPair(NamedTuple):
    """``other`` and the detector, each against ``scorer``, on the time that the two share."""

    scorer: str
    other: str
    of_other: Sequence[Comparison]
    of_detector: Sequence[Comparison]

    def over_candidates(self) -> Confusion:
        """The other scorer as a classifier, who accepts the candidates that their marks hit."""
        table = np.zeros(4)
        for other, detector in zip(self.of_other, self.of_detector, strict=True):
            if detector.outcome.candidates is None or detector.ranking is None:
                continue
            candidates = detector.outcome.candidates.within(detector.time)
            pairs = match(other.detected, candidates, other.iou, priority=candidates.probability)
            accepted = np.isin(np.arange(len(candidates)), pairs.detected)
            table += np.bincount(2 * detector.ranking.hit + accepted, minlength=4)
        return Confusion(tn=table[0], fp=table[1], fn=table[2], tp=table[3])


def scorer_pairs(comparisons: Iterable[Comparison]) -> list[ScorerPair]:
    """Every two scorers who share any time, in both orders."""
    shared = defaultdict(list)
    for each in comparisons:
        for other in each.scoring.references:
            if other.scorer != each.scorer and each.time & other.spans:
                both = (each.of_scorer(other), each.within(other.spans))
                shared[each.scorer, other.scorer].append(both)
    return [
        ScorerPair(scorer, other, [both[0] for both in nights], [both[1] for both in nights])
        for (scorer, other), nights in sorted(shared.items())
    ]


def agreement_table(pairs: Iterable[ScorerPair]) -> pd.DataFrame:
    """One row per pair: the other scorer's rates, and the detector's F1 on the same time."""
    return pd.DataFrame(map(_agreement, pairs))


def _agreement(pair: ScorerPair) -> dict[str, Any]:
    other, detector = tallies(pair.of_other), tallies(pair.of_detector)
    of_other, of_detector = pooled(other), pooled(detector)
    low, high = interval(resampled_mean_f1(detector) - resampled_mean_f1(other))
    return {
        "scorer": pair.scorer,
        "other": pair.other,
        **{
            "n_other" if name == "n_detected" else name: value
            for name, value in of_other.items()
            if not name.startswith(("candidate", "rejected"))
        },
        **{f"detector_{name}": of_detector[name] for name in ("f1", "f1_low", "f1_high")},
        "difference": of_detector["f1"] - of_other["f1"],
        "difference_low": low,
        "difference_high": high,
    }
