"""What commands print. Results go to standard output, messages to standard error."""

import math
import sys
from typing import TYPE_CHECKING

from kcdet.core.messages import Message

if TYPE_CHECKING:
    import pandas as pd

SOME_FAILED = 3
"""The exit status when some nights of a cohort failed."""

_UNLIMITED_WIDTH = 10_000


def show_message(message: Message) -> None:
    """Print a note or a warning."""
    print(f"{message.level.capitalize()}: {message.text}", file=sys.stderr)


def show_table(table: "pd.DataFrame", *, digits: int = 3) -> None:
    """Print a table without its index. Cells are text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, values in table.items():
        drawn.add_column(Text(str(name)), justify="right" if values.dtype.kind in "fiu" else "left")
    for row in table.itertuples(index=False):
        drawn.add_row(*(Text(_cell(value, digits)) for value in row))
    Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH).print(drawn)


def _cell(value: object, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.{digits}f}"
    return "" if value is None else str(value)
