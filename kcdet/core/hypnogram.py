"""Sleep stages through a night."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from kcdet.core.arrays import FloatArray, StrArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.names import ALL_STAGES, STAGES, UNSCORED
from kcdet.core.public import public
from kcdet.core.spans import Spans

if TYPE_CHECKING:
    import pandas as pd

_OVERLAP_TOLERANCE_S = 1e-3


@public()
@dataclass(frozen=True, eq=False, init=False)
class Hypnogram:
    """Sleep stages as intervals, in seconds from the start of the recording.

    Time that no interval covers is unscored. Each argument is also an attribute.

    Parameters
    ----------
    onset
        The start of each interval, in seconds.
    end
        The end of each interval, in seconds.
    stage
        The stage of each interval: ``W``, ``N1``, ``N2``, ``N3``, ``R`` or ``unscored``.
    epoch_s
        The length of the scoring epochs, in seconds.
    reading
        A description of how its file was read.

    Examples
    --------
    >>> import kcdet
    >>> hypnogram = kcdet.Hypnogram([0, 60], [60, 180], ["W", "N2"])
    >>> hypnogram
    <Hypnogram: 3 min in 30 s epochs; W 1, N1 0, N2 2, N3 0, R 0 min>
    >>> hypnogram.at([10, 100]).tolist()
    ['W', 'N2']
    >>> hypnogram.to_data_frame()
       onset  duration stage
    0    0.0      60.0     W
    1   60.0     120.0    N2
    """

    onset: FloatArray
    end: FloatArray
    stage: StrArray
    epoch_s: float
    reading: str | None

    def __init__(
        self,
        onset: ArrayLike,
        end: ArrayLike,
        stage: Iterable[str],
        *,
        epoch_s: float = 30.0,
        reading: str | None = None,
    ) -> None:
        onsets, ends = np.asarray(onset, float), np.asarray(end, float)
        stages = np.array(stage if isinstance(stage, np.ndarray) else list(stage), str)
        if not len(onsets) == len(ends) == len(stages):
            raise KcdetError("A hypnogram needs one onset and one end for each stage.")
        if unknown := sorted(set(stages[~np.isin(stages, ALL_STAGES)].tolist())):
            raise KcdetError(f"Unknown stages: {listing(unknown)}. Use {listing(ALL_STAGES)}.")
        if not np.all(np.isfinite(onsets) & np.isfinite(ends) & (ends > onsets)):
            raise KcdetError("Every stage of a hypnogram must end after it starts.")
        order = np.argsort(onsets, kind="stable")
        onsets, ends = onsets[order], ends[order]
        if (overlaps := onsets[1:] < ends[:-1] - _OVERLAP_TOLERANCE_S).any():
            raise KcdetError(f"Two stages overlap at {onsets[1:][overlaps][0]:g} s.")
        object.__setattr__(self, "onset", onsets)
        object.__setattr__(self, "end", ends)
        object.__setattr__(self, "stage", stages[order])
        object.__setattr__(self, "epoch_s", float(epoch_s))
        object.__setattr__(self, "reading", reading)

    @classmethod
    @public()
    def from_epochs(
        cls, stages: Iterable[str], *, epoch_s: float = 30.0, onset_s: float = 0.0
    ) -> "Hypnogram":
        """Make a hypnogram from one stage per epoch.

        Parameters
        ----------
        stages
            ``W``, ``N1``, ``N2``, ``N3``, ``R`` or ``unscored`` for each epoch.
        epoch_s
            The length of an epoch, in seconds.
        onset_s
            The start of the first epoch, in seconds.
        """
        names = list(stages)
        edges = onset_s + epoch_s * np.arange(len(names) + 1)
        return cls(edges[:-1], edges[1:], names, epoch_s=epoch_s)

    @property
    def end_s(self) -> float:
        """When the last interval ends, in seconds."""
        return float(self.end.max(initial=0.0))

    @public()
    def at(self, times: ArrayLike) -> StrArray:
        """The stage at each time.

        Parameters
        ----------
        times
            Seconds from the start of the recording.
        """
        seconds = np.asarray(times, float)
        index = np.searchsorted(self.onset, seconds, side="right") - 1
        index = np.where(seconds < np.append(self.end, -np.inf)[index], index, -1)
        return np.append(self.stage, UNSCORED)[index]

    @public()
    def spans(self, stages: str | Iterable[str]) -> Spans:
        """The time spent in some stages.

        Parameters
        ----------
        stages
            One stage or a list, such as ``["N2", "N3"]``.
        """
        wanted = [stages] if isinstance(stages, str) else list(stages)
        chosen = np.isin(self.stage, wanted)
        if UNSCORED in wanted:
            return ~Spans(self.onset[~chosen], self.end[~chosen])
        return Spans(self.onset[chosen], self.end[chosen])

    def minutes(self) -> dict[str, float]:
        """The minutes of each of the five stages."""
        return {stage: self.spans([stage]).total_s / 60 for stage in STAGES}

    @public()
    def epochs(self, epoch_s: float | None = None, *, onset_s: float = 0.0) -> StrArray:
        """The stage at the middle of each epoch, up to the end of the hypnogram.

        Parameters
        ----------
        epoch_s
            The length of an epoch, in seconds. Default: that of the hypnogram.
        onset_s
            The start of the first epoch, in seconds.
        """
        length_s = epoch_s or self.epoch_s
        return self.at(np.arange(onset_s + length_s / 2, self.end_s, length_s))

    @public()
    def shifted(self, seconds: float) -> "Hypnogram":
        """The same stages, shifted in time.

        Parameters
        ----------
        seconds
            How much later they start. A negative value makes them earlier.
        """
        return Hypnogram(self.onset + seconds, self.end + seconds, self.stage, epoch_s=self.epoch_s)

    def to_data_frame(self) -> "pd.DataFrame":
        """One row per interval: ``onset`` and ``duration`` in seconds, and ``stage``."""
        import pandas as pd

        duration = self.end - self.onset
        return pd.DataFrame({"onset": self.onset, "duration": duration, "stage": self.stage})

    def __repr__(self) -> str:
        stages = ", ".join(f"{name} {round(m, 1):g}" for name, m in self.minutes().items())
        length = f"{round(float(np.sum(self.end - self.onset)) / 60, 1):g} min"
        return f"<Hypnogram: {length} in {self.epoch_s:g} s epochs; {stages} min>"
