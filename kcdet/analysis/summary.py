"""Counts, densities and mean measures of events."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from kcdet.core.arrays import FloatArray
from kcdet.core.events import EVENT_COLUMNS
from kcdet.core.names import ALL_STAGES, UNSCORED
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace

SUMMARY_COLUMNS = ("recording", "channel", "event", "stage", "count", "minutes", "density_per_min")
CLASS = "amplitude_class"


def analysed_by_stage(trace: Trace, stages: tuple[str, ...]) -> dict[str, Spans]:
    """The usable time of each stage that was searched; all ``unscored`` with no hypnogram."""
    if trace.hypnogram is None:
        return {UNSCORED: trace.valid}
    spans = {stage: trace.analysed((stage,)) for stage in stages}
    if stages == ALL_STAGES and not spans[UNSCORED]:
        del spans[UNSCORED]
    return spans


def centres(events: pd.DataFrame) -> FloatArray:
    """The middle of each event, in seconds."""
    return events["onset"].to_numpy(float) + events["duration"].to_numpy(float) / 2


def summarise(events: pd.DataFrame, analysed: Mapping[str, Spans], **labels: Any) -> pd.DataFrame:
    """A row for each stage of ``analysed``, led by the ``labels``, from one channel's events.

    Events count where their centre is. With no minutes the density is empty, not zero.
    """
    numeric = [name for name, dtype in events.dtypes.items() if dtype.kind in "fiu"]
    measures = [name for name in numeric if name not in EVENT_COLUMNS]
    values = events[["duration", "probability", *measures]].to_numpy(float)
    means = [f"mean_{name}" for name in ("duration_s", "probability", *measures)]
    centre, rows = centres(events), []
    for stage, spans in analysed.items():
        inside, minutes = values[spans.contains(centre)], spans.total_s / 60
        density = len(inside) / minutes if minutes else np.nan
        rows.append([*labels.values(), stage, len(inside), minutes, density, *known_mean(inside)])
    return pd.DataFrame(rows, columns=[*labels, *SUMMARY_COLUMNS[3:], *means])


def known_mean(values: FloatArray) -> FloatArray:
    """The mean down the first axis of the values that are not NaN; NaN where there are none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=0) / np.sum(~np.isnan(values), axis=0)


def classes_of(events: pd.DataFrame) -> list[str]:
    """The amplitude classes that the events have, shallowest first."""
    if CLASS not in events:
        return []
    classed = events[events[CLASS].notna() & (events[CLASS] != "")]
    depth = classed.get("trough_uv", classed["amplitude_uv"]).abs()
    return list(depth.groupby(classed[CLASS]).mean().sort_values().index)
