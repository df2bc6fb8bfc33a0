"""The marks files of a night: whose they are, what they cover and which channel they are on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from kcdet.core.errors import KcdetError, listing
from kcdet.core.marks import Marks
from kcdet.core.messages import collect_messages, warn
from kcdet.core.recording import Channel, Recording
from kcdet.core.spans import Spans
from kcdet.events.kinds import kinds
from kcdet.io.options import Reading
from kcdet.io.recordings.channel_names import electrode, matching
from kcdet.io.recordings.montage import derive
from kcdet.io.scorings.marks import to_marks, unite
from kcdet.io.scorings.reading import DEFAULT_SCORER
from kcdet.io.scorings.roles import check_in_seconds
from kcdet.io.scorings.rows import Scoring
from kcdet.io.tables.cells import to_numbers
from kcdet.io.tables.sheets import named_table, read_sheet


@dataclass(frozen=True, kw_only=True)
class MarksSource:
    """A file of marks, and what a manifest or a layout says about it."""

    path: Path
    scorer: str | None = None
    event: str | None = None
    channel: str | None = None
    scored_start: float | None = None
    scored_end: float | None = None
    spans: Path | None = None
    """A table of the ``start`` and ``end`` (s) of each span that the scorer looked at."""

    def marks_in(
        self,
        scoring: Scoring,
        recording: Recording,
        options: Reading,
        *,
        event: str | None,
        name: str,
    ) -> Iterator[Marks]:
        """The marks of ``event``, or of every kind, in the file's rows for the night ``name``."""
        events = [kind] if (kind := self.event or event) else list(kinds())
        found = to_marks(
            scoring,
            recording,
            events=events,
            options=options,
            declared=bool(self.event),
            names=[name],
        )
        scorers = sorted(set(scoring.details.get("scorer", ())) - {""})
        if self.scorer and len(scorers) > 1:
            if self.scorer not in scorers:
                raise KcdetError(
                    f"{self.path} has no marks by {self.scorer}. Its scorers: {listing(scorers)}."
                )
            found = [marks for marks in found if marks.scorer == self.scorer]
        stated = self._stated_spans(recording)
        for marks in found:
            yield Marks(
                marks.onset,
                marks.duration,
                event=marks.event,
                scorer=self.scorer or marks.scorer or DEFAULT_SCORER,
                channel=marks.channel or self.channel,
                spans=marks.spans if stated is None else stated,
                probability=marks.probability,
            )

    def _stated_spans(self, recording: Recording) -> Spans | None:
        listed = _read_spans(self.spans) if self.spans else None
        whole = Spans(0, recording.duration_s)
        if self.scored_start is None and self.scored_end is None:
            return None if listed is None else listed & whole
        start_s = self.scored_start or 0.0
        end_s = recording.duration_s if self.scored_end is None else self.scored_end
        if not Spans(start_s, end_s) & whole:
            raise KcdetError(
                f"{self.path} is said to be scored from {start_s:g} to {end_s:g} s, which is no "
                f"part of the {recording.duration_s:g} s of {recording.name}. Check scored_start "
                "and scored_end."
            )
        return (Spans(start_s, end_s) | (listed or Spans())) & whole


def marked_channels(marks: Sequence[Marks], recording: Recording) -> list[str]:
    """The channels that the marks name, as far as the recording has them."""
    names = dict.fromkeys(part.channel for part in marks if part.channel)
    return [known for name in names if (known := _known_as(recording, name))]


def on_channels(
    marks: Sequence[Marks], recording: Recording, chosen: Sequence[Channel]
) -> tuple[Marks, ...]:
    """The marks under their channels' exact names, united by scorer, event and channel."""
    exact = _exact_names({part.channel for part in marks if part.channel}, recording, chosen)
    groups: dict[tuple[str, str, str], list[Marks]] = defaultdict(list)
    for part in marks:
        groups[part.scorer, part.event, exact.get(part.channel or "", chosen[0].name)].append(part)
    united = []
    for (scorer, _, channel), parts in groups.items():
        if _overlap(parts):
            warn(
                f"{recording.name}: several files give {scorer} marks at the same times. If they "
                "are by different people, name each in the manifest's scorer column."
            )
        is_named = any(part.channel for part in parts)
        united.append(unite(parts, scorer=scorer, channel=channel if is_named else None))
    return tuple(united)


def _overlap(parts: Sequence[Marks]) -> bool:
    return any(
        not np.array_equal(one.onset, other.onset)
        and Spans(one.onset, one.end).contains(other.centre).any()
        for one, other in combinations(parts, 2)
    )


def _exact_names(
    names: set[str], recording: Recording, chosen: Sequence[Channel]
) -> dict[str, str]:
    """The channel for each name. Marks all on one other channel go to the only one chosen."""
    exact = {}
    for name in sorted(names):
        found = matching(chosen, name)
        own = _in_recording(recording, name)
        # Marks on C3-M1 belong with C3-M2, unless C3-M1 has its own place among several.
        if not found and not (own and len(names) > 1):
            found = matching(chosen, electrode(name) or name)
            if len(found) == 1:
                warn(f"{recording.name}: the marks made on {name} are applied to {found[0].name}.")
        exact[name] = found[0].name if len(found) == 1 else own
    targets = set(exact.values())
    if len(targets) == len(chosen) == 1 and chosen[0].name not in targets:
        first = chosen[0].name
        warn(f"{recording.name}: the marks made on {listing(exact)} are applied to {first}.")
        return dict.fromkeys(exact, first)
    if lost := [name for name, target in exact.items() if not target]:
        raise KcdetError(
            f"{recording.name} has marks on {listing(lost)}, which is not among its channels: "
            f"{listing(channel.name for channel in recording.channels)}."
        )
    return exact


def _known_as(recording: Recording, name: str) -> str | None:
    """The name if the recording has that channel, else its site if it has that."""
    return next((n for n in (name, electrode(name)) if n and _in_recording(recording, n)), None)


def _in_recording(recording: Recording, name: str) -> str:
    """The exact name of the channel or pair that a name stands for; blank if there is none."""
    try:
        with collect_messages(forward=False):
            return derive(recording, name).name
    except KcdetError:
        return ""


def _read_spans(path: Path) -> Spans:
    table = named_table(read_sheet(path), ("start", "end"))
    if not {"start", "end"} <= set(table.keys):
        raise KcdetError(
            f"{path} needs the columns start and end. It has: {listing(table.header)}."
        )
    check_in_seconds(table, ("start", "end"))
    start, end = (table.parsed(table.keys.index(name), to_numbers) for name in ("start", "end"))
    if (bad := ~(start < end)).any():
        raise table.error(int(bad.argmax()), "a span must end after it starts")
    return Spans(start, end)
