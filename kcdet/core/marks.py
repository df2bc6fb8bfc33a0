"""Events that a scorer marked."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.errors import KcdetError, counted
from kcdet.core.public import public
from kcdet.core.spans import Spans

if TYPE_CHECKING:
    import pandas as pd

    from kcdet.events.kinds import EventKind


@public()
@dataclass(frozen=True, eq=False, init=False)
class Marks:
    """One scorer's marks of one kind of event, sorted by time.

    Each argument is also an attribute.

    Parameters
    ----------
    onset
        The start of each mark, in seconds from the start of the recording.
    duration
        The duration of each mark, in seconds.
    scorer
        The name of the scorer.
    spans
        The time that the scorer examined. Outside it, the absence of a mark means nothing. Default:
        the whole recording.
    channel
        The channel on which the marks were made, if known.
    probability
        The probability of each mark, if a detector made them.

    Examples
    --------
    >>> import kcdet
    >>> marks = kcdet.Marks([12.0, 40.5], [0.8, 1.1], event="spindle", scorer="A")
    >>> marks
    <Marks: 2 spindles by A>
    >>> marks.within(kcdet.Spans(0, 30)).to_data_frame()
         event  onset  duration scorer
    0  spindle   12.0       0.8      A
    """

    onset: FloatArray
    duration: FloatArray
    event: str
    scorer: str
    spans: Spans
    channel: str | None
    probability: FloatArray | None

    def __init__(
        self,
        onset: ArrayLike,
        duration: ArrayLike,
        *,
        event: str,
        scorer: str = "scorer",
        spans: Spans | None = None,
        channel: str | None = None,
        probability: ArrayLike | None = None,
    ) -> None:
        onsets, durations = np.array(onset, float, ndmin=1), np.array(duration, float, ndmin=1)
        if onsets.ndim != 1 or onsets.shape != durations.shape:
            raise KcdetError(f"There are {onsets.size} onsets but {durations.size} durations.")
        if (bad := ~(np.isfinite(onsets) & np.isfinite(durations) & (durations > 0))).any():
            raise KcdetError(
                f"The mark at {onsets[bad][0]:g} s lasts {durations[bad][0]:g} s. "
                "Every mark needs an onset and a duration above zero, in seconds."
            )
        if probability is not None and np.size(probability) != len(onsets):
            raise KcdetError(
                f"There are {len(onsets)} marks but {np.size(probability)} probabilities."
            )
        order = np.argsort(onsets, kind="stable")
        fields = {
            "onset": onsets[order],
            "duration": durations[order],
            "event": _kind(event).name,
            "scorer": scorer,
            "spans": Spans.always() if spans is None else spans,
            "channel": channel,
            "probability": None
            if probability is None
            else np.ravel(probability).astype(float)[order],
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @property
    def end(self) -> FloatArray:
        """Where each mark ends, in seconds."""
        return self.onset + self.duration

    @property
    def centre(self) -> FloatArray:
        """The middle of each mark, in seconds."""
        return self.onset + self.duration / 2

    @public()
    def within(self, spans: Spans) -> "Marks":
        """The marks whose centre lies both in ``spans`` and in the time that the scorer examined.

        Parameters
        ----------
        spans
            The time to keep.
        """
        looked_at = self.spans & spans
        return self.select(looked_at.contains(self.centre), spans=looked_at)

    def select(self, keep: BoolArray, *, spans: Spans | None = None) -> "Marks":
        """The marks where ``keep`` is true, optionally with other scored spans."""
        return Marks(
            self.onset[keep],
            self.duration[keep],
            event=self.event,
            scorer=self.scorer,
            spans=self.spans if spans is None else spans,
            channel=self.channel,
            probability=None if self.probability is None else self.probability[keep],
        )

    def to_data_frame(self) -> "pd.DataFrame":
        """One row per mark: ``event``, ``onset`` and ``duration`` in seconds, and ``scorer``.

        ``channel`` and ``probability`` follow where they are known.
        """
        import pandas as pd

        names = ("event", "onset", "duration", "scorer", "channel", "probability")
        return pd.DataFrame({n: value for n in names if (value := getattr(self, n)) is not None})

    def __repr__(self) -> str:
        where = f" on {self.channel}" if self.channel else ""
        return f"<Marks: {counted(len(self), _kind(self.event).title)} by {self.scorer}{where}>"

    def __len__(self) -> int:
        return len(self.onset)


def _kind(event: str) -> "EventKind":
    # Imported here, as the kinds are built on this package.
    from kcdet.events.kinds import kind_of

    return kind_of(event)
