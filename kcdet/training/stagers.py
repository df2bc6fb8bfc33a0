"""Tuning and cross-validating stagers, by subject."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn
from kcdet.io.dataset import Dataset, NightSource
from kcdet.runtime.progress import track
from kcdet.runtime.workers import Workers
from kcdet.staging.agreement import StagedNight
from kcdet.staging.description import Epochs, describe
from kcdet.staging.epochs import NO_STAGE
from kcdet.staging.fitting import fit_stager
from kcdet.staging.model import StagerModel
from kcdet.staging.recipe import StagerRecipe

_RANDOM_TRIALS = 4


class Tuned(NamedTuple):
    """The best model of a search, and each trial's values and inner kappa."""

    model: StagerModel
    trials: list[tuple[dict[str, float], float]]


class StagerFold(NamedTuple):
    """A model that never saw the ``held_out`` subjects, and its stages of their nights."""

    held_out: tuple[str, ...]
    tuned: Tuned
    nights: list[StagedNight]


def scored_epochs(nights: Dataset, recipe: StagerRecipe, workers: Workers) -> list[Epochs]:
    """The features and stages of each night that has a hypnogram."""
    described = list(workers.map(partial(_describe, recipe=recipe), nights, "Describing epochs"))
    scored = [each for each in described if (each.codes != NO_STAGE).any()]
    check_scored(nights, [each.recording for each in scored])
    return scored


def check_scored(nights: Dataset, scored: Sequence[str]) -> None:
    """Name the nights that are left out for want of stages, and refuse if that is all of them."""
    if not scored:
        raise KcdetError(
            f"{nights.name} has no night with a hypnogram. List each night's own in the "
            "hypnogram column of a manifest."
        )
    if others := [night.name for night in nights if night.name not in scored]:
        warn(f"Left out, because they have no scored epochs: {listing(others)}.")


def tune_stager(recipe: StagerRecipe, nights: Sequence[Epochs], *, trials: int, seed: int) -> Tuned:
    """Fit the recipe as it is, then with other values up to ``trials`` in all; keep the best."""
    if trials > 0 and not recipe.search:
        raise KcdetError(f"The recipe {recipe.name} has no [search] table to draw --trials from.")
    best = fit_stager(recipe, nights, seed=seed)
    if trials < 1:
        return Tuned(best, [])
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=_RANDOM_TRIALS)
    study = optuna.create_study(direction="maximize", sampler=sampler)
    space = {
        name: optuna.distributions.FloatDistribution(limits.low, limits.high, log=limits.log)
        for name, limits in recipe.search.items()
    }
    tried: list[tuple[dict[str, float], float]] = [({}, _kappa(best))]
    for _ in track(range(1, trials), "Tuning", total=trials - 1):
        trial = study.ask(dict(space))
        model = fit_stager(recipe.tuned(trial.params), nights, seed=seed)
        study.tell(trial, _kappa(model))
        tried.append((trial.params, _kappa(model)))
        best = max(best, model, key=_kappa)
    return Tuned(best, tried)


def hold_out(
    held_out: tuple[str, ...],
    *,
    recipe: StagerRecipe,
    nights: Sequence[Epochs],
    trials: int,
    seed: int,
) -> StagerFold:
    """Tune and fit without some subjects, then stage their nights."""
    training = [night for night in nights if night.subject not in held_out]
    tuned = tune_stager(recipe, training, trials=trials, seed=seed)
    staged = [
        StagedNight(night.recording, night.subject, night.codes, tuned.model.judge(night))
        for night in nights
        if night.subject in held_out
    ]
    return StagerFold(held_out, tuned, staged)


def _describe(source: NightSource, *, recipe: StagerRecipe) -> Epochs:
    return describe(source.load(marks=False), recipe)


def _kappa(model: StagerModel) -> float:
    return float(np.nan_to_num(model.card["scores"]["kappa"], nan=-1))
