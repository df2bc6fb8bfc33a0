"""Scoring a recipe on subjects that it was not trained on."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, Unpack

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import Message, collect_messages, warn
from kcdet.core.names import StagesLike
from kcdet.core.public import public
from kcdet.evaluation.benchmark import Benchmark
from kcdet.evaluation.matching import DEFAULT_IOU
from kcdet.evaluation.metrics import headline
from kcdet.evaluation.outcome import check_pages
from kcdet.io.atomic import PathLike, copy_folder, locks_folder
from kcdet.io.datasets.dataset import Dataset, Source, load_dataset
from kcdet.io.options import Reading
from kcdet.jobs.command_options import CROSSVAL
from kcdet.jobs.common import check_iou, check_seed, recipe_for, wants_stages
from kcdet.jobs.options import Overrides
from kcdet.jobs.scoring import cautions, model_for
from kcdet.jobs.stage import check_inputs_stay, stage_metrics, write_staged
from kcdet.models.model import Model
from kcdet.models.overrides import overridden_recipe
from kcdet.report.benchmark.folder import write_benchmark
from kcdet.runtime.workers import Workers
from kcdet.staging import agreement
from kcdet.staging.recipe import EVENT, StagerRecipe
from kcdet.training.crossvalidation import Fold, cross_validate
from kcdet.training.detector import Detector
from kcdet.training.examples import ExampleCache, warn_if_trained_on
from kcdet.training.fitting import check_trainable, resolve_scorer, with_provenance
from kcdet.training.splits import plan_folds, warn_of_copies
from kcdet.training.stager import Stager
from kcdet.training.stager_fitting import StagerFold, hold_out, scored_epochs, with_origin
from kcdet.training.tracking import Run, record, run_params
from kcdet.training.tuning import best_values

_FOLD_MODEL = "models/fold{}.kcdet"


class _Validated(NamedTuple):
    metrics: dict[str, Any]
    params: dict[str, Any]
    folds: Sequence[Fold | StagerFold]
    estimators: Sequence[Detector | Stager]


@public(CROSSVAL)
@locks_folder("out")
def crossval(
    dataset: Source,
    *,
    event: str,
    out: PathLike | None = None,
    recipe: PathLike | None = None,
    set: Overrides = None,
    model: PathLike | Detector | None = None,
    scorer: str | None = None,
    trials: int = 0,
    folds: int | None = None,
    stages: StagesLike | None = None,
    iou: float = DEFAULT_IOU,
    channel: str | Sequence[str] | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Cross-validate a recipe, with whole subjects held out.

    The result is scored against every scorer, and recorded as an MLflow run.

    Parameters
    ----------
    set
        Parameters of the recipe to override, as in ``{"classifier.C": 3}``.
    out
        The folder for the tables, the model of each fold and ``report.html``.

    Returns
    -------
    dict
        The contents of ``metrics.json``.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> metrics = kcdet.crossval(kcdet.load_dataset(manifest)[:2], event="spindle")
    >>> f1 = metrics["mean_f1"]
    """
    started = time.time()
    check_seed(seed)
    workers = Workers(jobs, scheduler)
    with TemporaryDirectory() as name, collect_messages() as messages:
        folder, nights = Path(name), load_dataset(dataset, channel=channel, **reading)
        if wants_stages(event, scorer=scorer, stages=stages, model=model):
            if out is not None:
                check_inputs_stay(nights, out)
            staging = overridden_recipe(StagerRecipe.load(recipe or EVENT), set)
            done = _stagers(staging, nights, folder, trials, folds, seed, workers, messages)
        else:
            start = None if model is None else _start(event, model, stages, recipe or set or trials)
            chosen = start.recipe if start else recipe_for(event, recipe, set)
            check_iou(iou)
            searched = chosen.stages_or(stages)
            cache = ExampleCache(nights, chosen, searched, workers, tuning=trials > 0)
            done = _detectors(cache, start, folder, scorer, iou, trials, folds, seed, messages)
        children = []
        for number, (fold, fitted) in enumerate(zip(done.folds, done.estimators, strict=True), 1):
            fitted.save(folder / _FOLD_MODEL.format(number))
            children += fold.search.runs(f"fold {number} ")
        if out is not None:
            # An earlier cross-validation may have had more folds.
            stems = (path.stem.removeprefix("fold") for path in Path(out).glob("models/fold*"))
            earlier = [_FOLD_MODEL.format(number) for number in stems if number.isdecimal()]
            copy_folder(folder, out, outdated=earlier)
        metrics, params = done.metrics, done.params | {"trials": trials, "seed": seed}
        title = f"crossval {params['recipe']}"
        record(Run(title, params, metrics, metrics["folds"], [folder], children), started=started)
    return metrics


