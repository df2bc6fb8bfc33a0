"""Moving a trained model towards a few labels that were picked for being hard."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import solve
from scipy.spatial.distance import cdist
from scipy.special import expit

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.spans import Spans
from kcdet.evaluation.outcome import scorer_names
from kcdet.io.datasets.dataset import Dataset
from kcdet.models.classifier import Classifier
from kcdet.models.model import Model
from kcdet.runtime.versions import versions
from kcdet.training.examples import Examples
from kcdet.training.fitting import data_facts, with_provenance
from kcdet.training.labels import Labels, label
from kcdet.training.svm import hardest

# Prior variances, in squared log odds, of a shift for all candidates and of one for similar ones.
_SHIFT_VARIANCE = 1.0
_LOCAL_VARIANCE = 4.0
_MOST_ROWS = 1500
_MOST_STEPS = 50
_LONGEST_STEP = 2.0
_CONVERGED = 1e-6


def refined(
    start: Model, examples: Sequence[Examples], dataset: Dataset, *, shown: Sequence[Spans] = ()
) -> Model:
    """The ``corrected`` model, with the name and the terms of both datasets on its card."""
    return with_provenance(corrected(start, examples, shown=shown), dataset, start)


def corrected(start: Model, examples: Sequence[Examples], *, shown: Sequence[Spans] = ()) -> Model:
    """The starting model plus a correction of its log odds, by kernel logistic regression.

    An SVM trained from nothing on uncertain candidates has never seen an obvious one, and gets
    those wrong. Here they keep the starting model's answer. A likelihood is not biased by picking
    candidates for their features, but the best F1 among them is, so the threshold stays.

    ``shown`` has, for each of the examples, the pages (s) on which the scorer saw the detections.
    """
    before = start.classifier
    assert before is not None
    labels = label(examples, before.feature_names) if examples else None
    if labels is None or labels.marked.all() or not labels.marked.any():
        raise KcdetError(
            "Retraining needs an accepted and a rejected candidate, in "
            f"{listing(start.recipe.stages)}. Judge some more, or mark a page as done."
        )
    rows = labels[hardest(labels, _MOST_ROWS, seed=0)]
    targets = _targets(start, rows, examples, shown) if shown else rows.marked.astype(float)
    scorers = listing(scorer_names([each.scoring for each in examples]))
    card = {
        "label_source": f"marks by {scorers}, as a correction to the model {start.name}",
        "adapted": {"from": start.name, "strategy": "refined", "source_card": dict(start.card)},
        **data_facts(examples, labels),
        "fingerprints": [*start.card.get("fingerprints", ()), *(e.fingerprint for e in examples)],
        "versions": versions(),
    }
    classifier = _with_correction(before, rows.features, targets)
    return replace(start, classifier=classifier, scorer_thresholds={}, card=card)


def _targets(
    start: Model, rows: Labels, examples: Sequence[Examples], shown: Sequence[Spans]
) -> FloatArray:
    """Each row's label, or the model's own probability where the scorer let its verdict stand.

    Such a label only repeats the threshold. Fitted as 0 or 1, it would move the model's boundary
    towards a probability of 0.5, and so change the detections of a scorer who agrees with them all.
    """
    assert start.classifier is not None
    seen, detected = [], []
    for each, pages in zip(examples, shown, strict=True):
        centre = each.described.candidates.centre
        # Candidates of the recipe's extra stages were not shown, and hid none that was.
        searched = np.flatnonzero(each.scoring.region.contains(centre))
        own = each.described.within(each.scoring.region)
        found = searched[start.judge(own, each.valid, at_least=start.threshold).rows]
        seen.append(pages.contains(centre))
        detected.append(np.isin(range(len(centre)), found))
    was_seen, was_detected = (np.concatenate(part)[rows.candidate] for part in (seen, detected))
    stands = was_seen & (rows.marked == was_detected)
    return np.where(stands, start.classifier.probability(rows.features), rows.marked)


def _with_correction(before: Classifier, features: FloatArray, marked: FloatArray) -> Classifier:
    """The correction has the SVM's own kernel, so it only adds support vectors.

    That kernel does not see clarity, so rejecting a clear event cannot turn the order around.
    """
    vectors = (features - before.mean) / before.scale
    seen = before.kernel_view(vectors)
    if before.gamma:
        similarity = np.exp(-before.gamma * cdist(seen, seen, "sqeuclidean"))
        local = _LOCAL_VARIANCE
    else:
        similarity, local = seen @ seen.T, _LOCAL_VARIANCE / vectors.shape[1]
    prior = before.sigmoid_slope * before.margin(features) + before.sigmoid_offset
    weights = _most_probable(_SHIFT_VARIANCE + local * similarity, prior, marked)
    offset = before.sigmoid_offset + _SHIFT_VARIANCE * float(weights.sum())
    vectors = np.vstack([before.support_vectors, vectors])
    weights = np.append(before.weights, local * weights / before.sigmoid_slope)
    if not before.gamma:
        vectors, weights = (weights @ vectors)[None], np.ones(1)
    return replace(before, support_vectors=vectors, weights=weights, sigmoid_offset=offset)


def _most_probable(kernel: FloatArray, prior: FloatArray, marked: FloatArray) -> FloatArray:
    """The weights that make ``prior + kernel @ weights`` the likeliest log odds (Newton)."""
    weights = np.zeros(len(marked))
    for _ in range(_MOST_STEPS):
        probability = expit(prior + kernel @ weights)
        curvature = (probability * (1 - probability))[:, None]
        step = solve(np.eye(len(marked)) + curvature * kernel, marked - probability - weights)
        change = np.abs(kernel @ step).max()
        if change < _CONVERGED:
            break
        # A full step overshoots where the starting model was sure and wrong.
        weights += step * min(1, _LONGEST_STEP / change)
    return weights
