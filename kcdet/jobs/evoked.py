"""The K-complexes that stimuli evoked, in the nights of a results folder."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from kcdet.analysis.evoked import AVERAGE_TIMES_S, WINDOW_S
from kcdet.core.errors import KcdetError
from kcdet.core.events import join_tables
from kcdet.core.options import as_list
from kcdet.core.public import public
from kcdet.io.atomic import PathLike, locks_folder
from kcdet.io.files import existing_file
from kcdet.io.tables.frames import read_table, write_table
from kcdet.jobs.command_options import EVOKED_RESPONSES
from kcdet.jobs.each_night import each_detected_night
from kcdet.results.evoked import STIMULI, EvokedPlan, evoked_night
from kcdet.results.manifest_columns import with_manifest_columns
from kcdet.results.outputs import EVOKED, replacing_output
from kcdet.results.reading import FORMAT_VERSION, load_results
from kcdet.runtime.versions import versions
from kcdet.runtime.workers import Workers


@public(EVOKED_RESPONSES)
@locks_folder("results")
def evoked(
    results: PathLike,
    *,
    stimuli: PathLike | None = None,
    stimulus: str | Sequence[str] | None = None,
    sham: str | None = None,
    window: tuple[float, float] = WINDOW_S,
    jobs: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Measure the probability and latency of K-complexes evoked by stimuli.

    The tables are added to the results folder.

    Parameters
    ----------
    stimulus
        The types of stimulus to analyse. Default: every marker that is not a stage, a sleep event
        or an artefact.

    Returns
    -------
    pandas.DataFrame
        ``evoked.csv``: one row per night, channel, stage and type of stimulus. If a night of a
        cohort fails, there is a warning and the other nights continue.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("cued", nights=1, hours=0.2, cueing=True)
    >>> events = kcdet.detect(manifest, event="kcomplex", out="results")
    >>> responses = kcdet.evoked("results")
    """
    if len(window) != 2 or not 0 <= window[0] < window[1] <= AVERAGE_TIMES_S[-1]:
        raise KcdetError(
            f"--window is {window}. Give a start and a later end, in seconds from 0 to "
            f"{AVERAGE_TIMES_S[-1]:g}."
        )
    workers, opened = Workers(jobs, scheduler), load_results(results)
    choices = {
        "stimuli": None if stimuli is None else existing_file(stimuli).absolute(),
        "stimulus": tuple(map(str, as_list(stimulus))),
        "sham": None if sham is None else str(sham),
        "window_s": (float(window[0]), float(window[1])),
    }
    plan, nights = EvokedPlan.of(opened, **choices), opened.nights
    if plan.stimuli and len(nights) > 1:
        _check_names_nights(plan.stimuli)
    task, parts = partial(evoked_night, plan=plan), defaultdict(list)
    failures: list[dict[str, str]] = []
    for _, outcome in each_detected_night(task, opened, workers, "Finding responses", failures):
        for title, table in outcome.items():
            parts[title].append(table)
    tables = {title: join_tables(each) for title, each in parts.items()}
    if nights.is_cohort:
        tables = {title: with_manifest_columns(table, nights) for title, table in tables.items()}
    record: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "parameters": choices | {"model": plan.model},
        "versions": versions(),
        "failures": failures,
    }
    _write(opened.folder, tables, record, plan.stimuli)
    return tables["evoked"]


def _check_names_nights(path: Path) -> None:
    if "recording" not in read_table(path, columns=("recording", "onset")):
        raise KcdetError(
            f"{path} would give every night the same stimuli. Add a column named recording, or "
            f"name each night's file in the manifest's column {STIMULI}."
        )


def _write(
    folder: Path, tables: dict[str, pd.DataFrame], record: dict[str, Any], stimuli: Path | None
) -> None:
    if stimuli and stimuli.resolve() in [(folder / f"{name}.csv").resolve() for name in tables]:
        raise KcdetError(f"{stimuli} is an input, and the results would replace it. Rename it.")
    with replacing_output(folder, EVOKED, record) as staged:
        for title, table in tables.items():
            write_table(table, staged / f"{title}.csv")
