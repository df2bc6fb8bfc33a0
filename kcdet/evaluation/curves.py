"""What a detector would score at every threshold."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from kcdet.evaluation.comparison import Comparison
from kcdet.evaluation.metrics import Ranking, rank
from kcdet.evaluation.rates import ratios

_MOST_POINTS = 400
_CALIBRATION_BINS = 10
_OVER_CANDIDATES = ["candidate_sensitivity", "candidate_false_positive_rate"]


def sweep(ranking: Ranking, minutes: float = np.nan) -> pd.DataFrame:
    """The rates as the threshold falls through the probabilities; long curves are thinned."""
    order = np.argsort(-ranking.probability, kind="stable")
    probability, hits = ranking.probability[order], np.cumsum(ranking.hit[order], dtype=float)
    last = np.flatnonzero(np.diff(probability, append=-np.inf))
    if len(last) > _MOST_POINTS:
        # Densest at high thresholds, where the few events among many candidates lie.
        last = last[np.unique(np.rint(np.geomspace(1, len(last), _MOST_POINTS)).astype(int)) - 1]
    tp, fp = hits[last], last + 1.0 - hits[last]
    return pd.DataFrame(
        {
            "threshold": probability[last],
            "sensitivity": ratios(tp, ranking.n_reference),
            "ppv": ratios(tp, tp + fp),
            "false_alarms_per_min": ratios(fp, minutes),
            "candidate_sensitivity": ratios(tp, int(ranking.hit.sum())),
            "candidate_false_positive_rate": ratios(fp, int((~ranking.hit).sum())),
        }
    )


def curve(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """The pooled ``sweep`` of the candidates, or else of detections that carry probabilities.

    Detections give no rates over candidates, and no curve at all if their probabilities are equal.
    """
    minutes = sum(each.usable.total_s for each in comparisons) / 60
    if rankings := _rankings(comparisons):
        return sweep(Ranking.pool(rankings), minutes)
    parts = [_ranked_detections(each) for each in comparisons]
    ranking = Ranking.pool(parts)
    table = sweep(ranking, minutes).assign(**dict.fromkeys(_OVER_CANDIDATES, np.nan))
    return table if len(table) > 1 and np.isfinite(ranking.probability).all() else table[:0]


def calibration(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """For each tenth of probability, the number of candidates and the proportion marked."""
    if not (rankings := _rankings(comparisons)):
        return pd.DataFrame()
    ranking = Ranking.pool(rankings)
    tenth = (ranking.probability * _CALIBRATION_BINS).astype(int).clip(0, _CALIBRATION_BINS - 1)
    rows = pd.DataFrame({"probability": ranking.probability, "hit": ranking.hit})
    return (
        rows.groupby(pd.Series(tenth / _CALIBRATION_BINS, name="from_probability"))
        .agg(
            n_candidates=("hit", "size"),
            mean_probability=("probability", "mean"),
            share_marked=("hit", "mean"),
        )
        .reset_index()
    )


def _rankings(comparisons: Sequence[Comparison]) -> list[Ranking]:
    return [each.ranking for each in comparisons if each.ranking is not None]


def _ranked_detections(each: Comparison) -> Ranking:
    if each.detected.probability is not None:
        return rank(each.marks, each.detected, each.time, each.iou)
    count = len(each.detected)
    return Ranking(np.full(count, np.nan), np.zeros(count, bool), len(each.reference))
