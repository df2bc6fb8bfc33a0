"""Altered copies of real nights, to train and test on what the recordings do not show."""

from dataclasses import replace

import numpy as np
from scipy.signal import butter, sosfilt, sosfiltfilt

from kcdet.core.arrays import FloatArray
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.trace import RATE, Trace

MODEL_LABELLED = "model-labelled"


def with_signal(night: Night, name: str, signal: FloatArray) -> Night:
    """The same subject and stages with another signal (µV at 100 Hz)."""
    channels = (Channel.from_array(night.channels[0].name, signal, RATE),)
    recording = replace(night.recording, channels=channels)
    return replace(night, name=name, recording=recording, channels=channels)


def eventless(night: Night, event: str) -> Night:
    """The night with no events and no hypnogram, so that whatever it holds is its own baseline."""
    return replace(
        night, hypnogram=None, marks=(Marks([], [], event=event, scorer=MODEL_LABELLED),)
    )


def high_passed(night: Night, hz: float, order: int, *, zero_phase: bool) -> Night:
    """The night after a Butterworth high-pass filter, which for zero phase runs both ways."""
    trace = Trace(night.channels[0])
    sections = butter(order, hz, "highpass", fs=RATE, output="sos")
    signal = (sosfiltfilt if zero_phase else sosfilt)(sections, trace.signal)
    signal = np.where(trace.mask(trace.valid), signal, np.nan)
    return with_signal(night, f"{night.name}-filtered", signal)


def at_speed(night: Night, speed: float) -> Night:
    """The night with its stages and marks, played ``speed`` times as fast."""
    own, stages = night.channels[0], night.hypnogram
    channels = (Channel.from_array(own.name, own.read(), own.sfreq * speed),)
    duration_s = night.recording.duration_s / speed
    return replace(
        night,
        name=f"{night.name}-speed-{speed}",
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
