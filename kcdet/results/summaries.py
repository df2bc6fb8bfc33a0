"""The summary tables of one night."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcdet.analysis.summary import (
    CLASS,
    POOLED_SUFFIX,
    SPINDLE_CLASS,
    ChannelSearch,
    EventNumbers,
    classes_of,
    pooled,
)
from kcdet.core.spans import Spans

TABLE_BY = {
    None: "summary",
    "cycle": "summary_by_cycle",
    "half": "summary_by_half",
    CLASS: "classes",
    SPINDLE_CLASS: "spindle_classes",
}
"""The name of each table, by the column that divides its rows beyond channel, model and stage."""

SUMMARY_TABLES = tuple(name + end for name in TABLE_BY.values() for end in ("", POOLED_SUFFIX))


class SummaryRows(NamedTuple):
    """Some rows of one table."""

    table: str
    columns: list[str]
    rows: list[dict[str, Any]]


def summary_rows(
    recording: str, searches: Iterable[ChannelSearch], parts: Mapping[str, list[Spans]]
) -> Iterator[SummaryRows]:
    """The searches' rows of each table, and of its pooled twin. ``parts`` are cycles or halves."""
    for search in searches:
        names = {"recording": recording, "channel": search.channel, "event": search.event}
        whole = {"": search.analysed, POOLED_SUFFIX: pooled(search.analysed)}
        for by, label, numbers, time in _divisions(search.events, parts):
            labels = names | ({by: label} if by else {}) | {"model": search.model}
            for ending in filter(whole.get, whole):
                own, values = numbers.summary(_within(whole[ending], time))
                rows = [labels | dict(zip(own, row, strict=True)) for row in values]
                yield SummaryRows(TABLE_BY[by] + ending, [*labels, *own], rows)


def summaries(pieces: Iterable[SummaryRows]) -> dict[str, pd.DataFrame]:
    """Each table by name."""
    tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
    columns: dict[str, list[str]] = defaultdict(list)
    for piece in pieces:
        columns[piece.table] += piece.columns
        tables[piece.table] += piece.rows
    return {name: pd.DataFrame(tables[name], columns=_in_order(columns[name])) for name in columns}


def model_last(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its column ``model`` at the end."""
    return table.iloc[:, np.argsort(table.columns == "model", kind="stable")]


def _in_order(columns: list[str]) -> list[str]:
    """Each once: the counts and means of all kinds, their SDs, their medians, and the model."""
    last = ("model", "median_", "sd_")
    return sorted(dict.fromkeys(columns), key=lambda name: [name.startswith(s) for s in last])


def _divisions(
    events: pd.DataFrame, parts: Mapping[str, list[Spans]]
) -> Iterator[tuple[str | None, Any, EventNumbers, Spans | None]]:
    """The dividing column, its value, its events, and its time if that is not all."""
    numbers = EventNumbers.of(events)
    yield None, None, numbers, None
    spindle_classes = ["slow", "fast"] if SPINDLE_CLASS in events else []
    for column, names in ((CLASS, classes_of(events)), (SPINDLE_CLASS, spindle_classes)):
        for name in names:
            yield column, name, numbers.where(events[column].to_numpy() == name), None
    for period, found in parts.items():
        # A night without sleep has no periods, but its table still has every column.
        for number, spans in enumerate(found or [Spans()], start=1):
            yield period, number, numbers, spans


def _within(analysed: Mapping[str, Spans], time: Spans | None) -> Mapping[str, Spans]:
    if time is None:
        return analysed
    return {stage: spans & time for stage, spans in analysed.items()} if time else {}
