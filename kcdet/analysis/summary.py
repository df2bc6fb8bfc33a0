"""Counts and densities of events, and the mean, SD and median of their measures."""

from collections.abc import Mapping
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.events import EVENT_COLUMNS
from kcdet.core.names import ALL_STAGES, UNSCORED
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace

CLASS = "amplitude_class"
SPINDLE_CLASS = "spindle_class"
POOLED = "N2+N3"
POOLED_SUFFIX = "_pooled"
"""Ends the name of a table of pooled rows. They never share a table with the stages they hold."""

_FLAG = "is_"


class ChannelSearch(NamedTuple):
    """What one model found on one channel, and the time of each stage that it looked at."""

    channel: str
    event: str
    model: str
    events: pd.DataFrame
    analysed: Mapping[str, Spans]

    @property
    def searched(self) -> Spans:
        """The time of all those stages."""
        return Spans.union(self.analysed.values())

    def within(self, kept: Spans) -> "ChannelSearch":
        """Only the events centred in ``kept``, and only that time."""
        analysed = {stage: time & kept for stage, time in self.analysed.items()}
        inside = kept.contains(centres(self.events))
        events = self.events if inside.all() else self.events[inside]
        return self._replace(events=events, analysed=analysed)


def analysed_by_stage(trace: Trace, stages: tuple[str, ...]) -> dict[str, Spans]:
    """The usable time of each stage that was searched; all ``unscored`` with no hypnogram."""
    if trace.hypnogram is None:
        return {UNSCORED: trace.valid}
    spans = {stage: trace.analysed((stage,)) for stage in stages}
    if stages == ALL_STAGES and not spans[UNSCORED]:
        del spans[UNSCORED]
    return spans


def pooled(analysed: Mapping[str, Spans]) -> dict[str, Spans]:
    """N2 and N3 as one stage, if both were searched."""
    both = analysed.keys() >= {"N2", "N3"}
    return {POOLED: analysed["N2"] | analysed["N3"]} if both else {}


def centres(events: pd.DataFrame) -> FloatArray:
    """The middle of each event, in seconds."""
    return events["onset"].to_numpy(float) + events["duration"].to_numpy(float) / 2


class EventNumbers(NamedTuple):
    """The duration, probability and measures of one channel's events, one row per event."""

    names: list[str]
    values: FloatArray
    centre_s: FloatArray

    @classmethod
    def of(cls, events: pd.DataFrame) -> "EventNumbers":
        """The numbers of an events table."""
        numbers = events.select_dtypes("number")
        found = numbers.columns.tolist()
        measures = [name for name in found if name not in EVENT_COLUMNS]
        order = [found.index(name) for name in ("duration", "probability", *measures)]
        values = numbers.to_numpy(float)[:, order]
        return cls(["duration_s", "probability", *measures], values, centres(events))

    def where(self, kept: BoolArray) -> "EventNumbers":
        """Some of the events."""
        return EventNumbers(self.names, self.values[kept], self.centre_s[kept])

    def summary(self, analysed: Mapping[str, Spans]) -> tuple[list[str], list[list[Any]]]:
        """The columns from ``stage`` on, and a row for each stage.

        Events count where their centre is. With no minutes the density is empty, not zero. A flag's
        mean is a proportion, and it has no SD or median.
        """
        graded = [name != "probability" and not name.startswith(_FLAG) for name in self.names]
        columns = ["stage", "count", "minutes", "density_per_min"]
        columns += [f"mean_{name}" for name in self.names]
        columns += [
            f"{each}_{n}" for each in ("sd", "median") for n in compress(self.names, graded)
        ]
        rows = []
        for stage, spans in analysed.items():
            inside, minutes = self.values[spans.contains(self.centre_s)], spans.total_s / 60
            density = len(inside) / minutes if minutes else np.nan
            statistics = np.concatenate([known_mean(inside), *_sd_and_median(inside[:, graded])])
            rows.append([stage, len(inside), minutes, density, *statistics.tolist()])
        return columns, rows


def _sd_and_median(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The sample SD and the median of each column's known values; NaN where there are too few."""
    count = np.sum(~np.isnan(values), axis=0)
    squares = np.nansum((values - known_mean(values)) ** 2, axis=0)
    sd = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
    # NaN sorts last, so a column without values ends at the added row.
    in_order = np.sort(np.vstack([values, np.full(len(count), np.nan)]), axis=0)
    middle = np.take_along_axis(in_order, np.stack([(count - 1) // 2, count // 2]), axis=0)
    return sd, middle.mean(axis=0)


def known_mean(values: FloatArray) -> FloatArray:
    """The mean down the first axis of the values that are not NaN; NaN where there are none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=0) / np.sum(~np.isnan(values), axis=0)


def standard_error(values: FloatArray) -> FloatArray:
    """The standard error of the mean down the first axis; NaN with under two rows."""
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))


def classes_of(events: pd.DataFrame) -> list[str]:
    """The amplitude classes that the events have, shallowest first."""
    if CLASS not in events:
        return []
    classed = events[events[CLASS].notna() & (events[CLASS] != "")]
    depth = classed.get("trough_uv", classed["amplitude_uv"]).abs()
    return list(depth.groupby(classed[CLASS]).mean().sort_values().index)
