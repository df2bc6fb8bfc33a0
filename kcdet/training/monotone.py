"""Training a classifier for which a clearer example of an event is never less likely.

An RBF SVM falls back to "no" beyond its training data, which is where the clearest events lie. So
the features that measure clarity never reach its kernel. They act through ramps, which a logistic
regression fits with slopes that cannot be negative. The SVM then learns, from the other features,
what the ramps get wrong. That is local case-control sampling (Fithian and Hastie, 2014): with each
row weighted by the first model's error, the log odds of the two models add up.
"""

from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.class_weight import compute_sample_weight

from kcdet.core.arrays import BoolArray, FloatArray, IntArray
from kcdet.core.errors import KcdetError
from kcdet.models.classifier import Classifier
from kcdet.models.ramps import Ramps
from kcdet.models.recipe import Recipe
from kcdet.training.labels import Labels
from kcdet.training.svm import as_classifier, fit_pipeline, resampler

# Knots lie at these quantiles of the marked candidates, counted from the penalised side.
_KNOT_QUANTILES = (0.1, 0.5, 0.95)
# With half as much, some K-complex models lose a wave as it grows.
_SLOPE_PENALTY = 20.0
# Nearly every row becomes a support vector, which detection pays for.
_SVM_ROWS = 800
# Rows without error still get a chance, so that no kind of background is lost.
_EVEN_PART = 0.1
_CERTAIN_LOG_ODDS = 30.0


def fit_classifier(labels: Labels, recipe: Recipe, names: tuple[str, ...], seed: int) -> Classifier:
    """The recipe's classifier, not yet calibrated; a plain SVM if no feature measures clarity."""
    settings, direction = recipe.classifier, clarity_directions(recipe, names)
    if not direction.any():
        return as_classifier(fit_pipeline(labels, settings, seed), names)
    scaler, rng = StandardScaler(), np.random.default_rng(seed)
    standard, marked = scaler.fit_transform(labels.features), labels.marked
    if (sampler := resampler(labels, settings, seed)) != "passthrough":
        standard, marked = sampler.fit_resample(standard, marked)
    balanced = settings.resampler == "class-weights"
    weight = compute_sample_weight("balanced" if balanced else None, marked)

    rows, count = _thinned(standard, marked, settings.max_examples, rng)
    ramps = _flat_ramps(standard[marked], direction)
    standard, marked, weight = standard[rows], marked[rows], weight[rows] * count
    ramps, intercept = _fit_slopes(ramps, standard, marked, weight)

    error = weight * np.abs(marked - expit(ramps.margin(standard) + intercept))
    kept, count = _sample(error, marked, min(settings.max_examples, _SVM_ROWS), rng)
    error = error[kept] * count + 1e-9
    # The errors of the classes cancel; chance must not tip them, nor a large dataset raise C.
    total = min(error.sum(), len(kept)) / 2
    error *= total / np.bincount(marked[kept], error)[marked[kept].astype(int)]
    # Zeroed columns add nothing to either kernel.
    form = standard[kept] * ramps.kernel_features
    linear = settings.kernel == "linear"
    svm = SVC(kernel=settings.kernel, C=settings.C, gamma=settings.gamma / len(names))
    svm.fit(form, marked[kept], sample_weight=error)
    classifier = Classifier(
        feature_names=names,
        mean=scaler.mean_,
        scale=scaler.scale_,
        # Whole rows, because transfer trains on them again.
        support_vectors=np.array(svm.coef_) if linear else standard[kept][svm.support_],
        weights=np.ones(1) if linear else svm.dual_coef_[0],
        intercept=0.0,
        gamma=0.0 if linear else svm.gamma,
        ramps=ramps,
    )
    # The SVM's own intercept is arbitrary when it has little to add, and would vary between folds.
    margin = classifier.margin(scaler.inverse_transform(standard))
    reach = np.abs(margin).max() + _CERTAIN_LOG_ODDS
    intercept = brentq(lambda shift: weight @ (expit(margin + shift) - marked), -reach, reach)
    return replace(classifier, intercept=float(intercept))


