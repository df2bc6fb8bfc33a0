"""Running one function over many items."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from kcdet.runtime.progress import track

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    """Where work runs: in this process, in ``jobs`` local ones, or on a Dask ``scheduler``."""

    jobs: int = 1
    scheduler: str | None = None

    def map(
        self, function: Callable[[_Item], _Result], items: Sequence[_Item], description: str
    ) -> Iterator[_Result]:
        """Yield the function's result for each item, in order, under a progress bar."""
        yield from track(map(function, items), description, total=len(items))
