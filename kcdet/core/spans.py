"""Sets of time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.public import public

# Ends that come from sums of floats miss each other by far less than this.
_TOUCHING_S = 1e-9


@public()
@dataclass(frozen=True, eq=False, init=False)
class Spans:
    """A set of time, as sorted, disjoint intervals ``[start, end)``.

    Intervals that overlap or touch are joined, and empty ones are dropped. The operators ``|``,
    ``&`` and ``-`` give the union, the intersection and the difference.

    Parameters
    ----------
    start
        The start of each interval, in seconds.
    end
        The end of each interval, in seconds.

    Examples
    --------
    >>> import kcdet
    >>> (kcdet.Spans(0, 60) - kcdet.Spans([10, 30], [20, 35])).total_s
    45.0
    """

    start: FloatArray
    end: FloatArray

    def __init__(self, start: ArrayLike = (), end: ArrayLike = ()) -> None:
        starts, ends = np.array(start, float, ndmin=1), np.array(end, float, ndmin=1)
        (kept,) = (ends > starts).nonzero()
        kept = kept[starts[kept].argsort(kind="stable")]
        starts, reach = starts[kept], np.maximum.accumulate(ends[kept])
        is_gap = np.ones(len(starts) + 1, bool)
        is_gap[1:-1] = starts[1:] > reach[:-1] + _TOUCHING_S
        object.__setattr__(self, "start", starts[is_gap[:-1]])
        object.__setattr__(self, "end", reach[is_gap[1:]])

    @classmethod
    def from_pairs(cls, pairs: Iterable[Iterable[float]]) -> "Spans":
        """Spans from ``(start, end)`` pairs in seconds."""
        table = np.array([tuple(pair) for pair in pairs], float).reshape(-1, 2)
        return cls(table[:, 0], table[:, 1])

    @classmethod
    def union(cls, parts: Iterable["Spans"]) -> "Spans":
        """The time that lies in any of the parts."""
        starts, ends = zip(([], []), *((part.start, part.end) for part in parts), strict=True)
        return cls(np.concatenate(starts), np.concatenate(ends))

    @classmethod
    def always(cls) -> "Spans":
        """All of time."""
        return cls(-np.inf, np.inf)

    @property
    def total_s(self) -> float:
        """The summed length in seconds."""
        return float(np.sum(self.end - self.start))

    @public()
    def contains(self, times: ArrayLike) -> BoolArray:
        """Whether each time lies inside.

        Parameters
        ----------
        times
            Seconds from the start of the recording.
        """
        return self.index(times) >= 0

    def covers(self, start: ArrayLike, end: ArrayLike) -> BoolArray:
        """Which of the intervals (s) lie wholly inside one span."""
        index = self.index(start)
        return (index >= 0) & (np.asarray(end) <= np.append(self.end, 0)[index] + _TOUCHING_S)

    def index(self, times: ArrayLike) -> np.ndarray:
        """The span that holds each time (s), or -1."""
        seconds = np.asarray(times, float)
        index = np.searchsorted(self.start, seconds, side="right") - 1
        return np.where(seconds < np.append(self.end, -np.inf)[index], index, -1)

    def mask(self, n_samples: int, sfreq: float) -> BoolArray:
        """Which of ``n_samples`` samples at ``sfreq`` Hz lie inside."""
        inside = np.zeros(n_samples, bool)
        for part in self.slices(n_samples, sfreq):
            inside[part] = True
        return inside

    def slices(self, n_samples: int, sfreq: float) -> list[slice]:
        """The samples of each span, among ``n_samples`` at ``sfreq`` Hz."""
        edges = np.ceil(np.stack([self.start, self.end], axis=1) * sfreq - 1e-6)
        return [slice(*pair) for pair in edges.clip(0, n_samples).astype(int).tolist()]

    def widened(self, seconds: float) -> "Spans":
        """Each span grown at both ends; a negative value shrinks them."""
        return Spans(self.start - seconds, self.end + seconds)

    def __or__(self, other: "Spans") -> "Spans":
        return Spans(np.append(self.start, other.start), np.append(self.end, other.end))

    def __invert__(self) -> "Spans":
        return Spans(np.append(-np.inf, self.end), np.append(self.start, np.inf))

    def __and__(self, other: "Spans") -> "Spans":
        return ~(~self | ~other)

    def __sub__(self, other: "Spans") -> "Spans":
        return ~(~self | other)

    def __len__(self) -> int:
        return len(self.start)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.start.tolist(), self.end.tolist(), strict=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spans) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Spans.from_pairs({list(self)})"