def clarity_directions(recipe: Recipe, names: tuple[str, ...]) -> IntArray:
    """For each feature 1 if it is clearer when larger, -1 if when smaller, and otherwise 0."""
    direction = np.zeros(len(names), int)
    for part in recipe.build_extractors():
        for sign, patterns in ((1, part.clearer_when_larger), (-1, part.clearer_when_smaller)):
            for pattern in patterns:
                matching = [fnmatchcase(name, f"{part.name}.{pattern}") for name in names]
                if not any(matching):
                    raise KcdetError(
                        f"{part.name} says that '{pattern}' measures clarity, but it has no "
                        "feature of that name."
                    )
                direction[matching] = sign
    return direction


def _flat_ramps(events: FloatArray, direction: IntArray) -> Ramps:
    """Ramps with knots among the events' features, both ways for those with no direction."""
    feature, sign, knot = np.array(
        [
            (column, sign, sign * knot)
            for column, own in enumerate(direction)
            for sign in ((own,) if own else (1, -1))
            for knot in np.quantile(sign * events[:, column], _KNOT_QUANTILES)
        ]
    ).T
    return Ramps(
        feature=feature.astype(int),
        sign=sign,
        knot=knot,
        slope=np.zeros(len(knot)),
        kernel_features=direction == 0,
    )


def _fit_slopes(
    ramps: Ramps, standard: FloatArray, marked: BoolArray, weight: FloatArray
) -> tuple[Ramps, float]:
    """The ramps that get a slope, and the intercept, in log odds."""
    basis = ramps.shortfalls(standard)
    # Centring changes only the intercept, and the search takes far fewer steps.
    centre = basis[marked].mean(axis=0)
    basis -= centre

    def loss(parameters: FloatArray) -> tuple[float, FloatArray]:
        slope = parameters[:-1]
        log_odds = basis @ slope + parameters[-1]
        residual = weight * (expit(log_odds) - marked)
        misfit = weight @ (np.logaddexp(0, log_odds) - marked * log_odds)
        gradient = np.append(residual @ basis + _SLOPE_PENALTY * slope, residual.sum())
        return float(misfit + _SLOPE_PENALTY * slope @ slope / 2), gradient

    bounds = [(0, None)] * len(centre) + [(None, None)]
    best = minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds, tol=1e-7).x
    slope, used = best[:-1], best[:-1] > 0
    feature, sign, knot = ramps.feature[used], ramps.sign[used], ramps.knot[used]
    fitted = replace(ramps, feature=feature, sign=sign, knot=knot, slope=slope[used])
    return fitted, float(best[-1] - centre @ slope)


def _thinned(
    standard: FloatArray, marked: BoolArray, n_rows: int, rng: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """``_sample`` by the errors of a linear model, if there are too many rows."""
    if len(marked) <= n_rows:
        return np.arange(len(marked)), np.ones(len(marked))
    linear = LogisticRegression(max_iter=200, tol=1e-3).fit(standard, marked)
    return _sample(np.abs(marked - linear.predict_proba(standard)[:, 1]), marked, n_rows, rng)


def _sample(
    error: FloatArray, marked: BoolArray, n_rows: int, rng: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """About ``n_rows`` rows of both classes, drawn by their error, and how many each stands for.

    Unlike a cut at some error, this leaves the log odds of what is fitted unbiased.
    """
    error = error + _EVEN_PART * error.mean() + 1e-12
    chance = np.ones(len(error))
    if len(error) > n_rows:
        # Rows that are certain to be drawn pass their surplus on to the others.
        descending = np.sort(error)[::-1]
        factors = (n_rows - np.arange(n_rows)) / np.cumsum(descending[::-1])[::-1][:n_rows]
        chance = np.minimum(error * factors.max(), 1)
    for members in (marked, ~marked):
        chance[np.where(members, error, 0).argmax()] = 1
    rows = np.flatnonzero(rng.random(len(error)) < chance)
    return rows, 1 / chance[rows]
