"""What commands print. Results go to standard output, messages to standard error."""

import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcdet.core.messages import Message

if TYPE_CHECKING:
    import pandas as pd

SOME_FAILED = 3
"""The exit status when some nights of a cohort failed."""

_UNLIMITED_WIDTH = 10_000


def show_message(message: Message) -> None:
    """Print a note or a warning."""
    print(f"{message.level.capitalize()}: {message.text}", file=sys.stderr)


def show_table(table: "pd.DataFrame", *, digits: int = 3, most: int | None = None) -> None:
    """Print a table's first ``most`` rows without its index. Cells are text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, values in table.items():
        drawn.add_column(Text(str(name)), justify="right" if values.dtype.kind in "fiu" else "left")
    for row in table[:most].itertuples(index=False):
        drawn.add_row(*(Text(_cell(value, digits)) for value in row))
    Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH).print(drawn)
    if most and len(table) > most:
        print(f"... and {len(table) - most} more.")


def _cell(value: object, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.{digits}f}"
    return "" if value is None else str(value)


def show_written(folder: Path | None) -> None:
    """Say where a command's folder and its report are, if it wrote one."""
    if folder is not None:
        print(f"Wrote {folder}; open {folder / 'report.html'}.")


def show_scores(metrics: Mapping[str, Any]) -> None:
    """Print the main scores of a detector or a stager, as ``metrics.json`` holds them."""
    if "scorers" in metrics:
        _show_systems(metrics)
    elif metrics.get("accuracy") is not None:
        print(f"Accuracy {metrics['accuracy']:.3f}, kappa {metrics['kappa']:.3f}.")
    if metrics.get("simulated"):
        print("These scores are on simulated data.")


def _show_systems(metrics: Mapping[str, Any]) -> None:
    import pandas as pd

    for name, system in metrics.get("systems", {"": metrics}).items():
        if name:
            print(f"\n{name}")
        table = pd.DataFrame.from_dict(system["scorers"], orient="index")
        wanted = ["f1", "precision", "recall", "n_reference", "n_detected", "localiser_recall"]
        show_table(table.filter(wanted).rename_axis("scorer").reset_index())
        area = (
            "" if pd.isna(system["roc_auc"]) else f"; AUC over candidates {system['roc_auc']:.3f}"
        )
        print(f"Mean F1 {system['mean_f1']:.3f} at IoU {system['iou']:g}{area}.")
