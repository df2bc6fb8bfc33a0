"""Adapting a detector to another lab's data, from a finished model or a dataset."""

import os
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Unpack

from kcdet.core.errors import KcdetError, choose
from kcdet.core.messages import collect_messages
from kcdet.core.names import StagesLike
from kcdet.core.public import public
from kcdet.evaluation.matching import DEFAULT_IOU
from kcdet.evaluation.outcome import check_pages, is_simulated
from kcdet.io.atomic import PathLike, copy_folder, locks_folder, write_json
from kcdet.io.datasets.dataset import Dataset, Source, load_dataset
from kcdet.io.options import Reading
from kcdet.io.tables.frames import write_table
from kcdet.jobs.command_options import TRANSFER
from kcdet.jobs.common import check_iou, check_seed, recipe_for
from kcdet.jobs.scoring import cautions, model_for
from kcdet.models.model import Model
from kcdet.models.model_file import find_model, is_model_file, save_model
from kcdet.models.recipe import Recipe
from kcdet.report.transfer import write_transfer_report
from kcdet.runtime.workers import Workers
from kcdet.training.adaptation import STRATEGIES, Target
from kcdet.training.detector import Detector
from kcdet.training.examples import (
    ExampleCache,
    Examples,
    gather_examples,
    signals,
    warn_if_trained_on,
)
from kcdet.training.fitting import (
    check_trainable,
    inherited_terms,
    marked_by,
    resolve_scorer,
    scored_by,
    shareable_name,
)
from kcdet.training.learning_curve import at_all_labels, learning_curve, minutes_needed
from kcdet.training.origins import FromDataset, FromModel
from kcdet.training.splits import warn_of_copies
from kcdet.training.tracking import Run, record, run_params
from kcdet.training.transfer_folds import (
    TransferFold,
    best_strategy,
    score_of_choosing,
    transfer_folds,
)


