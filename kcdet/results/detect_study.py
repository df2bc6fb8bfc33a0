"""A whole run of detection: every night, then the results folder."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kcdet.core.errors import counted
from kcdet.core.events import join_tables
from kcdet.core.messages import Message, note
from kcdet.io.atomic import locks_folder
from kcdet.io.datasets.dataset import Dataset
from kcdet.results.detect_night import detect_night
from kcdet.results.excluded import tell_excluded
from kcdet.results.fingerprints import files_of
from kcdet.results.manifest_columns import manifest_columns
from kcdet.results.plan import Plan
from kcdet.results.reading import load_results
from kcdet.results.resuming import Attempt, NightWork, attempt_nights
from kcdet.results.writing import refuse_to_replace, table_columns, write_results
from kcdet.runtime.versions import versions
from kcdet.runtime.workers import Workers


@dataclass(frozen=True, eq=False)
class RunSummary:
    """What a run found. ``totals`` has the count and minutes by channel, event, model and stage."""

    totals: pd.DataFrame
    n_done: int
    failed: list[str]
    events: pd.DataFrame | None


@locks_folder("folder")
def run_study(
    nights: Dataset,
    plan: Plan,
    workers: Workers,
    *,
    source: Path | None,
    folder: Path | None,
    given: dict[str, Any],
    messages: list[Message],
    keep_events: bool,
) -> RunSummary:
    """Detect in every night and write the ``folder``, if there is one.

    ``given`` are the arguments that ``plan`` does not hold; they and the ``messages`` go into
    run.json. Without ``keep_events`` no more than a few nights' events are in memory at once.
    """
    if folder:
        inputs = [file for night in nights for file in files_of(night)]
        refuse_to_replace([*inputs, *([source] if source else [])], folder)
    attempts = []
    totals: dict[tuple[str, ...], Any] = defaultdict(lambda: np.zeros(2))
    described = plan.to_json() if folder else {}
    # A cohort's jobs take whole nights. A night in memory is not worth copying to other processes.
    by_channel = not nights.is_cohort and all(isinstance(n.recording, Path) for n in nights)
    work = NightWork(
        run=partial(detect_night, plan=plan, jobs=workers.jobs if by_channel else 1),
        settings=described,
        title="Detecting",
        formats=plan.options["format"],
    )
    keep = ("events",) if keep_events else ()
    for attempt in attempt_nights(nights, work, workers, folder=folder, keep=keep):
        for *key, count, minutes in _counts(attempt.record) if attempt.record else ():
            totals[tuple(key)] += (count, minutes)
        attempts.append(attempt)
    done = [attempt for attempt in attempts if not attempt.reason]
    tell_excluded([each for a in done for each in a.record["facts"]["excluded"].values()])
    removed = _tell_removed(done)
    if folder:
        run = {
            "input": _describe_input(nights, source),
            "parameters": described["parameters"] | given,
            "models": described["models"],
            "versions": versions("pandas"),
            "warnings": [message.text for message in messages if message.level == "warning"],
            "notes": [message.text for message in messages if message.level == "note"],
            "removed": removed,
        }
        write_results(folder, attempts, run)
    rows = [(*key, int(count), minutes) for key, (count, minutes) in totals.items()]
    return RunSummary(
        pd.DataFrame(rows, columns=["channel", "event", "model", "stage", "count", "minutes"]),
        len(done),
        [attempt.source.name for attempt in attempts if attempt.reason],
        _all_events(nights, done, folder) if keep_events else None,
    )


def _counts(record: dict[str, Any]) -> list[list[Any]]:
    """A night's rows of the totals. Merged events belong to no one channel's minutes."""
    by_channel = record.pop("counts")
    if "merged" not in record["facts"]:
        return by_channel
    return [["merged", *row.values()] for row in record["facts"]["merged"]]


def _describe_input(nights: Dataset, source: Path | None) -> dict[str, Any]:
    return {
        "path": source and source.absolute(),
        "name": nights.name,
        "cohort": nights.is_cohort,
        "terms": nights.terms,
        "credit": nights.credit,
    }


def _tell_removed(done: list[Attempt]) -> dict[str, int]:
    removed: Counter[str] = Counter()
    for attempt in done:
        removed.update(attempt.record["facts"]["removed"])
    for rule, count in removed.items():
        step = "Merging channels" if rule == "merge_channels" else f"The {rule} rejection"
        note(f"{step} removed {counted(count, 'event')}.")
    return dict(removed)


def _all_events(nights: Dataset, done: list[Attempt], folder: Path | None) -> pd.DataFrame:
    columns = table_columns(done)
    if folder and any(attempt.reused for attempt in done):
        events = load_results(folder).events[columns["events"]].replace("", np.nan)
    else:
        events = join_tables([attempt.tables["events"] for attempt in done])
    if nights.is_cohort:
        ours = [name for names in columns.values() for name in names]
        events = events.join(manifest_columns(nights, ours), on="recording")
    # For to_annotations, since MNE does not count the time in gaps.
    if gaps := {a.source.name: own for a in done if (own := a.record["facts"].get("gaps"))}:
        events.attrs["gaps"] = gaps
    return events
