"""Sorting the epochs of unscored nights into classes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from kcdet.core.errors import KcdetError
from kcdet.core.messages import note
from kcdet.core.names import UNSCORED
from kcdet.core.public import public
from kcdet.io.atomic import PathLike, locks_folder, staged_folder
from kcdet.io.datasets.dataset import NightSource, Source, load_one_channel
from kcdet.io.files import existing_file
from kcdet.io.options import Reading
from kcdet.io.tables.frames import write_table
from kcdet.jobs.command_options import CLUSTER
from kcdet.jobs.each_night import each_night
from kcdet.jobs.stage import check_inputs_stay, hypnogram_file
from kcdet.report.classes import ClassedNight, write_class_report
from kcdet.report.page import Link, Page
from kcdet.runtime.workers import Workers
from kcdet.staging.classes import (
    ASSIGNMENT_COLUMNS,
    PUBLISHED,
    ClassSettings,
    assigned_stages,
    class_table,
    find_classes,
)
from kcdet.staging.epochs import as_epochs, epoch_table, join_nights, staged_trace

_ASSIGNMENT = "class_stages.csv"


@public(CLUSTER)
@locks_folder("out")
def cluster(
    source: Source,
    *,
    out: PathLike | None = None,
    threshold: float | None = None,
    on: str | None = None,
    fit: str = "levinson",
    aic: bool = False,
    drop: int = 2,
    assign: PathLike | None = None,
    channel: str | Sequence[str] | None = None,
    hypnogram: PathLike | None = None,
    jobs: int = 1,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """Cluster epochs by their spectra, and assign a sleep stage to each class.

    Parameters
    ----------
    out
        The folder for the table of classes, a hypnogram per night, ``report.html``, and
        ``class_stages.csv``, which you can edit and pass as ``assign``.

    Returns
    -------
    pandas.DataFrame
        One row per night and class. ``attrs["failed"]`` holds the error of each night that failed.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> classes = kcdet.cluster("nights/night01.edf")
    """
    settings = ClassSettings(on=on, fit=fit, aic=aic, threshold=threshold, drop=drop)
    nights = load_one_channel(source, channel=channel, hypnogram=hypnogram, **reading)
    if out is not None:
        check_inputs_stay(nights, out)
    classify = _classify_as_assigned if assign and on is None else _classify
    task = partial(classify, settings=settings, assign=existing_file(assign) if assign else None)
    classed, failed = each_night(task, nights, Workers(jobs), "Clustering")
    table = join_nights({name: night.table for name, night in classed.items()})
    if out is not None:
        with staged_folder(out, outdated=map(hypnogram_file, failed)) as folder:
            write_table(table, folder / "classes.csv")
            if assign is None:
                write_table(table[ASSIGNMENT_COLUMNS], folder / _ASSIGNMENT)
                _keep_earlier(Path(out, _ASSIGNMENT), folder)
            _write_nights(folder, list(classed.values()), assigned=assign is not None)
    table.attrs["failed"] = failed
    return table


def _classify_as_assigned(
    source: NightSource, *, settings: ClassSettings, assign: Path | None
) -> ClassedNight:
    """A table of kcdet 0.1 lists the classes of the published method, which was its default."""
    try:
        return _classify(source, settings=settings, assign=assign)
    except KcdetError as error:
        with suppress(KcdetError):
            return _classify(source, settings=replace(settings, on=PUBLISHED), assign=assign)
        raise error


def _classify(source: NightSource, *, settings: ClassSettings, assign: Path | None) -> ClassedNight:
    night = source.load(marks=False)
    trace = staged_trace(night)
    classes = find_classes(trace, settings)
    if not classes.models:
        way = "Lower --drop." if classes.threshold is None else "Raise --threshold or lower --drop."
        raise KcdetError(f"{night.name}: no class has more than {settings.drop} epochs. {way}")
    if classes.threshold != settings.threshold:
        note(f"{night.name}: the threshold is {classes.threshold:g}. Lower it for more classes.")
    table = class_table(classes)
    if assign:
        table["stage"] = assigned_stages(assign, night.name, table)
    stages = np.array([UNSCORED, *table["stage"]])[classes.labels]
    rows = as_epochs(trace.signal)
    examples = {int(each): rows[each].copy() for own in classes.examples.values() for each in own}
    scorer, start = night.hypnogram, night.recording.start
    return ClassedNight(night.name, trace.name, classes, table, stages, scorer, examples, start)


def _keep_earlier(earlier: Path, folder: Path) -> None:
    """The table that is about to be replaced may hold the user's own work."""
    if earlier.is_file() and earlier.read_bytes() != (folder / _ASSIGNMENT).read_bytes():
        number = 1
        while (copy := earlier.with_stem(f"{earlier.stem}_earlier{number}")).exists():
            number += 1
        (folder / copy.name).write_bytes(earlier.read_bytes())
        note(f"The earlier {_ASSIGNMENT} is kept as {copy}. To use it, pass it as --assign.")


def _write_nights(folder: Path, nights: list[ClassedNight], *, assigned: bool) -> None:
    index = Page("Classes of epochs")
    for night in nights:
        epochs = epoch_table(night.stages).assign(**{"class": night.classes.labels})
        write_table(epochs, folder / hypnogram_file(night.name))
        page = "report.html" if len(nights) == 1 else f"{night.name}_report.html"
        write_class_report(folder / page, night, assigned=assigned)
        index.link(Link(night.name, page))
    if len(nights) > 1:
        index.write(folder / "report.html")
