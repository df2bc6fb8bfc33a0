"""Fitting a model to examples: classifier, calibration, boundaries and threshold."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError, choose, counted, listing
from kcdet.core.messages import warn
from kcdet.evaluation.metrics import Ranking, headline, pooled_rankings
from kcdet.evaluation.outcome import Outcome, has_answers, is_simulated, scorer_names
from kcdet.evaluation.scorers import CONSENSUS, EACH, as_scored_by
from kcdet.events.kinds import kind_of
from kcdet.io.datasets.dataset import Dataset
from kcdet.models.boundaries import Boundaries
from kcdet.models.classifier import Classifier
from kcdet.models.model import Model
from kcdet.models.recipe import Recipe
from kcdet.runtime.progress import track
from kcdet.runtime.versions import versions
from kcdet.training.examples import Examples, data_hash
from kcdet.training.inner_folds import inner_folds
from kcdet.training.labels import Labels, label
from kcdet.training.monotone import fit_classifier
from kcdet.training.svm import fit_sigmoid

if TYPE_CHECKING:
    from kcdet.staging.model import StagerModel

_AnyModel = TypeVar("_AnyModel", Model, "StagerModel")

FEWEST_OF_A_CLASS = 3
_FEW_ROWS = 160
_GRID = np.arange(1, 200) / 200
_SMOOTHING = np.hanning(23)


class Fit(NamedTuple):
    """A model, and for each inner fold the outcomes that its threshold was chosen on."""

    model: Model
    folds: list[list[Outcome]]


def fit_model(
    recipe: Recipe,
    examples: Sequence[Examples],
    *,
    scorer: str = EACH,
    seed: int = 0,
    borrowed: Labels | None = None,
) -> Fit:
    """Train on all the examples, and on ``borrowed`` rows from elsewhere.

    Calibration and threshold use decision values from inner folds, by SVMs that had not seen the
    subject. With a single subject those folds are stretches of time.
    """
    check_trainable(recipe)
    scorer = resolve_scorer(scorer, examples)
    training = scored_by(examples, scorer)
    names = feature_names(recipe, training)
    labels = label(training, names)
    _check_classes(labels, training, recipe)

    def fit_svm(rows: Labels) -> Classifier:
        if borrowed is not None:
            # The borrowed rows may be of the same subjects, as when only the scorer differs.
            held_out = np.isin(borrowed.subject, np.setdiff1d(labels.subject, rows.subject))
            rows = Labels.join([rows, borrowed[~held_out]])
        return fit_classifier(rows, recipe, names, seed)

    features = np.concatenate([each.described.columns(names) for each in training])
    inner = inner_folds(training, labels, seed)
    margin = np.empty(len(features))
    for held_out, usable in track(inner, "Fitting", total=len(inner)):
        margin[held_out] = fit_svm(labels[usable[labels.candidate]]).margin(features[held_out])
    sigmoid = fit_sigmoid(margin[labels.candidate], labels.marked)
    classifier = replace(
        fit_svm(labels),
        # A falling sigmoid would turn an SVM that learnt nothing upside down.
        sigmoid_slope=max(float(sigmoid.coef_[0, 0]), 1e-3),
        sigmoid_offset=float(sigmoid.intercept_[0]),
    )
    model = Model(recipe, classifier, _boundaries(recipe, training))
    probabilities = _by_example(classifier.calibrated(margin), training)
    originals = marked_by(examples, scorer)
    model = with_best_thresholds(model, originals, probabilities, scorer)
    outcomes = _outcomes(model, training, probabilities)
    card = _card(originals, labels, scorer, seed) | {"scores": _inner_scores(outcomes, originals)}
    # A night that is divided by time is listed once, under the fold of its first candidate.
    firsts = ([part[:1].any() for part in _by_example(fold.held_out, training)] for fold in inner)
    folds = [list(compress(outcomes, own)) for own in firsts if any(own)]
    return Fit(replace(model, card=card), folds)


def with_best_thresholds(
    model: Model, examples: Sequence[Examples], probabilities: Sequence[FloatArray], scorer: str
) -> Model:
    """The model with the thresholds that suit ``scorer``, and each scorer, on held-out examples.

    All the examples must be ``marked_by`` that scorer.
    """
    outcomes = _outcomes(model, examples, probabilities)
    each = {name: best_threshold([ranks]) for name, ranks in pooled_rankings(outcomes).items()}
    chosen = pooled_rankings(_outcomes(model, scored_by(examples, scorer), probabilities))
    return replace(model, threshold=best_threshold(chosen.values()), scorer_thresholds=each)


def best_threshold(rankings: Iterable[Ranking]) -> float:
    """The threshold with the highest by-event F1, averaged over the rankings' scorers.

    F1 is jagged on a few hundred marks, so it is smoothed over about ±0.05 first: the middle of a
    broad top carries over to new subjects better than a lucky spike.
    """
    f1 = np.mean([ranking.f1_at(_GRID) for ranking in rankings], axis=0)
    padded = np.pad(f1, len(_SMOOTHING) // 2, mode="edge")
    smooth = np.convolve(padded, _SMOOTHING / _SMOOTHING.sum(), mode="valid")
    best = np.flatnonzero(smooth >= smooth.max() - 1e-9)
    return float(_GRID[best[len(best) // 2]])


def warn_of_few_data(model: Model, prefix: str = "") -> None:
    """Warn if the model was trained on one subject, or on few candidates."""
    if model.card["subjects"] == 1:
        warn(
            f"{prefix}All marks are from one subject, so the threshold was chosen on stretches of "
            "that subject's own sleep. Expect lower scores on other subjects."
        )
    if (rows := model.card["marked_rows"] + model.card["unmarked_rows"]) < _FEW_ROWS:
        warn(
            f"{prefix}Only {rows} candidates have a label, too few to train from nothing. Label "
            "more time. For answers from the review queue, use the app's Retrain."
        )


def with_provenance(model: _AnyModel, dataset: Dataset, start: Model | None = None) -> _AnyModel:
    """The model with the name, credit and terms of its data on its card, and those of its start."""
    data = shareable_name(dataset)
    if start is not None:
        data += f", after {start.card.get('data', start.name)}"
    origin = {"data": data, **inherited_terms(start.card if start else {}, dataset)}
    return replace(model, card={**origin, **model.card})


def data_facts(examples: Sequence[Examples], labels: Labels) -> dict[str, Any]:
    """The size and the hash of the training data, for a card."""
    return {
        "subjects": len({each.subject for each in examples}),
        "nights": len({each.scoring.recording for each in examples}),
        "marked_rows": int(labels.marked.sum()),
        "unmarked_rows": int((~labels.marked).sum()),
        "data_sha256": data_hash(examples),
    }


def inherited_terms(card: Mapping[str, Any], dataset: Dataset) -> dict[str, str | None]:
    """The ``terms`` and ``credit`` of a model that was adapted to a dataset: those of both."""
    own = {"credit": dataset.credit, "terms": dataset.terms}
    return {
        key: "; ".join(dict.fromkeys(filter(None, [card.get(key), value]))) or None
        for key, value in own.items()
    }


def shareable_name(dataset: Dataset) -> str:
    """The dataset's name, unless that is a night's, which may be a patient's."""
    return dataset.name if dataset.is_cohort else "one recording"


