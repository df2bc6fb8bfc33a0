"""Giving nights their sleep stages, and scoring those against their hypnograms."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import Message, collect_messages, warn
from kcdet.core.night import Night
from kcdet.core.public import public
from kcdet.io.atomic import PathLike, locks_folder, staged_folder, write_json
from kcdet.io.datasets.dataset import Dataset, NightSource, Source, load_one_channel
from kcdet.io.files import files_under, parsing
from kcdet.io.options import Reading
from kcdet.io.scorings.detections import taking_no_options
from kcdet.io.scorings.reading import read_hypnogram
from kcdet.io.tables.frames import write_table
from kcdet.jobs.command_options import STAGE
from kcdet.jobs.each_night import each_night
from kcdet.jobs.scoring import cautions
from kcdet.report.staging import write_staging_report
from kcdet.runtime.workers import Workers
from kcdet.staging.agreement import StagedNight, agreement, check_scored, headline, is_simulated
from kcdet.staging.automatic import YASA, how_to_get_yasa, require_yasa, yasa_staging
from kcdet.staging.description import signal_digest
from kcdet.staging.epochs import EPOCH_S, NO_STAGE, Staging, join_nights, stage_codes, staged_trace
from kcdet.staging.model import StagerModel
from kcdet.staging.model_file import open_stager
from kcdet.staging.recipe import EVENT
from kcdet.training.stager import Stager

# The hypnograms of stage and cluster have one of these, even after a spreadsheet saved them.
_AUTOMATIC_COLUMNS = re.compile(rb"stage\W+(probability_w|class)\b")


class System(NamedTuple):
    """Anything that gives a night its stages."""

    name: str
    stage: Callable[[Night], Staging]
    model: StagerModel | None = None


def open_system(model: PathLike | Stager | None) -> System:
    """A stager, a stager's file, or ``yasa``."""
    if isinstance(model, str) and model.casefold() == YASA:
        require_yasa()
        return System("YASA", yasa_staging)
    if isinstance(model, Stager):
        fitted = model.fitted_model()
        name = fitted.recipe.name
    elif isinstance(model, str | os.PathLike) and Path(model).is_file():
        fitted, name = open_stager(model), Path(model).stem
    else:
        raise KcdetError(
            f"{f'{model}: no such stager' if model else 'No stager was given'}. kcdet ships "
            "none of its own. Train one with kcdet train DATASET --event stages, or use YASA's "
            f"with --model yasa, as kcdet detect --hypnogram auto does. {how_to_get_yasa()}".strip()
        )
    fitted.warn_of_unseen()
    return System(name, fitted.stage, fitted)


def stage_night(source: NightSource, *, system: System) -> StagedNight:
    """A system's stages of one night, beside those of the night's own hypnogram."""
    night = source.load(marks=False)
    staging = system.stage(night)
    trained_on = system.model.card.get("signal_sha256", ()) if system.model else ()
    if night.hypnogram and trained_on and signal_digest(staged_trace(night)) in trained_on:
        warn(
            f"{system.name} was trained on nights of this dataset, so its scores here are "
            "optimistic. kcdet crossval gives fair ones."
        )
    reference = stage_codes(night.hypnogram, len(staging.probabilities))
    return StagedNight(night.name, night.subject, reference, staging, night.recording.start)


def hypnogram_file(name: str) -> str:
    """The name of the file that holds a night's stages."""
    return f"{name}_hypnogram.csv"


def check_inputs_stay(nights: Dataset, out: PathLike) -> None:
    """Refuse to write a night's stages over a file that is being read, or that a scorer made."""
    for night in nights:
        if not (target := Path(out, hypnogram_file(night.name))).is_file():
            continue
        with parsing(target, "a hypnogram"), target.open("rb") as file:
            is_automatic = _AUTOMATIC_COLUMNS.search(file.readline())
        is_read = (
            isinstance(night.hypnogram, Path) and target.resolve() == night.hypnogram.resolve()
        )
        if is_read or not is_automatic:
            raise KcdetError(f"{target} is the scorer's hypnogram. Choose another --out.")


def stage_metrics(
    staged: Sequence[StagedNight],
    nights: Dataset,
    system: str,
    method: str,
    messages: Sequence[Message],
) -> dict[str, Any]:
    """What ``metrics.json`` holds for a stager."""
    about = {"event": EVENT, "dataset": nights.name, "system": system, "method": method}
    caveats = {"simulated": is_simulated(nights), "cautions": cautions(messages)}
    return about | caveats | agreement(staged)


