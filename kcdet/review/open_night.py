"""A night that is open in the app, with all that was computed for it so far."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.messages import collect_messages
from kcdet.core.names import ALL_STAGES
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.events.kinds import kind_of
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.labels import NightLabels
from kcdet.io.recordings.montage import choose_channels
from kcdet.io.recordings.units import MICROVOLTS_IN
from kcdet.models.description import Description, describe
from kcdet.models.model import Judged, Model
from kcdet.results.measuring import measure_of
from kcdet.review.scales import own_scale

_T = TypeVar("_T")


class OpenNight:
    """Each channel is read once, when it is first shown. ``notes`` are what reading had to say."""

    def __init__(self, source: NightSource, labels: NightLabels) -> None:
        self.source = source
        with collect_messages(forward=False) as messages:
            self.night = _on_labelled_channels(source, labels)
        self.notes = [message.text for message in messages if message.level == "warning"]
        self.duration_s = self.night.recording.duration_s
        self.channels = {c.name: c for c in (*self.night.channels, *self._other_channels())}
        self.hypnogram = labels.hypnogram(self.night.hypnogram, self.duration_s)
        self._of_signal, self._of_stages = _Cache(), _Cache()

    def restage(self, hypnogram: Hypnogram | None) -> None:
        """Use other stages. Baselines and thresholds depend on them, so all is searched again."""
        self.hypnogram, self._of_stages = hypnogram, _Cache()

    def channel(self, name: str) -> Channel:
        """A channel with its samples in memory: in µV, or in its own unit if that is no voltage."""
        if name not in self.channels:
            raise KcdetError(f"{self.night.name} has no channel {name}.")
        return self._of_signal.get(("channel", name), lambda: self._readable(name).loaded())

    def trace(self, name: str) -> Trace:
        """A channel as detectors see it."""
        return self._of_stages.get(
            ("trace", name),
            lambda: Trace.of(replace(self.night, hypnogram=self.hypnogram), self.channel(name)),
        )

    def described(self, name: str, model: Model) -> Description:
        """A model's candidates in all stages, since a scorer can mark events in any of them."""
        recipe = model.recipe
        # A rule may take its limits from the stages that it searches.
        stages = recipe.stages if recipe.is_rule else ALL_STAGES
        parts = recipe.model_dump_json(include={"localiser", "gates", "features"})
        return self._of_stages.get(
            (name, parts), lambda: describe(recipe, self.trace(name), stages)
        )

    def search(self, name: str, model: Model) -> tuple[Candidates, Judged]:
        """The candidates in the model's stages as they are now, and what it makes of them.

        Those of other stages must not compete with them, as they do not in ``detect``.
        """

        def judge() -> tuple[Candidates, Judged]:
            own = self.described(name, model).within(self.time_in(model.recipe.stages)[0])
            return own.candidates, model.judge(own, self.trace(name).valid)

        return self._of_stages.get((name, model), judge)

    def time_in(self, stages: Sequence[str]) -> tuple[Spans, str]:
        """The time (s) in some stages as they are now, and words for it."""
        whole = Spans(0, self.duration_s)
        if self.hypnogram is None or set(ALL_STAGES) <= set(stages):
            return whole, "the whole night"
        return whole & self.hypnogram.spans(stages), " and ".join(stages)

    def scale(self, name: str) -> tuple[float, float]:
        """The values at the bottom and at the top of a row that has its own scale."""
        return self._of_signal.get(("scale", name), lambda: own_scale(self.channel(name)))

    def measures(self, name: str, event: str, onset: float, end: float) -> dict[str, FloatArray]:
        """The measures of whatever lies between two times (s)."""
        trace = self.trace(name)
        events = kind_of(event).with_peaks(trace, np.array([onset]), np.array([end]))
        return dict(measure_of(event)(trace, events))

    def given_marks(self, event: str) -> list[Marks]:
        """The marks that came with the input."""
        return [marks for marks in self.night.marks if marks.event == event]

    def _readable(self, name: str) -> Channel:
        channel = self.channels[name]
        if channel.kind == "eeg" or channel.unit in MICROVOLTS_IN:
            return channel
        # Read as if in µV, the numbers stay as the file has them.
        with collect_messages(forward=False):
            recording = replace(self.source, options=self.source.options | {"unit": "uV"}).open()
        return next((each for each in recording.channels if each.name == name), channel)

    def _other_channels(self) -> list[Channel]:
        """The channels that are not analysed; EEG is re-referenced and inverted like the rest."""
        analysed = {channel.name for channel in self.night.channels}
        recording = self.night.recording
        return [self._alike(c) for c in recording.channels if c.name not in analysed]

    def _alike(self, channel: Channel) -> Channel:
        if channel.kind != "eeg":
            return channel
        try:
            with collect_messages(forward=False):
                return choose_channels(self.night.recording, [channel.name], self.source.options)[0]
        except KcdetError:  # Such as the reference itself, which can still be looked at.
            return channel


class _Cache:
    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, RLock] = {}

    def get(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        # A lock for each key, so that turning a page does not wait for a search.
        with self._locks.setdefault(key, RLock()):
            if key not in self._values:
                self._values[key] = compute()
            return self._values[key]


def _on_labelled_channels(source: NightSource, labels: NightLabels) -> Night:
    """Labels keep their channel in view, even where the default has since become another."""
    night = source.load()
    labelled = list(dict.fromkeys(task.channel for task in labels.tasks))
    if labelled and not source.channels and night.channels[0].name not in labelled:
        with suppress(KcdetError):
            return source.with_channels(labelled).load()
    return night
