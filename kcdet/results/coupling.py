"""Coupling in the nights of a results folder, and the tables in which it is stored."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from kcdet.analysis.coupling import ALL_CLASSES, ChannelCoupling, Troughs
from kcdet.analysis.coupling_settings import CouplingSettings
from kcdet.analysis.summary import CLASS, classes_of
from kcdet.core.errors import KcdetError
from kcdet.core.messages import note, warn
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.events.kinds import kind_of
from kcdet.io.tables.frames import read_own_table
from kcdet.results.night_tables import NightTables
from kcdet.results.reading import TEXT_COLUMNS, Results, scored_time
from kcdet.results.reopening import NightWithEvents, reopen, seen_on

NIGHT_TABLES = ("curves", "cells", "spindles")
"""The tables that are too long to join, so that each night has its own."""

_FEWEST_MINUTES = 2


class Searched(NamedTuple):
    """A model that detection ran, and the stages that it searched."""

    name: str
    stages: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class CouplingPlan:
    """Which model's spindles to relate to which models' waves, and in which stages."""

    settings: CouplingSettings
    stages: tuple[str, ...]
    detected_with: Mapping[str, Any]
    spindles: Searched | None
    waves: tuple[Searched, ...]

    @classmethod
    def of(cls, results: Results, settings: CouplingSettings) -> "CouplingPlan":
        """The plan that follows from how the results were detected."""
        found = defaultdict(list)
        for name, model in results.run["models"].items():
            found[model["event"]].append(Searched(name, tuple(model["stages"])))
        spindles, waves = found["spindle"], (*found["slowwave"], *found["kcomplex"])
        if not spindles or not waves:
            lacking = "slow waves or K-complexes" if spindles else "spindles"
            note(f"{results.folder} has no {lacking}, so their coupling is not measured.")
        elif len(spindles) > 1:
            note(f"Using the spindles of {spindles[0].name}, the first model that found them.")
        given = results.run["parameters"]
        return cls(
            settings=settings,
            stages=tuple(given["stages"] or kind_of("slowwave").stages),
            detected_with=given,
            spindles=spindles[0] if spindles else None,
            waves=waves,
        )


def couple_night(task: NightWithEvents, plan: CouplingPlan) -> dict[str, pd.DataFrame]:
    """A night's coupling tables by name."""
    night, kept = reopen(task.source, plan.detected_with)
    tables = NightTables(night.name)
    for channel in night.channels:
        trace = Trace.of(night, channel)
        if (minutes := (trace.analysed(plan.stages) & kept).total_s / 60) < _FEWEST_MINUTES:
            warn(f"{night.name}: {minutes:.1f} min of {channel.name} give unreliable coupling.")
        for part in _couple_channel(trace, task, kept, plan):
            tables.add(channel.name, part.items())
    return tables.joined()


def night_table_path(folder: Path, recording: str, table: str) -> Path:
    """Where one of a night's ``NIGHT_TABLES`` is stored."""
    return folder / "coupling" / f"{recording}_{table}.csv"


def read_night_table(folder: Path, recording: str, table: str) -> pd.DataFrame:
    """One of a night's ``NIGHT_TABLES``."""
    if not (path := night_table_path(folder, recording, table)).is_file():
        raise KcdetError(f"{path} is missing. Run kcdet couple again.")
    return read_own_table(path, TEXT_COLUMNS)


def _couple_channel(
    trace: Trace, task: NightWithEvents, kept: Spans, plan: CouplingPlan
) -> Iterator[dict[str, pd.DataFrame]]:
    def searched_by(model: Searched) -> Spans:
        scored = scored_time(task.record, model.name, trace.name)
        return trace.analysed(model.stages) & kept & scored

    events, spindles, spindle_time = task.events, None, Spans()
    if plan.spindles:
        # After merging, a wave belongs to its source, but a spindle counts wherever it was seen.
        spindles = seen_on(events[events["model"] == plan.spindles.name], trace.name)
        spindle_time = searched_by(plan.spindles)
    coupling = ChannelCoupling(trace, spindles, spindle_time, plan.settings)
    yield coupling.over_stages(trace.analysed(plan.stages) & kept)
    for model in plan.waves:
        waves = events[(events["model"] == model.name) & (events["channel"] == trace.name)]
        groups = {name: waves[waves[CLASS] == name] for name in classes_of(waves)}
        analysed = searched_by(model)
        for name, group in {ALL_CLASSES: waves, **groups}.items():
            yield coupling.around(
                Troughs(model.name, name, group["peak"].to_numpy(float), analysed)
            )
