"""A recording with everything that is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kcdet.core.exclusions import Exclusion
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.recording import Channel, Recording
from kcdet.core.spans import Spans


class Lights(NamedTuple):
    """When the lights were switched off and on, in seconds; ``None`` where that is not marked."""

    off_s: float | None = None
    on_s: float | None = None


@dataclass(frozen=True, eq=False)
class Night:
    """One recording of one subject, with its hypnogram and marks where it has them.

    ``channels`` are those chosen for analysis, re-referenced and inverted as asked; the others stay
    within reach through ``recording``. A ``Marks.channel`` is ``None``, meaning the first of
    ``channels``, or a channel's exact name. ``columns`` are the user's own, from a manifest.
    Every trace of the night leaves out what is ``excluded``; with ``artefacts``, the traces of
    ``channels`` also find artefacts themselves and leave those out.
    """

    name: str
    subject: str
    recording: Recording
    channels: tuple[Channel, ...]
    hypnogram: Hypnogram | None = None
    marks: tuple[Marks, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    excluded: tuple[Exclusion, ...] = ()
    artefacts: bool = False
    spared: Spans = field(default_factory=Spans)
    """Time that is never taken for an artefact automatically, as a scorer saw an event in it."""
    arousals: Spans = field(default_factory=Spans)
    """The arousals that its scorings hold, whether or not they are excluded."""
    lights: Lights = field(default_factory=Lights)

    def excluded_on(self, channel: Channel) -> tuple[Exclusion, ...]:
        """The stated exclusions that apply to a channel."""
        return tuple(each for each in self.excluded if each.channel in (None, channel.name))

    def marks_on(self, channel: Channel, event: str) -> tuple[Marks, ...]:
        """Each scorer's marks of one kind of event on one channel."""
        return tuple(
            marks
            for marks in self.marks
            if marks.event == event and (marks.channel or self.channels[0].name) == channel.name
        )
