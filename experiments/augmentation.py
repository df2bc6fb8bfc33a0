"""Copies of a night as another amplifier and another sleeper might have given it."""

from dataclasses import replace

from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans

GAINS_AND_SPEEDS = ((0.65, 1.04), (1.5, 0.96))


def augmented(night: Night) -> list[Night]:
    """A smaller, faster copy and a larger, slower one, of the same subject."""
    return [_copy(night, gain, speed) for gain, speed in GAINS_AND_SPEEDS]


def _copy(night: Night, gain: float, speed: float) -> Night:
    own, stages = night.channels[0], night.hypnogram
    channels = (Channel.from_array(own.name, gain * own.read(), own.sfreq * speed),)
    duration_s = night.recording.duration_s / speed
    return replace(
        night,
        name=f"{night.name}-gain-{gain}",
        recording=replace(night.recording, channels=channels, duration_s=duration_s),
        channels=channels,
        hypnogram=Hypnogram(stages.onset / speed, stages.end / speed, stages.stage),
        marks=tuple(
            Marks(
                marks.onset / speed,
                marks.duration / speed,
                event=marks.event,
                scorer=marks.scorer,
                spans=Spans(marks.spans.start / speed, marks.spans.end / speed),
            )
            for marks in night.marks
        ),
    )
