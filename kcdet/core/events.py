"""The events table: one row per event."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.names import UNSCORED

EVENT_COLUMNS = (
    "recording",
    "channel",
    "event",
    "onset",
    "duration",
    "peak",
    "stage",
    "probability",
)


def events_table(
    events: Candidates,
    *,
    recording: str,
    channel: str,
    event: str,
    hypnogram: Hypnogram | None,
    probability: FloatArray,
    measures: Mapping[str, NDArray[Any]],
) -> pd.DataFrame:
    """The table of one kind of event on one channel. An event's stage is that at its centre."""
    stage = np.full(len(events), UNSCORED) if hypnogram is None else hypnogram.at(events.centre)
    leading = (recording, channel, event, events.onset, events.duration, events.peak, stage)
    columns = dict(zip(EVENT_COLUMNS, (*leading, probability), strict=True))
    return pd.DataFrame({**columns, **measures, **events.columns})


def join_tables(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables one under the other, with every column that any of them has, even an empty one."""
    columns = list(dict.fromkeys(name for table in tables for name in table.columns.tolist()))
    filled = [table for table in tables if len(table)] or list(tables[:1])
    joined = pd.concat(filled, ignore_index=True)
    return joined if joined.columns.tolist() == columns else joined.reindex(columns=columns)
