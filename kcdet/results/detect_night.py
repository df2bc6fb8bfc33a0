"""Detection in one night."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcdet.analysis.event_context import class_border_hz
from kcdet.analysis.summary import ChannelSearch
from kcdet.core.events import join_tables
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.night import Night
from kcdet.core.recording import Recording
from kcdet.core.spans import Spans
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.labels import NightLabels
from kcdet.io.recordings.hypnogram_check import hypnogram_verdict
from kcdet.results import corrections
from kcdet.results.corrections import DETECTED, SOURCE
from kcdet.results.detect_channel import ChannelResult, ChannelWork, detect_channel
from kcdet.results.excluded import EXCLUDED, account, excluded_table
from kcdet.results.plan import Plan, periods, selected_time
from kcdet.results.rounding import rounded
from kcdet.results.staged_night import staged_night
from kcdet.results.summaries import model_last, summaries, summary_rows
from kcdet.runtime.workers import Workers


@dataclass(frozen=True, eq=False)
class NightResult:
    """The tables of one night by name, and the ``facts`` about it that go into run.json."""

    tables: dict[str, pd.DataFrame]
    facts: dict[str, Any]
    recording: Recording


class _Place(NamedTuple):
    """Which channel a worker is to search, and what to call it if that kills the worker."""

    number: int
    name: str


def detect_night(source: NightSource, plan: Plan, *, jobs: int = 1) -> NightResult:
    """Run every model on every chosen channel. Each job holds one channel in memory at a time."""
    night, staged_here = staged_night(plan.load(source), automatic_stages=plan.automatic_stages)
    labels = plan.corrections.of(night) if plan.corrections else NightLabels()
    night = corrections.restaged(night, labels)
    kept = selected_time(night, plan.options)
    parts = {period: periods(night, period) for period in plan.options["by"]}
    border_hz = class_border_hz(night, plan.options["spindle_border"])
    work = ChannelWork(night, plan, labels, kept, parts, border_hz)
    places = [_Place(index, f"Channel {each.name}") for index, each in enumerate(night.channels)]
    done = list(Workers(jobs).map(partial(_search_at, work), places, "Detecting", take_part=True))
    searches = [search for channel in done for search in channel.searches]
    changes = [change for channel in done for change in channel.changes]
    checks = [channel.check for channel in done]
    excluded = {channel.name: channel.excluded for channel in done}
    rows = [row for channel in done for row in channel.summary]
    events, removed = _thinned(join_tables([search.events for search in searches]), night, plan)
    if removed:
        searches = _narrowed(searches, events)
        rows = list(summary_rows(night.name, searches, parts))
    events[SOURCE] = events.pop(SOURCE)
    tables = {"events": model_last(events), **summaries(rows)}
    if plan.corrections:
        tables = corrections.with_corrections(tables, night.name, changes, searches, kept)
    tables = {name: rounded(table) for name, table in tables.items()}
    tables[EXCLUDED] = excluded_table(night.name, excluded)
    if night.hypnogram is not None:
        tables["hypnograms"] = _stage_runs(night.name, night.hypnogram)
    stages = [stage for model in plan.models for stage in plan.stages_of(model)]
    is_checked = night.hypnogram is not None and not staged_here
    facts = {
        "duration_s": night.recording.duration_s,
        "epoch_s": night.hypnogram and night.hypnogram.epoch_s,
        "hypnogram_reading": night.hypnogram and night.hypnogram.reading,
        "hypnogram_check": hypnogram_verdict(night.name, checks) if is_checked else None,
        "lights_s": list(night.lights),
        "gaps": [list(gap) for gap in night.recording.gaps],
        "arousals": [list(arousal) for arousal in night.arousals],
        "automatic_stages": staged_here,
        "artefacts": "auto" if night.artefacts else "none",
        "spindle_border_hz": border_hz,
        "quality": [channel.quality for channel in done],
        "excluded": account(night, excluded, stages, kept),
        "removed": removed,
    }
    if plan.options["merge_channels"]:
        facts["merged"] = _across_channels(searches, tables["summary"])
    if plan.corrections:
        facts["corrections"] = corrections.facts(tables[corrections.CORRECTIONS], labels)
    return NightResult(tables, facts | plan.known_facts(night), night.recording)


def _across_channels(searches: list[ChannelSearch], summary: pd.DataFrame) -> list[dict[str, Any]]:
    """Each stage's count of merged events, and the minutes in which any channel was analysed."""
    analysed: dict[tuple[str, ...], Spans] = defaultdict(Spans)
    for search in searches:
        for stage, time in search.analysed.items():
            analysed[search.model, stage] |= time
    counts = summary.groupby(["event", "model", "stage"], sort=False, as_index=False)["count"].sum()
    rows = counts.to_dict("records")
    return [row | {"minutes": analysed[row["model"], row["stage"]].total_s / 60} for row in rows]


def _search_at(work: ChannelWork, place: _Place) -> ChannelResult:
    return detect_channel(work, work.night.channels[place.number])


def _thinned(events: pd.DataFrame, night: Night, plan: Plan) -> tuple[pd.DataFrame, dict[str, int]]:
    """The events after rejecting and merging, in which models do not compete, and how many went."""
    removed: dict[str, int] = {}
    if rules := plan.options["reject"]:
        from kcdet.analysis.rejections import reject

        spared = (events[SOURCE] != DETECTED).to_numpy()  # A rule does not overrule a scorer.
        gap_s = plan.options["min_gap"]
        events, removed = reject(events, night, rules, min_gap_s=gap_s, spared=spared)
    if plan.options["merge_channels"]:
        from kcdet.analysis.channels import merge_channels

        merged = merge_channels(events)
        events, removed["merge_channels"] = merged, len(events) - len(merged)
    return events, removed


def _narrowed(searches: list[ChannelSearch], events: pd.DataFrame) -> list[ChannelSearch]:
    """Each search with the events that remain, and without the columns of other kinds."""
    rows = events.groupby(["channel", "model"]).indices
    before = {name for search in searches for name in search.events}
    return [
        search._replace(
            events=events.iloc[rows.get((search.channel, search.model), [])].drop(
                columns=before.difference(search.events)
            )
        )
        for search in searches
    ]


def _stage_runs(recording: str, hypnogram: Hypnogram) -> pd.DataFrame:
    """A row for each unbroken stretch of one stage."""
    onset, end, stage = hypnogram.onset.round(6), hypnogram.end.round(6), hypnogram.stage
    opens = np.ones(len(stage), bool)
    opens[1:] = (stage[1:] != stage[:-1]) | (onset[1:] > end[:-1])
    duration = (end[np.roll(opens, -1)] - onset[opens]).round(6)
    columns = {"onset": onset[opens], "duration": duration, "stage": stage[opens]}
    return pd.DataFrame({"recording": recording, **columns})
