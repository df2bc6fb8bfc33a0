import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from sklearn.metrics import roc_auc_score

from kcdet import Marks, Spans
from kcdet.evaluation.matching import match
from kcdet.evaluation.metrics import Counts, Ranking, count, rank
from kcdet.evaluation.scorers import consensus


def marks(*pairs, **keywords):
    start, end = np.reshape(pairs, (-1, 2)).T
    return Marks(start, end - start, event="spindle", **keywords)


def crowd(rng, size):
    onset, duration = rng.uniform(0, 30, size), rng.uniform(0.3, 3, size)
    return Marks(onset, duration, event="spindle", probability=rng.random(size))


def largest_matching(a, b):
    shared = np.minimum.outer(a.end, b.end) - np.maximum.outer(a.onset, b.onset)
    iou = shared / (np.maximum.outer(a.end, b.end) - np.minimum.outer(a.onset, b.onset))
    return (maximum_bipartite_matching(csr_array(iou >= 0.2)) >= 0).sum()


@pytest.mark.parametrize("seed", range(10))
def test_matching_is_as_large_as_scipys_at_every_threshold(seed):
    rng = np.random.default_rng(seed)
    reference, detected = crowd(rng, 25), crowd(rng, 40)
    pairs = match(reference, detected)
    assert len(set(pairs.reference)) == len(set(pairs.detected)) == len(pairs.iou)
    assert len(pairs.iou) == largest_matching(reference, detected)
    ranking = rank(reference, detected, Spans.always())
    for threshold in (0.2, 0.5, 0.8):
        above = ranking.probability >= threshold
        assert ranking.hit[above].sum() == largest_matching(reference, detected.select(above))


def test_the_closest_pair_gives_way_to_two_hits():
    assert len(match(marks((0, 1), (1, 2)), marks((-1, 0.5), (0.1, 1.5))).iou) == 2


def test_an_overlap_of_exactly_a_fifth_is_a_hit():
    assert len(match(marks((1000.1, 1000.3)), marks((1000.1, 1001.1))).iou) == 1


def test_time_that_the_scorer_never_saw_holds_no_false_alarms():
    reference = marks((1, 2), (5, 6), spans=Spans(0, 10))
    counts = count(reference, marks((1, 2), (8, 9), (20, 21)), Spans(0, 100))
    assert counts == Counts(hits=1, n_reference=2, n_detected=2)


def test_the_area_is_scikit_learns():
    rng = np.random.default_rng(0)
    probability = rng.random(200).round(1)
    hit = rng.random(200) < probability
    assert Ranking(probability, hit, 200).roc_auc == pytest.approx(roc_auc_score(hit, probability))


@pytest.mark.parametrize(
    ("rule", "onsets"),
    [("union", [1.1, 5, 10, 30]), ("vote", [1.1, 5, 30]), ("intersection", [1.1, 30])],
)
def test_a_consensus_counts_only_scorers_who_looked(rule, onsets):
    scorings = [
        marks((1.0, 2), (5, 6), (10, 11), (30, 31)),
        marks((1.1, 2), (5, 6), spans=Spans(0, 20)),
        marks((1.2, 2), spans=Spans(0, 20)),
    ]
    assert consensus(scorings, rule).onset == pytest.approx(onsets)
