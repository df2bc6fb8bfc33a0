"""Scoring finished detectors, or their detections, against a dataset's marks."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, Unpack

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import collect_messages, warn
from kcdet.core.names import StagesLike, parse_stages
from kcdet.core.night import Night
from kcdet.core.options import as_list
from kcdet.core.public import public
from kcdet.dsp.trace import Trace
from kcdet.evaluation.benchmark import Benchmark
from kcdet.evaluation.matching import DEFAULT_IOU
from kcdet.evaluation.outcome import Outcome, ScoredChannel, check_pages, scorings_of
from kcdet.events.kinds import kind_of, parse_event
from kcdet.io.atomic import PathLike, locks_folder, staged_folder
from kcdet.io.datasets.dataset import NightSource, Source, load_dataset
from kcdet.io.options import Reading
from kcdet.io.scorings.detections import read_detections
from kcdet.jobs.command_options import EVALUATE
from kcdet.jobs.common import check_iou, unique_names, wants_stages
from kcdet.jobs.options import Overrides
from kcdet.jobs.scoring import cautions, model_for
from kcdet.jobs.stage import evaluate_stager
from kcdet.models.model import Model
from kcdet.models.overrides import overridden_models
from kcdet.models.recipe import build_localiser
from kcdet.report.benchmark.folder import write_benchmark
from kcdet.results.reading import load_results
from kcdet.runtime.workers import Workers
from kcdet.training.detector import Detector
from kcdet.training.examples import check_scorings, examples_of, warn_if_trained_on
from kcdet.training.stager import Stager

_System: TypeAlias = Model | Path


@public(EVALUATE)
@locks_folder("out")
def evaluate(
    dataset: Source,
    *,
    event: str,
    out: PathLike | None = None,
    model: PathLike | Detector | Stager | Sequence[PathLike | Detector] | None = None,
    detections: PathLike | Sequence[PathLike] | None = None,
    stages: StagesLike | None = None,
    iou: float = DEFAULT_IOU,
    threshold: float | str | None = None,
    set: Overrides = None,
    channel: str | Sequence[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """Score models, or folders of detections, against manual scoring.

    Parameters
    ----------
    set
        Parameters of the recipe to override, as in ``{"localiser.amplitude_uv": 75}``.

    Returns
    -------
    dict
        The contents of ``metrics.json``.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> metrics = kcdet.evaluate(manifest, event="spindle", model="spindle-rms")
    >>> f1 = metrics["mean_f1"]
    """
    workers, folders = Workers(jobs, scheduler), [Path(folder) for folder in as_list(detections)]
    with collect_messages() as messages:
        nights = load_dataset(dataset, channel=channel, **reading)
        if wants_stages(event, stages=stages, threshold=threshold, set=set or None):
            return evaluate_stager(nights, as_list(model), folders, out, workers, messages)
        kind = parse_event(event)
        check_iou(iou)
        given = as_list(model) or ([] if folders else [kind])
        models = overridden_models([model_for(kind, each) for each in given], set)
        if threshold is not None and folders:
            warn("--threshold applies to models only. Every event in --detections is scored.")
        systems: list[_System] = [*(each.with_threshold(threshold) for each in models), *folders]
        names = unique_names([each.name for each in models] + [f.resolve().name for f in folders])
        searched = _own_stages(models, kind) if stages is None else parse_stages(stages)
        for each in folders:
            _warn_if_made_from_marks(each, kind)
        task = partial(_score_night, event=kind, systems=systems, stages=searched)
        by_night = list(workers.map(task, nights, "Scoring"))
        outcomes = {
            name: [outcome for _, night in by_night for outcome in night[index]]
            for index, name in enumerate(names)
        }
        scorings = [scoring for own, _ in by_night for scoring in own]
        check_scorings(scorings, nights, kind)
        check_pages(scorings)
    benchmark = Benchmark(
        dataset=nights.name,
        event=kind,
        stages=searched,
        iou=iou,
        method="Evaluation of finished detectors",
        systems=outcomes,
        cautions=cautions(messages, models),
    )
    if out is None:
        return benchmark.metrics()
    with staged_folder(out) as folder:
        return write_benchmark(benchmark, folder, nights)


def _own_stages(models: Sequence[Model], event: str) -> tuple[str, ...]:
    """The stages that the first model searches by default; without a model, those of the kind."""
    stages = models[0].recipe.stages if models else parse_stages(kind_of(event).stages)
    for model in models:
        if model.recipe.stages != stages:
            warn(
                f"{model.name} is made for {listing(model.recipe.stages)}, but is scored in "
                f"{listing(stages)}, like {models[0].name}. Choose the stages with --stages."
            )
    return stages


def _warn_if_made_from_marks(folder: Path, event: str) -> None:
    # Other tools' folders have no run.json, and a plugin's localiser may not be loaded.
    with suppress(KcdetError):
        for name, model in load_results(folder).run["models"].items():
            if model["event"] == event and build_localiser(model["recipe"]["localiser"]).uses_marks:
                warn(
                    f"{name} read the subjects' marks to make the detections in {folder.name}. "
                    "Scores against the same marks are optimistic; score it with --model instead."
                )


def _score_night(
    source: NightSource, *, event: str, systems: list[_System], stages: tuple[str, ...]
) -> tuple[list[ScoredChannel], list[list[Outcome]]]:
    """The marked channels, and each system's outcome on each."""
    night = source.load(event=event)
    outcomes = []
    for system in systems:
        if isinstance(system, Path):
            outcomes.append(list(_read_outcomes(system, night, event, stages)))
            continue
        examples = examples_of(night, system.recipe, stages)
        warn_if_trained_on(system, examples)
        outcomes.append([each.outcome(system) for each in examples])
    return list(scorings_of(night, event, stages)), outcomes


def _read_outcomes(
    folder: Path, night: Night, event: str, stages: tuple[str, ...]
) -> Iterator[Outcome]:
    """Each marked channel beside the folder's detections on that channel."""
    channels = {channel.name: channel for channel in night.channels}
    for scoring in scorings_of(night, event, stages):
        alone = replace(night, channels=(channels[scoring.channel],))
        masked = scoring.region - Trace.of(alone).valid
        scored = replace(scoring, masked=masked).without_answers()
        yield Outcome(scored, read_detections(folder, alone, event))
