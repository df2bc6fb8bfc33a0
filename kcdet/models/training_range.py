"""Noticing a night that is unlike anything a classifier was trained on."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.messages import warn
from kcdet.models.classifier import Classifier

# In standard deviations of the training candidates. Sleep from other labs stays under 3.
_FAR = 4.0
# Features with limits cannot get that far, so less is enough where no candidate has any chance.
_FAR_IF_NO_CHANCE, _LEAST_CHANCE = 1.5, 0.05
_FEWEST_CANDIDATES = 30
_MOST_CANDIDATES = 500


def sampling_step(n_candidates: int) -> int:
    """One candidate in so many says enough about their median."""
    return 1 + n_candidates // _MOST_CANDIDATES


def warn_if_out_of_range(
    classifier: Classifier, features: FloatArray, *, model: str, where: str
) -> None:
    """Warn if the median candidate of a channel lies far from the training candidates."""
    if len(features) < _FEWEST_CANDIDATES:
        return
    distance = (np.median(features, axis=0) - classifier.mean) / classifier.scale
    worst = int(np.abs(distance).argmax())
    furthest = abs(distance[worst])
    if furthest > _FAR or (
        furthest > _FAR_IF_NO_CHANCE and classifier.probability(features).max() < _LEAST_CHANCE
    ):
        warn(
            f"{where} lies far outside the training range of the model {model}: the median of "
            f"{classifier.feature_names[worst]} is {furthest:.0f} standard deviations "
            f"{'above' if distance[worst] > 0 else 'below'} the training mean. Its events may be "
            "wrong. Check the channel, its unit and its filters, or train on data like it."
        )
