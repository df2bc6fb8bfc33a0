"""Training the shipped K-complex model, which ``experiments.shipped_models`` writes."""

from collections.abc import Sequence
from dataclasses import replace

from experiments.kcomplex_training_set import training_nights
from kcdet.core.names import ALL_STAGES
from kcdet.core.night import Night
from kcdet.models.model import Model
from kcdet.models.recipe import Recipe
from kcdet.training.examples import Examples, examples_of
from kcdet.training.fitting import fit_model

# The best F1 on the training nights is near 0.4, but they hold five K-complexes per minute of N2,
# several times what experts mark. This threshold asks for over three times the odds.
THRESHOLD = 0.7
SETTINGS = {"classifier.C": 10.0, "classifier.max_examples": 30_000}
CARD = {
    "data": (
        "wake and N3 of 15 patients of the St. Vincent's University Hospital / University College "
        "Dublin Sleep Apnea Database, with simulated events and high-pass filtered copies, and "
        "simulated nights"
    ),
    "credit": "St. Vincent's University Hospital and University College Dublin, through PhysioNet",
    "terms": "Open Data Commons Attribution License 1.0, which allows commercial use",
    "label_source": (
        "Not trained on expert marks. Model-labelled: real slow waves and simulated K-complexes "
        "that a rule found prominent, in real N3 made to resemble N2 and in simulated nights"
    ),
    "caution": "The shipped K-complex model has not been validated against experts.",
    "retrain": "kcdet train DATASET --event kcomplex --out kcomplex.kcdet",
}


def training_examples(ucd: Sequence[Night]) -> list[Examples]:
    """The described candidates of all training nights."""
    recipe = Recipe.load("kcomplex")
    return [examples_of(night, recipe, ALL_STAGES)[0] for night in training_nights(ucd)]


def trained_on(examples: Sequence[Examples]) -> Model:
    """The default recipe, with its card and threshold."""
    model = fit_model(Recipe.load("kcomplex").changed(SETTINGS), examples).model
    scores = {
        **model.card["scores"],
        "method": (
            f"inner folds against simulated and rule-made labels, at the threshold "
            f"{model.threshold:g}; not an accuracy"
        ),
        "simulated": True,
    }
    card = {**model.card, **CARD, "scores": scores}
    return replace(model, threshold=THRESHOLD, scorer_thresholds={}, card=card)


def kcomplex_model(ucd: Sequence[Night]) -> Model:
    """The shipped model, from the nights of the UCD folder."""
    return trained_on(training_examples(ucd))
