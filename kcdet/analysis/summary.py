"""Counts, densities and mean measures of events."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kcdet.core.events import EVENT_COLUMNS
from kcdet.core.names import ALL_STAGES, UNSCORED
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace

SUMMARY_COLUMNS = ("recording", "channel", "event", "stage", "count", "minutes", "density_per_min")


def analysed_by_stage(trace: Trace, stages: tuple[str, ...]) -> dict[str, Spans]:
    """The usable time of each stage that was searched; all ``unscored`` with no hypnogram."""
    if trace.hypnogram is None:
        return {UNSCORED: trace.valid}
    spans = {stage: trace.analysed((stage,)) for stage in stages}
    if stages == ALL_STAGES and not spans[UNSCORED]:
        del spans[UNSCORED]
    return spans


def summarise(events: pd.DataFrame, analysed: Mapping[str, Spans], **labels: str) -> pd.DataFrame:
    """A row for each stage of ``analysed``, led by the ``labels``, from one channel's events.

    Events count where their centre is. With no minutes the density is empty, not zero.
    """
    measures = [name for name in events.select_dtypes("number") if name not in EVENT_COLUMNS]
    values = events[["duration", "probability", *measures]].rename(
        columns={"duration": "duration_s"}
    )
    centre = (events["onset"] + events["duration"] / 2).to_numpy(float)
    rows = []
    for stage, spans in analysed.items():
        inside, minutes = values[spans.contains(centre)], spans.total_s / 60
        density = len(inside) / minutes if minutes else np.nan
        counts = {"count": len(inside), "minutes": minutes, "density_per_min": density}
        rows.append({**labels, "stage": stage, **counts, **inside.mean().add_prefix("mean_")})
    return pd.DataFrame(rows)
