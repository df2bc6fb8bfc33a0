"""Gathering the tables of a night's channels."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from kcdet.core.events import join_tables
from kcdet.results.rounding import rounded


class NightTables:
    """The named tables of one night. Their first columns are ``recording`` and ``channel``."""

    def __init__(self, recording: str) -> None:
        self._recording = recording
        self._parts: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(self, channel: str, tables: Iterable[tuple[str, pd.DataFrame]]) -> None:
        """Add a channel's rows to the tables of those names."""
        labels = {"recording": self._recording, "channel": channel}
        for name, table in tables:
            self._parts[name].append(table.assign(**labels)[[*{**labels, **table}]])

    def joined(self) -> dict[str, pd.DataFrame]:
        """Each table with the rows of all channels, rounded for writing."""
        return {name: rounded(join_tables(parts)) for name, parts in self._parts.items()}
