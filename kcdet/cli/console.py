"""What commands print. Results go to standard output, messages to standard error."""

import math
import re
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcdet.core.messages import Message

if TYPE_CHECKING:
    import pandas as pd

SOME_FAILED = 3
"""The exit status when some nights of a cohort failed."""

_GAP = "   "


def show_message(message: Message) -> None:
    """Print a note or a warning."""
    print(f"{message.level.capitalize()}: {message.text}", file=sys.stderr)


def show_table(table: "pd.DataFrame", *, digits: int = 3, most: int | None = None) -> None:
    """Print a table's first ``most`` rows. Columns that do not fit the terminal continue below."""
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    blocks: list[list[str]] = []
    first: list[str] = []
    for name, values in table[:most].items():
        cells = [str(name), *(_cell(value, digits) for value in values)]
        pad, width = str.rjust if values.dtype.kind in "fiu" else str.ljust, max(map(len, cells))
        column = [pad(cell, width) for cell in cells]
        if not blocks:
            blocks.append(first := column)
            continue
        if blocks[-1] is not first and len(blocks[-1][0] + _GAP) + width > room:
            blocks.append(first)
        blocks[-1] = [line + _GAP + cell for line, cell in zip(blocks[-1], column, strict=True)]
    print("\n\n".join("\n".join([head, "-" * len(head), *rows]) for head, *rows in blocks))
    if most and len(table) > most:
        print(f"... and {len(table) - most} more.")


def _cell(value: object, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.{digits}f}"
    # Without line breaks, and the codes that control a terminal.
    return "" if value is None else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))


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
