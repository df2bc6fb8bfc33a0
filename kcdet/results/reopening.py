"""Opening the nights of a results folder again, for an analysis of their events."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from kcdet.core.messages import collect_messages
from kcdet.core.night import Night
from kcdet.core.spans import Spans
from kcdet.io.datasets.dataset import NightSource
from kcdet.results.plan import selected_time
from kcdet.results.reading import Results


class NightWithEvents(NamedTuple):
    """A night of a results folder, with its events and what run.json says of it."""

    source: NightSource
    events: pd.DataFrame
    record: Mapping[str, Any]


class NightsWithEvents(Sequence[NightWithEvents]):
    """Each night with its events, which are read only when its turn comes."""

    def __init__(self, results: Results) -> None:
        self._results = results

    def __getitem__(self, index: Any) -> Any:
        night = self._results.nights[int(index)]
        # The manifest's columns follow the model's, and one may be named like ``n_channels``.
        events = self._results.events_of(night.name).loc[:, :"model"]
        return NightWithEvents(night, events, self._results.records[night.name])

    def __len__(self) -> int:
        return len(self._results.nights)


def reopen(source: NightSource, detected_with: Mapping[str, Any]) -> tuple[Night, Spans]:
    """The night, and the part of it that detection was asked to analyse."""
    # Detection has already given the notes and warnings about this night.
    with collect_messages(forward=False):
        night = source.load(marks=False)
        return night, selected_time(night, detected_with)


def seen_on(events: pd.DataFrame, channel: str) -> pd.DataFrame:
    """A channel's events, with those that merging gave to another channel."""
    if "n_channels" not in events:
        return events[events["channel"] == channel]
    return events.loc[[channel in str(seen).split(";") for seen in events["channels"]]]