def check_trainable(recipe: Recipe) -> None:
    """Refuse a rule."""
    if recipe.is_rule:
        raise KcdetError(
            f"{recipe.name} is a rule with no features, so there is nothing to train. "
            f"Score it with kcdet evaluate --model {recipe.name}."
        )


def resolve_scorer(scorer: str | None, examples: Sequence[Examples]) -> str:
    """A scorer's name as the data spells it, or a way of combining scorers."""
    names = scorer_names([each.scoring for each in examples])
    return choose(scorer or EACH, [EACH, *CONSENSUS, *names], what="scorer")


def scored_by(examples: Sequence[Examples], scorer: str) -> list[Examples]:
    """The examples that ``scorer`` has marks for, with only those marks."""
    return [
        replace(each, scoring=replace(each.scoring, references=references))
        for each in examples
        if (references := as_scored_by(each.scoring.references, scorer))
    ]


def marked_by(examples: Sequence[Examples], scorer: str) -> list[Examples]:
    """The examples that ``scorer`` has marks for, still with everybody's marks."""
    return [each for each in examples if as_scored_by(each.scoring.references, scorer)]


def feature_names(recipe: Recipe, examples: Sequence[Examples]) -> tuple[str, ...]:
    """The names of the recipe's features, of which the examples may hold more."""
    names = max((each.described.names for each in examples), key=len)
    return tuple(name for part in recipe.features for name in names if name.startswith(f"{part}."))


def _check_classes(labels: Labels, examples: Sequence[Examples], recipe: Recipe) -> None:
    n_marked = len(np.unique(labels.candidate[labels.marked]))
    n_unmarked = len(np.unique(labels.candidate[~labels.marked]))
    if min(n_marked, n_unmarked) >= FEWEST_OF_A_CLASS:
        return
    title = kind_of(recipe.event).title
    n_marks = sum(len(m.within(e.scoring.region)) for e in examples for m in e.scoring.references)
    raise KcdetError(
        f"Training needs both classes, at least {FEWEST_OF_A_CLASS} candidates of each, and has "
        f"{'too few of one' if min(n_marked, n_unmarked) else 'one class only'}: {n_marked} marked "
        f"and {n_unmarked} unmarked, from {counted(n_marks, f'{title} mark')} "
        f"in the chosen stages of {listing(dict.fromkeys(e.scoring.recording for e in examples))}. "
        "Check the marks, the scored spans and --stages."
    )


def _boundaries(recipe: Recipe, examples: Sequence[Examples]) -> Boundaries | None:
    if not recipe.classifier.fit_boundaries:
        return None
    return Boundaries.fit(
        (each.described.candidates, marks) for each in examples for marks in each.scoring.references
    )


def _by_example(values: Any, examples: Sequence[Examples]) -> list[Any]:
    return np.split(values, np.cumsum([len(each.described.candidates) for each in examples])[:-1])


def _outcomes(
    model: Model, examples: Sequence[Examples], probabilities: Sequence[FloatArray]
) -> list[Outcome]:
    return [
        each.outcome(model, model.postprocess(each.described.candidates, probability, each.valid))
        for each, probability in zip(examples, probabilities, strict=True)
    ]


def _inner_scores(outcomes: Sequence[Outcome], examples: Sequence[Examples]) -> dict[str, Any]:
    method = "inner folds, on which the threshold was chosen; kcdet crossval gives a fair score"
    simulated = is_simulated(each.scoring for each in examples)
    if has_answers(each.scoring for each in examples):
        method += "; only finished pages count, as single answers give no fair rates"
        outcomes = [replace(each, scoring=each.scoring.without_answers()) for each in outcomes]
    return {"method": method, "simulated": simulated, **headline(outcomes)}


def _card(examples: Sequence[Examples], labels: Labels, scorer: str, seed: int) -> dict[str, Any]:
    names = scorer_names([each.scoring for each in examples])
    return {
        "label_source": f"marks by {scorer if scorer in names else listing(names)}",
        "scorer": scorer,
        **data_facts(examples, labels),
        "fingerprints": [each.fingerprint for each in examples],
        "seed": seed,
        "versions": versions("scikit-learn", "imbalanced-learn"),
    }
