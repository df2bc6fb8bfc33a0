"""Finding events in a recording or a cohort."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import pandas as pd

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import collect_messages, note, warn
from kcdet.core.options import as_list, parse_options, select
from kcdet.core.public import public
from kcdet.events.kinds import kinds, parse_event
from kcdet.io.atomic import PathLike, check_folder_target
from kcdet.io.datasets.dataset import Dataset, Source, load_dataset
from kcdet.jobs.common import unique_names
from kcdet.jobs.options import DetectOptions, NightOptions, PlanOptions
from kcdet.models.model import Model
from kcdet.models.model_file import open_model
from kcdet.models.overrides import overridden_models
from kcdet.results.chosen_labels import ChosenLabels
from kcdet.results.detect_study import RunSummary, run_study
from kcdet.results.plan import Plan
from kcdet.results.spectra import check_spectra
from kcdet.runtime.workers import Workers

if TYPE_CHECKING:
    from kcdet.training.detector import Detector

Planner: TypeAlias = Callable[[Dataset, Workers], tuple[Dataset, Plan]]

_AUTOMATIC = "auto"


@public()
def detect(source: Source, **options: Unpack[DetectOptions]) -> pd.DataFrame:
    """Detect K-complexes, spindles and slow waves in a recording or a cohort.

    Parameters
    ----------
    model
        A ``Detector``, a model file, or the name of a shipped model or rule; or a list of them.
        Default: the shipped model for each event.
    set
        Parameters of the recipe to override, as in ``{"localiser.amplitude_uv": 75}``.
    hypnogram
        The sleep stages of a single recording: a file, a ``Hypnogram``, or a list with one stage
        per epoch. With ``"auto"``, nights without a hypnogram are staged automatically. Default:
        the stages in the manifest or the annotations; without any, the whole recording is analysed.
    out
        The results folder to write. Nights of a cohort that are already finished in it are not
        analysed again. Default: no files are written.

    Returns
    -------
    pandas.DataFrame
        One row per event, with times in seconds from the start of the recording. If a night of a
        cohort fails, there is a warning and the other nights continue.

    Examples
    --------
    >>> import kcdet, mne
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> events = kcdet.detect("nights/night01.edf", hypnogram="nights/night01_hypnogram.csv")
    >>> list(events.columns[:5])
    ['recording', 'channel', 'event', 'onset', 'duration']
    >>> raw = mne.io.read_raw_edf("nights/night01.edf", verbose=False)
    >>> spindles = kcdet.detect(raw, event="spindle", channel=["C3", "C4"])
    """
    return run_detection(source, options, keep_events=True).events


def run_detection(source: Source, given: Mapping[str, Any], *, keep_events: bool) -> RunSummary:
    """Check the options of ``detect`` before any night is read, and then carry them out."""
    options = parse_options(DetectOptions, given)
    return run_plan(source, options, detection_planner(options), keep_events=keep_events)


def detection_planner(options: Mapping[str, Any]) -> Planner:
    """Load the models now, and give what completes their plan once the nights are known."""
    events, sources = as_list(options["event"]), as_list(options["model"])
    models = _choose_models(events, sources, options["threshold"])
    models = tuple(overridden_models(models, options["set"]))
    plan = Plan(models, select(PlanOptions, options), wants_stager(options))
    if options["scorer"] and not options["corrections"]:
        raise KcdetError("--scorer says whose corrections to apply. Give --corrections too.")

    def prepare(nights: Dataset, _: Workers) -> tuple[Dataset, Plan]:
        if not options["corrections"]:
            return nights, plan
        labels, found = Path(options["corrections"]), [model.event for model in models]
        chosen = ChosenLabels.read(labels, nights, found, options["scorer"])
        return nights, replace(plan, corrections=chosen)

    return prepare


def wants_stager(options: Mapping[str, Any]) -> bool:
    """Whether ``hypnogram`` asks for automatic stages."""
    return isinstance(options["hypnogram"], str) and options["hypnogram"].casefold() == _AUTOMATIC


def chosen_nights(source: Source, options: Mapping[str, Any]) -> Dataset:
    """The source's nights, read as the ``NightOptions`` among the options say."""
    loading = select(NightOptions, options)
    if wants_stager(options):
        loading["hypnogram"] = None
    return load_dataset(source, **loading)


def run_plan(
    source: Source,
    options: Mapping[str, Any],
    prepare: Planner,
    *,
    keep_events: bool,
) -> RunSummary:
    """List the source's nights, and run on them the plan that ``prepare`` makes for them."""
    hypnogram = options["hypnogram"]
    folder = None if options["out"] is None else check_folder_target(options["out"])
    if folder is None and (options["by"] or options["format"] or options["report"]):
        raise KcdetError("by, format and report write files. Give a folder with out=.")
    workers = Workers(options["jobs"], options["scheduler"])
    recorded = select(NightOptions, options) | {
        "channel": as_list(options["channel"]),
        "hypnogram": hypnogram if isinstance(hypnogram, str | os.PathLike) else None,
        "artefacts": options["artefacts"] or _AUTOMATIC,
        **asdict(workers),
    }
    with collect_messages() as messages:
        nights, plan = prepare(chosen_nights(source, options), workers)
        summary = run_study(
            nights,
            plan,
            workers,
            source=Path(source) if isinstance(source, str | os.PathLike) else None,
            folder=folder,
            given=recorded,
            messages=messages,
            keep_events=keep_events,
        )
    for model in plan.models:
        if caution := model.card.get("caution"):
            note(caution)
    if summary.failed:
        where = f" The reasons are in {folder / 'failures.csv'}." if folder else ""
        share = f"{len(summary.failed)} of {len(nights)} nights"
        warn(f"{share} failed: {listing(summary.failed)}.{where}")
    if options["report"] and folder:
        from kcdet.jobs.report import write_report

        write_report(folder)
    elif folder:
        check_spectra(folder)
    return summary


def _choose_models(
    events: list[str], sources: "list[PathLike | Detector]", threshold: float | str | None
) -> tuple[Model, ...]:
    """The models that were named, and the shipped one for each event that has none."""
    usual = [name for name, kind in kinds().items() if kind.detected_by_default]
    wanted = list(dict.fromkeys(map(parse_event, events))) or ([] if sources else usual)
    models = [_model(source) for source in sources]
    for model in models:
        if events and model.event not in wanted:
            raise KcdetError(f"The model {model.name} finds {model.event}, not {listing(wanted)}.")
    models += [open_model(kind) for kind in wanted if all(model.event != kind for model in models)]
    if threshold is not None and all(model.recipe.is_rule for model in models):
        models[0].with_threshold(threshold)
        warn("--threshold changes nothing here: a rule gives every event the probability 1.")
    names = unique_names(model.name for model in models)
    return tuple(
        model.named(name) if model.recipe.is_rule else model.named(name).with_threshold(threshold)
        for model, name in zip(models, names, strict=True)
    )


def _model(source: "PathLike | Detector") -> Model:
    """Only a ``Detector`` needs the code that trains."""
    if isinstance(source, str | os.PathLike):
        return open_model(source)
    from kcdet.training.detector import as_model

    return as_model(source)
