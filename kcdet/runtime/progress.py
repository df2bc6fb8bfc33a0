"""Progress bars, shown only on a terminal."""

import sys
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

_T = TypeVar("_T")
_showing: ContextVar[bool] = ContextVar("showing", default=False)


def track(items: Iterable[_T], description: str, *, total: int) -> Iterator[_T]:
    """Yield the items while a bar on standard error counts them. Only the outermost bar shows."""
    if total < 2 or _showing.get() or not (sys.stderr and sys.stderr.isatty()):
        yield from items
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    _showing.set(True)
    try:
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            yield from bar.track(items, total=total, description=escape(description))
    finally:
        _showing.set(False)
