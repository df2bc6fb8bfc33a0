"""What the features say about which candidates the scorers marked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kcdet.core.arrays import BoolArray, FloatArray, IntArray, StrArray
from kcdet.evaluation.comparison import Comparison
from kcdet.evaluation.metrics import Ranking
from kcdet.models.recipe import ClassifierSettings
from kcdet.training.labels import Labels
from kcdet.training.splits import subject_folds

VERDICTS = ("TN", "FP", "FN", "TP")

_MOST_ROWS = 12_000
_TRAINING_ROWS_OF_A_CLASS = 250
_SUBSET_SIZES = (1, 3, 10)
_FOLDS = 5
_BINS = 10


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """A sample of candidates, once for each scorer who looked, with what their features tell.

    ``verdict`` is one of ``VERDICTS`` for each row of ``features``. ``information`` is in bits,
    most first. ``subsets`` ranks held-out candidates by an SVM with that many features.
    """

    features: pd.DataFrame
    verdict: StrArray
    information: pd.Series
    subsets: dict[int, Ranking]

    def correlations(self) -> pd.DataFrame:
        """Spearman's correlation of every two features, the most informative first."""
        ranks = self.features[self.information.index].rank()
        standard = (ranks - ranks.mean()) / ranks.std(ddof=0)
        return standard.T @ standard / len(standard)


def diagnose(comparisons: Sequence[Comparison]) -> Diagnostics | None:
    """Study the features that all outcomes share; ``None`` without any, or with one class only."""
    described = [each.outcome.features for each in comparisons if each.outcome.features is not None]
    if len(described) < len(comparisons):
        return None
    names = [name for name in described[0] if all(name in table for table in described)]
    kept = _MOST_ROWS / max(sum(len(each.accepted) for each in comparisons), _MOST_ROWS)
    rng = np.random.default_rng(0)
    parts = [_sample(each, names, kept, rng) for each in comparisons]
    labels = Labels.join([labels for labels, _ in parts])
    if not names or len(set(labels.marked)) < 2:
        return None
    accepted = np.concatenate([accepted for _, accepted in parts])
    information = pd.Series(mutual_information(labels.features, labels.marked), index=names)
    return Diagnostics(
        pd.DataFrame(labels.features, columns=names),
        np.array(VERDICTS)[2 * labels.marked + accepted],
        information.sort_values(ascending=False, kind="stable"),
        subset_rankings(labels),
    )


def mutual_information(features: FloatArray, marked: BoolArray) -> FloatArray:
    """The bits that each column, cut at its deciles, tells of the label.

    Estimators by nearest neighbours fail here, as each candidate repeats for each scorer.
    """
    from sklearn.metrics import mutual_info_score

    edges = np.quantile(features, np.arange(1, _BINS) / _BINS, axis=0)
    deciles = (
        np.searchsorted(own, column) for column, own in zip(features.T, edges.T, strict=True)
    )
    return np.array([mutual_info_score(marked, decile) for decile in deciles]) / np.log(2)


def subset_rankings(labels: Labels) -> dict[int, Ranking]:
    """Cross-validate small SVMs by subject, on the most informative features of each fold."""
    n_features = labels.features.shape[1]
    sizes = [size for size in _SUBSET_SIZES if size < n_features] + [n_features]
    rng = np.random.default_rng(0)
    folds = []
    for held_out in subject_folds(labels.subject, _FOLDS, seed=0):
        testing = np.isin(labels.subject, held_out)
        seen, unseen = labels[~testing], labels[testing]
        if len(set(seen.marked)) == 2:
            best = np.argsort(-mutual_information(seen.features, seen.marked), kind="stable")
            order = rng.permutation(len(seen))
            classes = (order[seen.marked[order]], order[~seen.marked[order]])
            sample = seen[np.concatenate([rows[:_TRAINING_ROWS_OF_A_CLASS] for rows in classes])]
            folds.append([_rank_with(best[:size], sample, unseen) for size in sizes])
    return dict(zip(sizes, map(Ranking.pool, zip(*folds, strict=True)), strict=False))


def _rank_with(columns: IntArray, seen: Labels, unseen: Labels) -> Ranking:
    from kcdet.training.svm import as_classifier, fit_pipeline

    narrowed = replace(seen, features=seen.features[:, columns])
    classifier = as_classifier(fit_pipeline(narrowed, ClassifierSettings(gamma=0.25), seed=0), ())
    probability = classifier.probability(unseen.features[:, columns])
    return Ranking(probability, unseen.marked, int(unseen.marked.sum()))


def _sample(
    each: Comparison, names: list[str], kept: float, rng: np.random.Generator
) -> tuple[Labels, BoolArray]:
    """A proportion of the ranked candidates, and which of those the detector accepted."""
    candidates, features = each.outcome.candidates, each.outcome.features
    assert candidates is not None
    assert features is not None
    assert each.ranking is not None
    drawn = rng.random(len(each.accepted)) < kept
    rows = np.flatnonzero(each.time.contains(candidates.centre))[drawn]
    subject = np.full(len(rows), each.scoring.subject)
    values = features.iloc[rows][names].to_numpy(float)
    return Labels(values, each.ranking.hit[drawn], subject, rows), each.accepted[drawn]
