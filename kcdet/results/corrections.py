"""Applying a scorer's corrections to the detections of one channel.

Labels are tied to times and not to a model's events, so they hold for any later run.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcdet.analysis.summary import ChannelSearch, centres
from kcdet.core.arrays import BoolArray, FloatArray, IntArray
from kcdet.core.candidates import Candidates
from kcdet.core.errors import counted, listing
from kcdet.core.events import join_tables
from kcdet.core.exclusions import Exclusion
from kcdet.core.marks import Marks
from kcdet.core.messages import note, warn
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.trace import FAULTS, Trace
from kcdet.evaluation.matching import Timed, overlapping
from kcdet.events.kinds import kind_of
from kcdet.io.labels import NightLabels, Task, as_marks, spans_of
from kcdet.results.measuring import Measure, measured

CORRECTIONS = "corrections"
SOURCE = "source"
DETECTED, CONFIRMED, ADDED = "detected", "confirmed", "added"
MARKED = "marked in review"

# Of the shorter event. Any two with an intersection over union of 0.2 overlap by this much.
_LEAST_OVERLAP = 1 / 3
_SAME_EDGE_S = 2e-3


def counterparts(events: Timed, labels: Marks) -> IntArray:
    """For each event, the index of the label that refers to it; -1 if there is none."""
    label, event, iou = overlapping(labels, events, iou=0)
    onset, end = events.onset[event], events.end[event]
    overlap_s = np.minimum(end, labels.end[label]) - np.maximum(onset, labels.onset[label])
    same = overlap_s >= _LEAST_OVERLAP * np.minimum(end - onset, labels.duration[label])
    closest_last = np.flatnonzero(same)[np.argsort(iou[same])]
    found = np.full(len(events.onset), -1)
    found[event[closest_last]] = label[closest_last]
    return found


def is_among(events: Timed, labels: Marks) -> BoolArray:
    """Which events a label refers to."""
    return counterparts(events, labels) >= 0


def restaged(night: Night, labels: NightLabels) -> Night:
    """The night with the stages that scorers corrected."""
    if not any(label.kind == "stage" for label in labels.labels):
        return night
    return replace(night, hypnogram=labels.hypnogram(night.hypnogram, night.recording.duration_s))


def without_artefacts(night: Night, channel: Channel, trace: Trace, labels: NightLabels) -> Trace:
    """The channel's trace with the marked artefacts left out as well.

    Detection runs on the trace that the scorer saw. On this one its baselines would shift, and
    borderline events far from any artefact would come and go.
    """
    if not (marked := spans_of(labels.artefacts(channel.name))):
        return trace
    earlier = [Exclusion(s, reason) for reason, s in trace.excluded.items() if reason not in FAULTS]
    excluded = (*earlier, Exclusion(marked, MARKED))
    return Trace.of(replace(night, excluded=excluded, artefacts=False), channel)


def corrected(
    search: ChannelSearch,
    trace: Trace,
    labels: NightLabels,
    *,
    measure: Measure,
    valid: Spans,
    recording: str,
) -> tuple[ChannelSearch, "Changes"]:
    """The search without what the scorer rejected and with what they marked, in ``valid`` time."""
    tasks = (task for task in labels.tasks if task[1:] == (search.event, search.channel))
    task = next(tasks, Task("", search.event, search.channel))
    marks, refused = (as_marks(labels.of(task, kind), task) for kind in ("mark", "rejected"))
    found, finished = search.events, labels.finished(task)
    times = edges_of(found)
    mark_of = counterparts(times, marks)
    is_rejected = is_among(times, refused) | finished.contains(times.centre)
    is_rejected &= mark_of < 0

    marked = _marked(marks, found, mark_of, trace, recording, measure).assign(model=search.model)
    untouched = found[(mark_of < 0) & ~is_rejected]
    events = join_tables([untouched, marked])[found.columns]
    order = np.argsort(events["onset"].to_numpy(float), kind="stable")
    events, is_marked = events.iloc[order].reset_index(drop=True), order >= len(untouched)
    after = search._replace(analysed={s: time & valid for s, time in search.analysed.items()})
    edges, artefacts = edges_of(events), spans_of(labels.artefacts(search.channel))
    counts = after.searched.contains(edges.centre) & (~artefacts).covers(edges.onset, edges.end)
    in_artefact = search.searched.contains(edges.centre) & ~counts
    if outside := int(np.sum(~counts & ~in_artefact & is_marked)):
        warn(
            f"{recording}: {counted(outside, kind_of(task.event).title)} that {task.scorer} marked "
            f"on {task.channel} did not count, being outside the analysed stages or time."
        )
    removed = {"rejected": times.centre[is_rejected], "in_artefacts": edges.centre[in_artefact]}
    changes = Changes(search, task.scorer, finished, centres(marked), removed)
    return after._replace(events=events[counts]), changes


class Changes(NamedTuple):
    """A search ``before`` its corrections, the scorer's ``finished`` time, and what was removed.

    ``removed`` holds the centres (s) of those events, by the column that counts them. ``marked``
    holds those of the scorer's marks, since measured marks are ``added`` from the start.
    """

    before: ChannelSearch
    scorer: str
    finished: Spans
    marked: FloatArray
    removed: dict[str, FloatArray]

    def rows(self, after: ChannelSearch, selected: Spans) -> Iterable[dict[str, Any]]:
        """One row per stage, given the search as it is in the end and the ``selected`` time."""
        own = after.events[np.isin(centres(after.events), self.marked)]
        centre, source = centres(own), own[SOURCE].to_numpy()
        for stage, time in after.analysed.items():
            earlier = self.before.analysed[stage] & selected
            yield {
                "channel": after.channel,
                "event": after.event,
                "stage": stage,
                "scorer": self.scorer,
                "checked_minutes": (time & self.finished).total_s / 60,
                "artefact_minutes": (earlier - time).total_s / 60,
                **{s: int(time.contains(centre[source == s]).sum()) for s in (CONFIRMED, ADDED)},
                **{why: int(earlier.contains(at).sum()) for why, at in self.removed.items()},
                "model": after.model,
            }


def with_corrections(
    tables: dict[str, pd.DataFrame],
    recording: str,
    changes: Sequence[Changes],
    searches: Sequence[ChannelSearch],
    selected: Spans,
) -> dict[str, pd.DataFrame]:
    """A night's tables with corrections.csv, and with the checked minutes in the summary."""
    rows = [
        {"recording": recording, **row}
        for change, search in zip(changes, searches, strict=True)
        for row in change.rows(search, selected)
    ]
    table, summary = pd.DataFrame(rows), tables["summary"].copy()
    place = summary.columns.get_loc("density_per_min") + 1
    summary.insert(place, "checked_minutes", table["checked_minutes"].to_numpy())
    if scorers := sorted({*table["scorer"]} - {""}):
        sums = table[[CONFIRMED, "rejected", ADDED]].sum()
        counts = ", ".join(f"{count} {name}" for name, count in sums.items())
        note(f"{recording}: corrected by {listing(scorers)}: {counts}.")
    return tables | {"summary": summary, CORRECTIONS: table}