def write_staged(
    folder: Path,
    nights: Sequence[StagedNight],
    metrics: Mapping[str, Any] | None,
    messages: Sequence[Message],
    subtitle: str = "",
    *,
    by_yasa: bool = False,
) -> None:
    """Write each night's hypnogram, ``report.html``, and ``metrics.json`` if there are scores."""
    for night in nights:
        write_table(night.staging.table(), folder / hypnogram_file(night.recording))
    notices = cautions(messages)
    if metrics:
        write_json(folder / "metrics.json", metrics)
        subtitle = subtitle or "{system} on {dataset}. {method}.".format_map(metrics)
        if metrics["simulated"]:
            notices.insert(0, "These scores are on simulated data.")
    write_staging_report(
        folder / "report.html", nights, metrics, subtitle=subtitle, notices=notices, by_yasa=by_yasa
    )


@public(STAGE)
@locks_folder("out")
def stage(
    source: Source,
    *,
    model: PathLike | Stager | None = None,
    out: PathLike | None = None,
    channel: str | Sequence[str] | None = None,
    hypnogram: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """Score sleep stages automatically.

    Parameters
    ----------
    model
        A ``Stager``, its file, or ``"yasa"`` for the model of YASA.
    out
        The folder for a hypnogram per night and ``report.html``, which compares them with the
        manually scored stages where there are any.

    Returns
    -------
    pandas.DataFrame
        One row per 30 s epoch: ``recording``, ``onset``, ``duration``, ``stage`` and the
        probability of each stage. ``attrs["failed"]`` holds the error of each night that failed.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> stager = kcdet.Stager().fit(kcdet.load_dataset(manifest)[1:])
    >>> epochs = kcdet.stage("nights/night01.edf", model=stager)
    """
    nights = load_one_channel(source, channel=channel, hypnogram=hypnogram, **reading)
    if out is not None:
        check_inputs_stay(nights, out)
    with collect_messages() as messages:
        system = open_system(model)
        task = partial(stage_night, system=system)
        staged, failed = each_night(task, nights, Workers(jobs, scheduler), "Staging")
    if out is not None:
        scored = [night for night in staged.values() if headline([night])["n_epochs"]]
        metrics = {"simulated": is_simulated(nights), **agreement(scored)} if scored else None
        subtitle, by_yasa = f"{system.name} on {nights.name}", system.model is None
        # An earlier run's scores and stages would pass for those of this one.
        with staged_folder(out, outdated=["metrics.json", *map(hypnogram_file, failed)]) as folder:
            write_staged(folder, [*staged.values()], metrics, messages, subtitle, by_yasa=by_yasa)
    table = join_nights({name: night.staging.table() for name, night in staged.items()})
    table.attrs["failed"] = failed
    return table


def evaluate_stager(
    nights: Dataset,
    models: list[Any],
    folders: list[Path],
    out: PathLike | None,
    workers: Workers,
    messages: Sequence[Message],
) -> dict[str, Any]:
    """Score a stager, or a folder of hypnograms, and return what ``metrics.json`` holds."""
    if out is not None:
        check_inputs_stay(nights, out)
    if len(models) + len(folders) > 1:
        raise KcdetError("Stages are scored for one --model or one --detections at a time.")
    if folders and out is not None and folders[0].resolve() == Path(out).resolve():
        raise KcdetError(f"{out} holds the hypnograms to score. Choose another --out.")
    if folders:
        system = System(folders[0].resolve().name, partial(_read_stages, folder=folders[0]))
    else:
        system = open_system(models[0] if models else None)
    staged = list(workers.map(partial(stage_night, system=system), nights, "Staging"))
    staged = [night for night in staged if (night.reference != NO_STAGE).any()]
    check_scored(nights, [night.recording for night in staged])
    method = "Evaluation of a finished stager, with nothing fitted to these stages here"
    metrics = stage_metrics(staged, nights, system.name, method, messages)
    if out is not None:
        with staged_folder(out) as folder:
            write_staged(folder, staged, metrics, messages)
    return metrics


def _read_stages(night: Night, *, folder: Path) -> Staging:
    """The hypnogram in ``folder`` that is named after the night. Its stages get probability 1."""
    if not folder.is_dir():
        raise KcdetError(f"{folder} is not a folder. Give one with a hypnogram for each night.")
    stems = [form.format(night.name).casefold() for form in ("{}", "{}_hypnogram", "hypnogram_{}")]
    files = [file for file in files_under(folder, depth=0) if file.stem.casefold() in stems]
    if len(files) != 1:
        raise KcdetError(
            f"{folder} must hold one hypnogram for {night.name}, such as {night.name}.csv. "
            f"It holds: {listing(file.name for file in files)}."
        )
    with taking_no_options("onset and duration in seconds, and stage by name"):
        hypnogram = read_hypnogram(files[0], recording=night.recording)
    codes = stage_codes(hypnogram, int(night.recording.duration_s // EPOCH_S))
    return Staging(np.vstack([np.eye(NO_STAGE), np.full(NO_STAGE, np.nan)])[codes])
