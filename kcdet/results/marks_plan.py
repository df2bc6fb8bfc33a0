"""A plan that takes its events from a scorer's marks instead of from a detector."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcdet.analysis.summary import ChannelSearch, analysed_by_stage
from kcdet.core.arrays import BoolArray
from kcdet.core.errors import KcdetError, counted
from kcdet.core.marks import Marks
from kcdet.core.messages import note, warn
from kcdet.core.names import ALL_STAGES
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.trace import SHORTEST_STRETCH_S, Trace
from kcdet.evaluation.scorers import EACH, as_scored_by
from kcdet.events.kinds import kind_of
from kcdet.io.datasets.dataset import NightSource
from kcdet.models.model import Model
from kcdet.results.corrections import ADDED, DETECTED, SOURCE
from kcdet.results.measuring import Measure, measure_of, measured
from kcdet.results.plan import Plan
from kcdet.results.reading import SCORED

_SHORTEST_PAGE_S = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class MarksPlan(Plan):
    """Its ``models`` only name each kind of event. ``scorer`` is ``each`` for the only one."""

    scorer: str = EACH

    def stages_of(self, model: Model) -> tuple[str, ...]:
        """The chosen stages, or else all, so that every mark counts."""
        return self.options["stages"] or ALL_STAGES

    def load_marks(self, source: NightSource) -> Night:
        """The night with everybody's marks of the wanted kinds."""
        events = [model.event for model in self.models]
        night = source.load(event=events[0] if len(events) == 1 else None, artefacts="auto")
        marks = tuple(each for each in night.marks if each.event in events)
        kinds = {(m.scorer, m.onset.tobytes(), m.event) for m in marks if len(m)}
        if len({key[:2] for key in kinds}) < len(kinds):
            raise KcdetError(
                f"The marks of {night.name} do not say which kind they are. Give one --event, or "
                "add an event column."
            )
        return replace(night, marks=marks)

    def load(self, source: NightSource) -> Night:
        """The night with the scorer's marks, and the channels that have any."""
        night = self.load_marks(source)
        marks = tuple(
            _on(each, channel)
            for channel in night.channels
            for model in self.models
            for each in as_scored_by(night.marks_on(channel, model.event), self.scorer)
        )
        channels = tuple(c for c in night.channels if any(m.channel == c.name for m in marks))
        spared = Spans.union(Spans(m.onset, m.end) for m in marks).widened(SHORTEST_STRETCH_S / 2)
        return replace(night, channels=channels, marks=marks, spared=spared)

    def measure_of(self, model: Model) -> Measure:
        """As the default detector of their kind measures its events."""
        return measure_of(model.event)

    def unscored(self, night: Night, channel: Channel) -> Spans:
        """The time that the scorer did not look at."""
        scored = Spans.union(m.spans for m in night.marks if m.channel == channel.name)
        return Spans(0, night.recording.duration_s) - scored

    def search(self, model: Model, night: Night, trace: Trace) -> ChannelSearch:
        """The marks that lie in scored and usable time, with their measures."""
        own = (m for m in night.marks if (m.event, m.channel) == (model.event, trace.name))
        marks = next(own, Marks([], [], event=model.event, spans=Spans()))
        analysed = analysed_by_stage(trace, self.stages_of(model))
        analysed = {stage: time & marks.spans for stage, time in analysed.items()}
        onset, end = marks.onset.clip(min=0), marks.end.clip(max=trace.duration_s)
        usable = trace.valid.covers(onset, end) & marks.spans.contains(marks.centre)
        kept = usable & Spans.union(analysed.values()).contains(marks.centre)
        _remark_on(marks, usable, f"{night.name}, channel {trace.name}")

        peaked = kind_of(model.event).with_peaks(trace, onset[kept], end[kept])
        events = measured(trace, model.event, peaked, night.name, self.measure_of(model))
        if marks.probability is not None:
            events["probability"] = marks.probability[kept]
        # Only a program gives probabilities.
        source = ADDED if marks.probability is None else DETECTED
        events = events.assign(**{SOURCE: source}, model=model.name)
        return ChannelSearch(trace.name, model.event, model.name, events, analysed)

    def known_facts(self, night: Night) -> dict[str, Any]:
        """Each kind's scored time. excluded.csv has only the time in which no kind was scored."""
        names = {model.event: model.name for model in self.models}
        whole = Spans(0, night.recording.duration_s)
        scored: dict[str, dict[Any, Any]] = {name: {} for name in names.values()}
        for marks in night.marks:
            scored[names[marks.event]][marks.channel] = list(marks.spans & whole)
        return {SCORED: scored} if len(names) > 1 else {}

    def to_json(self) -> dict[str, Any]:
        """As for detection, with a ``scorer`` in place of each model's recipe."""
        parameters = {**self.options, "automatic_stages": self.automatic_stages}
        scorer = None if self.scorer == EACH else self.scorer
        models: dict[str, Any] = {
            model.name: {
                "event": model.event,
                "stages": self.stages_of(model),
                "scorer": scorer,
                "threshold": None,
                "recipe": None,
                "card": {},
            }
            for model in self.models
        }
        return {"parameters": parameters | {"scorer": scorer}, "models": models}


def _on(marks: Marks, channel: Channel) -> Marks:
    """The marks under their channel's name, as the first channel may not stay the first."""
    return Marks(**{**vars(marks), "channel": channel.name})


def _remark_on(marks: Marks, usable: BoolArray, where: str) -> None:
    title = f"{kind_of(marks.event).title} mark"
    if lost := int(np.sum(~usable)):
        note(f"{where}: leaving out {counted(lost, title)} in excluded or unscored time.")
    brief = marks.spans.end - marks.spans.start < _SHORTEST_PAGE_S
    if queued := int(np.sum(np.append(brief, False)[marks.spans.index(marks.centre)])):
        warn(
            f"{where}: {counted(queued, title)} with under {_SHORTEST_PAGE_S:g} s of scored time "
            "around, as the review queue makes them. Such marks inflate the density."
        )
