"""Finding events in a recording or a cohort."""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

import pandas as pd

from kcdet.cohort.night import detect_night
from kcdet.cohort.plan import Plan
from kcdet.core.errors import KcdetError, listing
from kcdet.core.events import join_tables
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import collect_messages
from kcdet.core.names import EVENTS, StagesLike, parse_event, parse_stages
from kcdet.detection.detector import Detector, as_model
from kcdet.detection.model import Model
from kcdet.detection.model_file import model_hash
from kcdet.io.atomic import PathLike, check_folder_target, staged_folder, write_json
from kcdet.io.dataset import Source, load_dataset
from kcdet.io.options import Reading
from kcdet.io.tables import write_table
from kcdet.jobs.common import as_list, unique_names
from kcdet.runtime.versions import versions
from kcdet.runtime.workers import Workers


def detect(
    source: Source,
    *,
    out: PathLike | None = None,
    event: str | Sequence[str] | None = None,
    model: PathLike | Detector | Sequence[PathLike | Detector] | None = None,
    channel: str | Sequence[str] | None = None,
    hypnogram: PathLike | Hypnogram | Sequence[str] | None = None,
    stages: StagesLike | None = None,
    threshold: float | str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """The events of a recording, an ``mne.io.Raw``, an array in µV, or a dataset.

    With neither ``event`` nor ``model``, the shipped detectors find all three kinds.
    """
    plan = Plan(
        models=_choose_models(as_list(event), as_list(model), threshold),
        stages=None if stages is None else parse_stages(stages),
    )
    if out is not None:
        check_folder_target(out)
    with collect_messages() as messages:
        nights = load_dataset(source, channel=channel, hypnogram=hypnogram, **reading)
        task = partial(detect_night, plan=plan)
        results = list(Workers(jobs, scheduler).map(task, nights, "Detecting"))
    events = join_tables([result.events for result in results])
    if out is not None:
        with staged_folder(out) as folder:
            write_table(events, folder / "events.csv")
            write_table(join_tables([result.summary for result in results]), folder / "summary.csv")
            run = {
                "models": {each.name: model_hash(each) for each in plan.models},
                "versions": versions(),
                "warnings": [message.text for message in messages],
            }
            write_json(folder / "run.json", run)
    return events


def _choose_models(
    events: list[str], sources: list[PathLike | Detector], threshold: float | str | None
) -> tuple[Model, ...]:
    """The models that were named, and the shipped one for each event that has none."""
    kinds = list(dict.fromkeys(map(parse_event, events))) or ([] if sources else list(EVENTS))
    models = [as_model(source) for source in sources]
    for model in models:
        if events and model.event not in kinds:
            raise KcdetError(f"The model {model.name} finds {model.event}, not {listing(kinds)}.")
    models += [as_model(kind) for kind in kinds if all(model.event != kind for model in models)]
    names = unique_names(model.name for model in models)
    return tuple(
        model.named(name) if model.recipe.is_rule else model.named(name).with_threshold(threshold)
        for model, name in zip(models, names, strict=True)
    )