def facts(table: pd.DataFrame, labels: NightLabels) -> dict[str, Any]:
    """What run.json says of a night's corrections, with its ``table`` summed for each model."""
    judged = [label for label in labels.labels if not label.is_shared]
    sums = table.groupby("model", sort=False).sum(numeric_only=True)
    return {
        "scorers": sorted({label.scorer for label in labels.labels}),
        "blind": bool(judged) and all(label.blind for label in judged),
        "staged_minutes": spans_of(a for a in labels.labels if a.kind == "stage").total_s / 60,
        "artefact_minutes": spans_of(labels.artefacts()).total_s / 60,
        "models": sums.to_dict("index"),
    }


def edges_of(events: pd.DataFrame) -> Candidates:
    """The times (s) of the rows of an events table."""
    onset, duration, peak = events[["onset", "duration", "peak"]].to_numpy(float).T
    return Candidates(onset, onset + duration, peak)


def _marked(
    marks: Marks,
    found: pd.DataFrame,
    mark_of: IntArray,
    trace: Trace,
    recording: str,
    measure: Measure,
) -> pd.DataFrame:
    """One row per mark. A detection that it confirms keeps its row, unless it was moved."""
    detection = np.full(len(marks), -1)
    detection[mark_of[mark_of >= 0]] = np.flatnonzero(mark_of >= 0)
    rows = found.reset_index(drop=True).reindex(detection).reset_index(drop=True)
    edges = edges_of(rows)
    shift_s = np.maximum(np.abs(edges.onset - marks.onset), np.abs(edges.end - marks.end))
    is_new = ~(shift_s <= _SAME_EDGE_S)
    rows[SOURCE] = np.where(detection >= 0, CONFIRMED, ADDED)
    if not is_new.any():
        return rows
    events = kind_of(marks.event).with_peaks(trace, marks.onset[is_new], marks.end[is_new])
    anew = measured(trace, marks.event, events, recording, measure).drop(columns="probability")
    kept = rows[is_new].reset_index(drop=True).drop(columns=anew.columns, errors="ignore")
    return join_tables([rows[~is_new], kept.join(anew)])