def _start(
    event: str, model: PathLike | Detector, stages: StagesLike | None, recipe_options: object
) -> Model:
    """The finished model that each fold refines."""
    if recipe_options:
        raise KcdetError(
            "--model refines a finished model, so --recipe, --set and --trials have no meaning "
            "with it. Leave out one or the other."
        )
    start = model_for(event, model)
    check_trainable(start.recipe)
    return replace(start, recipe=start.recipe.in_stages(stages))


def _detectors(
    cache: ExampleCache,
    start: Model | None,
    folder: Path,
    scorer: str | None,
    iou: float,
    trials: int,
    n_folds: int | None,
    seed: int,
    messages: Sequence[Message],
) -> _Validated:
    recipe, nights = cache.recipe, cache.dataset
    plan_folds(nights.subjects, n_folds, seed)  # Fails early, before the features are computed.
    scorer = resolve_scorer(scorer, cache.get(recipe))
    check_pages([each.scoring for each in cache.get(recipe)])
    folds = cross_validate(
        cache, scorer=scorer, trials=trials, n_folds=n_folds, seed=seed, start=start
    )
    held_out = [outcome for fold in folds for outcome in fold.outcomes]
    systems, method = {recipe.name: held_out}, _method(folds, trials)
    if start is not None:
        tested = [each for fold in folds for each in cache.get(recipe, fold.held_out)]
        unchanged = [each.outcome(start) for each in tested]
        systems = {f"{start.name}, corrected": held_out, f"{start.name}, unchanged": unchanged}
        method += ", correcting a model as the review app does"
        if warn_if_trained_on(start, tested):
            method += "; that model was trained on this data"
    benchmark = Benchmark(
        dataset=nights.name,
        event=recipe.event,
        stages=cache.stages,
        iou=iou,
        method=method,
        systems=systems,
        shuffled=[ranking for fold in folds for ranking in fold.shuffled],
        cautions=cautions(messages, [start] if start else []),
        details={"folds": [_describe_fold(fold, iou) for fold in folds]},
    )
    params = run_params(recipe, nights, scorer=scorer, iou=iou, **cache.identity())
    detectors = [Detector.of(with_provenance(fold.model, nights, start)) for fold in folds]
    return _Validated(write_benchmark(benchmark, folder, nights), params, folds, detectors)


def _stagers(
    recipe: StagerRecipe,
    nights: Dataset,
    folder: Path,
    trials: int,
    n_folds: int | None,
    seed: int,
    workers: Workers,
    messages: Sequence[Message],
) -> _Validated:
    plan_folds(nights.subjects, n_folds, seed)  # Fails early, before the features are computed.
    epochs = scored_epochs(nights, recipe, workers)
    plan = plan_folds([night.subject for night in epochs], n_folds, seed)
    warn_of_copies((night.digest, night.subject) for night in epochs)
    task = partial(hold_out, recipe=recipe, nights=epochs, trials=trials, seed=seed)
    folds = list(workers.map(task, plan, "Folds"))
    for fold in folds:
        if unseen := fold.model.unseen:
            warn(f"The stager for {listing(fold.held_out)} never saw {listing(unseen)}.")
    staged = [night for fold in folds for night in fold.nights]
    metrics = stage_metrics(staged, nights, recipe.name, _method(folds, trials), messages)
    metrics["folds"] = [{"held_out": [*f.held_out], **agreement.headline(f.nights)} for f in folds]
    write_staged(folder, staged, metrics, messages)
    params = run_params(recipe, nights, sha256={night.recording: night.digest for night in epochs})
    stagers = [Stager.of(with_origin(fold.model, nights)) for fold in folds]
    return _Validated(metrics, params, folds, stagers)


def _method(folds: Sequence[Fold | StagerFold], trials: int) -> str:
    one_out = all(len(fold.held_out) == 1 for fold in folds)
    split = "leaving one subject out" if one_out else f"in {len(folds)} folds of subjects"
    tuning = f", with {trials} tuning trials inside each fold" if trials > 0 else ""
    return f"Cross-validation {split}{tuning}"


def _describe_fold(fold: Fold, iou: float) -> dict[str, Any]:
    described = {"held_out": list(fold.held_out), "threshold": fold.model.threshold}
    if fold.search.trials:
        described["tuned"] = best_values(fold.search.trials)
    return described | headline(fold.outcomes, iou)
