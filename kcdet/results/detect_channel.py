"""Detection in one channel of a night."""

from dataclasses import replace
from typing import Any, NamedTuple

from kcdet.analysis.event_context import with_context
from kcdet.analysis.summary import ChannelSearch
from kcdet.core.errors import listing
from kcdet.core.messages import warn
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.events.kinds import kind_of
from kcdet.io.labels import NightLabels
from kcdet.io.recordings.hypnogram_check import HypnogramCheck, check_hypnogram
from kcdet.io.recordings.quality import assess, quality_line, sampled_rows
from kcdet.models.model import Model
from kcdet.results import corrections
from kcdet.results.corrections import Changes
from kcdet.results.excluded import with_unscored
from kcdet.results.plan import Plan
from kcdet.results.summaries import SummaryRows, summary_rows


class ChannelWork(NamedTuple):
    """What a night's channels share: the time that is ``kept``, and its cycles or halves."""

    night: Night
    plan: Plan
    labels: NightLabels
    kept: Spans
    parts: dict[str, list[Spans]]
    spindle_border_hz: float


class ChannelResult(NamedTuple):
    """What one channel gave, before any event is rejected or merged."""

    name: str
    searches: list[ChannelSearch]
    summary: list[SummaryRows]
    changes: list[Changes]
    quality: dict[str, Any]
    check: HypnogramCheck
    excluded: dict[str, Spans]


def detect_channel(work: ChannelWork, channel: Channel) -> ChannelResult:
    """Run every model on a channel."""
    night, plan, labels, kept, parts, border_hz = work
    trace, remaining, quality = _open(night, channel, labels)
    if not trace.valid:
        warn(f"{night.name}: channel {channel.name} has no usable signal, so it has no events.")
    found: dict[Model, ChannelSearch] = {}
    changes: dict[Model, Changes] = {}
    for model in sorted(plan.models, key=_turn):
        # Kinds share few bands, so those of one are freed before those of the next are made.
        if all(model.event != earlier.event for earlier in found):
            trace.forget()
        stages = plan.stages_of(model)
        if trace.valid and not trace.analysed(stages) & kept:
            warn(_nothing_to_search(night, channel, stages, kept))
        found[model] = plan.search(model, night, trace)
        if plan.corrections:
            found[model], changes[model] = corrections.corrected(
                found[model],
                trace,
                labels,
                measure=plan.measure_of(model),
                valid=remaining.valid,
                recording=night.name,
            )
    # Before time is selected and events are removed, which must not change those that stay.
    in_context = with_context([found[model] for model in plan.models], night.arousals, border_hz)
    searches = [each.within(kept) for each in in_context]
    return ChannelResult(
        name=channel.name,
        searches=searches,
        summary=list(summary_rows(night.name, searches, parts)),
        changes=[changes[model] for model in plan.models if changes],
        quality=quality | {"line": quality_line(quality)},
        # After the models, whose band powers it reuses.
        check=check_hypnogram(trace),
        excluded=with_unscored(remaining.excluded, plan.unscored(night, channel)),
    )


def _turn(model: Model) -> tuple[bool, bool]:
    """Slow bands come before fast ones, which lets each group share one forward transform."""
    return kind_of(model.event).is_burst, not model.recipe.is_rule


def _open(
    night: Night, channel: Channel, labels: NightLabels
) -> tuple[Trace, Trace, dict[str, Any]]:
    """The trace to search, the same without the artefacts that were marked, and its quality.

    The samples at the file's rate are handed over to the trace, which frees them early.
    """
    held = [channel.read()]
    rows = sampled_rows(held[0], channel.sfreq)
    trace = Trace.of(night, replace(channel, read=held.pop), marks=night.marks)
    remaining = corrections.without_artefacts(night, channel, trace, labels)
    return trace, remaining, assess(remaining, channel, recording=night.name, rows=rows)


def _nothing_to_search(night: Night, channel: Channel, stages: tuple[str, ...], kept: Spans) -> str:
    if not kept & Spans(0, night.recording.duration_s):
        return f"{night.name}: none of its {night.recording.duration_s:g} s is in the chosen time."
    if night.hypnogram is not None and not night.hypnogram.spans(stages) & kept:
        return (
            f"{night.name} has no {' or '.join(stages)} to search. Check its hypnogram, or choose "
            "other stages with --stages."
        )
    return f"{night.name}: channel {channel.name} has no usable signal in {listing(stages)}."
