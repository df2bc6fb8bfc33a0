"""Counts and densities of events, with no folder written."""

import os
from functools import partial
from pathlib import Path
from typing import Unpack

import pandas as pd

from kcdet.analysis.summary import POOLED_SUFFIX
from kcdet.core.errors import KcdetError, choose
from kcdet.core.events import join_tables
from kcdet.core.messages import note
from kcdet.core.options import as_list, parse_options
from kcdet.core.public import public
from kcdet.io.datasets.dataset import NightSource, Source
from kcdet.jobs.detect import chosen_nights, detection_planner
from kcdet.jobs.each_night import each_night
from kcdet.jobs.options import DetectOptions
from kcdet.results.detect_night import detect_night
from kcdet.results.manifest_columns import with_manifest_columns
from kcdet.results.outputs import RUN
from kcdet.results.plan import Plan
from kcdet.results.summaries import TABLE_BY
from kcdet.runtime.workers import Workers


@public()
def summarize(
    source: Source, *, pooled: bool = False, **options: Unpack[DetectOptions]
) -> pd.DataFrame:
    """Detect events as ``detect`` does, and return their counts and densities.

    Parameters
    ----------
    pooled
        Report N2 and N3 as one stage, for the models that search both.
    by
        Divide each row by ``"cycle"``, ``"half"``, ``"spindle_class"`` or ``"amplitude_class"``.
    hypnogram
        The sleep stages of a single recording: a file, a ``Hypnogram``, or a list with one stage
        per epoch. With ``"auto"``, nights without a hypnogram are staged automatically. Default:
        the stages in the manifest or the annotations; without any, the whole recording is analysed.
    format
        Not available here, because no files are written. Use ``detect``.
    out
        Not available here, because no files are written. Use ``detect``.
    report
        Not available here, because no files are written. Use ``detect``.

    Returns
    -------
    pandas.DataFrame
        One row per night, channel, model and stage, as in ``summary.csv``: ``count``, ``minutes``,
        ``density_per_min``, and the mean, SD and median of each measure.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> summary = kcdet.summarize(manifest, event="spindle", stages="N2")
    >>> densities = summary[["recording", "density_per_min"]]
    """
    if isinstance(source, pd.DataFrame) and {"onset", "event"} <= set(source):
        raise KcdetError(
            "A table of events does not say how much time was searched. Give summarize the "
            "recording and the options that detect was given."
        )
    if any(options.get(name) for name in ("out", "format", "report")):
        raise KcdetError("summarize writes no files. For out, format and report, use detect.")
    if isinstance(source, str | os.PathLike) and Path(source, RUN).is_file():
        raise KcdetError(f"{source} is a results folder. Read its summary.csv with pandas.")
    divided = ",".join(map(str, as_list(options.get("by"))))
    by = choose(divided, list(filter(None, TABLE_BY)), what="column") if divided else None
    period = by if by in ("cycle", "half") else None
    given = parse_options(DetectOptions, {**options, "by": period})
    prepare, workers = detection_planner(given), Workers(given["jobs"], given["scheduler"])
    nights, plan = prepare(chosen_nights(source, given), workers)
    task = partial(_table, plan=plan, name=TABLE_BY[by] + POOLED_SUFFIX * pooled)
    found, _ = each_night(task, nights, workers, "Detecting")
    if not (tables := [table for table in found.values() if table is not None]):
        lacks = [f"gives a {by}"] * (by != period) + ["searches scored N2 and N3"] * pooled
        raise KcdetError(f"None of the chosen models {' and '.join(lacks)} in these nights.")
    for caution in filter(None, (model.card.get("caution") for model in plan.models)):
        note(caution)
    table = join_tables(tables)
    return with_manifest_columns(table, nights) if nights.is_cohort else table


def _table(source: NightSource, *, plan: Plan, name: str) -> pd.DataFrame | None:
    return detect_night(source, plan).tables.get(name)