@public(TRANSFER)
@locks_folder("out")
def transfer(
    source: "Source | Detector",
    target: Source,
    *,
    event: str,
    out: PathLike | None = None,
    strategy: str | None = None,
    recipe: PathLike | None = None,
    scorer: str | None = None,
    source_scorer: str | None = None,
    stages: StagesLike | None = None,
    iou: float = DEFAULT_IOU,
    channel: str | Sequence[str] | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Adapt a detector to another lab's data, and estimate how many labels that needs.

    ``scorer``, ``channel`` and the reading options apply to the target.

    Parameters
    ----------
    source
        A ``Detector``, a model file, the name of a shipped model, or a dataset with marks.
    target
        The new dataset, in which some events are marked.
    out
        The folder for the learning curve, a report and ``model.kcdet``, which is adapted with all
        the marks of the target.

    Returns
    -------
    dict
        The contents of ``metrics.json``. ``mean_f1`` is the score of the named strategy, or else
        that of choosing the best strategy inside each fold.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> target = kcdet.load_dataset(manifest)[:2]
    >>> metrics = kcdet.transfer("spindle", target, event="spindle", strategy="threshold")
    """
    started = time.time()
    check_seed(seed)
    check_iou(iou)
    wanted = strategy and choose(strategy, STRATEGIES, what="strategy")
    workers = Workers(jobs, scheduler)
    with collect_messages() as messages:
        nights = load_dataset(target, channel=channel, **reading)
        start = open_source(source, event, recipe, source_scorer, stages, seed, workers)
        cache = ExampleCache(nights, start.recipe, start.recipe.stages, workers, tuning=False)
        scorer = resolve_scorer(scorer, cache.get(cache.recipe))
        examples = marked_by(cache.get(cache.recipe), scorer)
        check_pages([each.scoring for each in examples])
        warn_of_copies(signals(examples))
        folds = transfer_folds(start, scored_by(examples, scorer), seed)
        curve = learning_curve(folds, iou=iou, seed=seed, workers=workers)
        final = at_all_labels(curve).set_index("strategy")
        if final["mean_f1"].isna().all():
            raise KcdetError(f"{nights.name} has no marks and no events in the chosen stages.")
        chosen = wanted or best_strategy(final["mean_f1"].to_dict())
        headline = (
            {"mean_f1": final.loc[chosen, "mean_f1"]}
            if wanted
            else score_of_choosing(start, folds, iou=iou, seed=seed, workers=workers)
        )
        origin = start.without([])
        model = STRATEGIES[chosen].adapt(origin, Target(examples, scorer, seed))
        method = _method(folds, examples)
    metrics = {
        "event": start.recipe.event,
        "source": start.name,
        "target": nights.name,
        "simulated": is_simulated(each.scoring for each in examples),
        "method": method,
        "cautions": cautions(messages, [origin.model]),
        "stages": list(cache.stages),
        "iou": iou,
        "strategy": chosen,
        **headline,
        "minutes_needed": minutes_needed(curve),
        "strategies": final.to_dict("index"),
        "curve": curve.to_dict("records"),
    }
    model = _with_history(model, origin.model, nights, metrics, [e.fingerprint for e in examples])
    with TemporaryDirectory() as name:
        folder = Path(name)
        save_model(model, folder / "model.kcdet")
        write_json(folder / "metrics.json", metrics)
        write_table(curve, folder / "learning_curve.csv")
        write_transfer_report(curve, metrics, folder / "report.html")
        if out is not None:
            copy_folder(folder, out)
        params = run_params(start.recipe, nights, source=start.name, scorer=scorer, seed=seed)
        params |= cache.identity()
        record(Run(f"transfer {model.name}", params, metrics, artifacts=[folder]), started=started)
    return metrics


def _method(folds: Sequence[TransferFold], examples: Sequence[Examples]) -> str:
    """How the scores were obtained, with a warning if the source has seen what tests it."""
    several = len({each.subject for each in examples}) > 1
    if any(warn_if_trained_on(fold.origin.model, fold.tested) for fold in folds):
        return "Tested on data that the source model was trained on"
    return f"Tested on held-out {'subjects' if several else 'halves of the one subject'}"


def _with_history(
    model: Model, original: Model, nights: Dataset, metrics: dict[str, Any], seen: list[str]
) -> Model:
    """The card of an adapted model.

    It inherits the source's terms, unless it is new. The source's caution holds until
    something is fitted to the user's own marks.
    """
    strategy = metrics["strategy"]
    source = {} if strategy == "target-only" else dict(original.card)
    card = {
        **model.card,
        **inherited_terms(source, nights),
        "data": shareable_name(nights),
        "adapted": {"from": metrics["source"], "strategy": strategy, "source_card": source},
        "fingerprints": [
            *source.get("fingerprints", ()),
            *(seen if strategy != "unchanged" else ()),
        ],
        "scores": {key: metrics[key] for key in ("method", "mean_f1", "iou", "simulated")},
    }
    if STRATEGIES[strategy].needs_labels:
        card.pop("caution", None)
    return replace(model, card=card)


def open_source(
    source: "Source | Detector",
    event: str,
    recipe: PathLike | None,
    scorer: str | None,
    stages: StagesLike | None,
    seed: int,
    workers: Workers,
) -> FromModel | FromDataset:
    """Tell a model from a dataset, and open it."""
    if isinstance(source, Detector) or (
        isinstance(source, str | os.PathLike) and _is_model(source)
    ):
        model = model_for(event, source)
        check_trainable(model.recipe)
        if recipe or scorer:
            raise KcdetError("--recipe and --source-scorer need a dataset as source, not a model.")
        model = replace(model, recipe=model.recipe.in_stages(stages))
        return FromModel(f"the model {model.name}", model.recipe, model)
    chosen = recipe_for(event, recipe).in_stages(stages)
    check_trainable(chosen)
    dataset = load_dataset(source)
    examples = gather_examples(dataset, chosen, chosen.stages, workers)
    return FromDataset(
        shareable_name(dataset), chosen, dataset, examples, resolve_scorer(scorer, examples), seed
    )


def _is_model(source: PathLike) -> bool:
    path = Path(source)
    shipped = find_model(str(source)) or str(source) in Recipe.named()
    return is_model_file(path) or (bool(shipped) and not path.exists())
