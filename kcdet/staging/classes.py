"""Classes of epochs by their autoregressive models, found without labels (UNAM, 1989)."""

from dataclasses import dataclass

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.core.errors import KcdetError, choose
from kcdet.dsp.autoregression import ArModels, autocorrelations, burg, from_reflections, levinson
from kcdet.dsp.trace import Trace
from kcdet.staging.class_models import ClassModel
from kcdet.staging.epochs import as_epochs, valid_shares

NO_CLASS = 0
ORDER = 15
# Slow waves' autocorrelation crosses zero long after the model's last lag.
_LONGEST_LAG = 100
_LEAST_VALID_SHARE = 0.9
_MAJORITY_OF = 5
_USEFUL_CLASSES = 5
_USEFUL_SHARE = (0.02, 0.5)
_THRESHOLDS = [float(f"{value:.2g}") for value in np.geomspace(1.5, 0.03, 36)]


@dataclass(frozen=True, kw_only=True)
class ClassSettings:
    """How epochs are modelled and compared. Classes of ``drop`` epochs or fewer are dropped."""

    on: str = "autocorrelations"
    fit: str = "levinson"
    aic: bool = False
    threshold: float | None = None
    drop: int = 2

    def __post_init__(self) -> None:
        bases = ("autocorrelations", "coefficients", "reflections")
        object.__setattr__(self, "on", choose(self.on, bases, what="--on"))
        object.__setattr__(self, "fit", choose(self.fit, ("levinson", "burg"), what="--fit"))
        if self.threshold is not None and not 0 < self.threshold < np.inf:
            raise KcdetError(f"--threshold is {self.threshold}. Give a distance above zero.")
        if self.drop < 0:
            raise KcdetError(f"--drop is {self.drop}. Give a number of epochs, 0 or more.")


@dataclass(frozen=True, eq=False)
class Classes:
    """Each epoch's class, from 1 for the largest, or ``NO_CLASS``; and each class's model."""

    labels: IntArray
    models: dict[int, ClassModel]
    threshold: float
    n_artefacts: int


def find_classes(trace: Trace, settings: ClassSettings) -> Classes:
    """The classes of a channel's epochs. Masked epochs and unstable models are artefacts."""
    rows = as_epochs(trace.signal)
    correlations = autocorrelations(rows, _LONGEST_LAG)
    fitted = _fit(rows, correlations, settings)
    stable = (np.abs(fitted.reflections) < 1).all(axis=1)
    clean = np.flatnonzero(stable & (valid_shares(trace) >= _LEAST_VALID_SHARE))
    on_correlations = settings.on == "autocorrelations"
    compared = correlations[:, : ORDER + 1] if on_correlations else getattr(fitted, settings.on)
    points = compared[clean]
    threshold = settings.threshold or useful_threshold(points, settings.drop)
    members, labels = np.full((2, len(rows)), NO_CLASS)
    members[clean] = without_small(one_pass(points, threshold), settings.drop)
    labels[clean] = without_small(majority(members)[clean], settings.drop)
    found, sizes = np.unique(labels[labels != NO_CLASS], return_counts=True)
    numbered, models = np.full(len(rows), NO_CLASS), {}
    for number, label in enumerate(found[np.argsort(-sizes, kind="stable")], 1):
        numbered[labels == label] = number
        # Epochs that only the smoothing brought in do not shape the class.
        own = members == label
        mean = correlations[own].mean(axis=0)
        if on_correlations and settings.fit == "levinson" and not settings.aic:
            reflections = levinson(mean[: ORDER + 1]).reflections
        else:
            reflections = fitted.reflections[own].mean(axis=0)
        variance = float(rows[own].var(axis=1).mean())
        models[number] = ClassModel(from_reflections(reflections, variance), mean)
    return Classes(numbered, models, threshold, len(rows) - len(clean))


def one_pass(points: FloatArray, threshold: float) -> IntArray:
    """Each point joins the nearest running mean within a Chebyshev distance, or starts a class."""
    centres, sizes = np.empty(points.shape), np.zeros(len(points))
    labels, n_classes = np.empty(len(points), int), 0
    for index, point in enumerate(points):
        distances = np.abs(centres[:n_classes] - point).max(axis=1)
        if distances.min(initial=np.inf) <= threshold:
            nearest = int(distances.argmin())
        else:
            nearest, centres[n_classes], n_classes = n_classes, point, n_classes + 1
        sizes[nearest] += 1
        centres[nearest] += (point - centres[nearest]) / sizes[nearest]
        labels[index] = nearest + 1
    return labels


def without_small(labels: IntArray, drop: int) -> IntArray:
    """The labels, with ``NO_CLASS`` for classes of ``drop`` epochs or fewer."""
    return np.where(np.bincount(labels)[labels] > drop, labels, NO_CLASS)


def majority(labels: IntArray) -> IntArray:
    """Each label replaced by the class that holds most of the five around it, if one does."""
    reach = _MAJORITY_OF // 2
    around = np.lib.stride_tricks.sliding_window_view(np.pad(labels, reach), _MAJORITY_OF)
    # A value that fills most of a window is its median.
    median = np.sort(around, axis=1)[:, reach]
    wins = ((around == median[:, None]).sum(axis=1) > reach) & (median != NO_CLASS)
    return np.where(wins, median, labels)


def useful_threshold(points: FloatArray, drop: int) -> float:
    """The largest distance that gives five classes of 2 % or more, and none of over half.

    Where none does, it is the one that gives the most such classes.
    """
    least, most = (share * len(points) for share in _USEFUL_SHARE)
    counts = {}
    for threshold in _THRESHOLDS:
        sizes = np.bincount(one_pass(points, threshold))
        counts[threshold] = np.sum((sizes > drop) & (sizes >= least))
        if counts[threshold] >= _USEFUL_CLASSES and sizes.max() <= most:
            return threshold
    return max(counts, key=counts.__getitem__)


def _fit(rows: FloatArray, correlations: FloatArray, settings: ClassSettings) -> ArModels:
    models = burg(rows, ORDER) if settings.fit == "burg" else levinson(correlations[:, : ORDER + 1])
    return models.truncated(models.order_by_aic(rows.shape[1])) if settings.aic else models
