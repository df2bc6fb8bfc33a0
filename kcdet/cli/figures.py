"""The ``--figures`` flag of every command that writes a page."""

from functools import wraps
from pathlib import Path
from typing import Any

from typer import Exit

from kcdet.cli.command import Command
from kcdet.core.errors import KcdetError, counted
from kcdet.core.options import Option

_FIGURES = Option(
    Path, "DIR", "Also save each figure in this folder as SVG and PDF, with its data as CSV."
)


def with_figures(command: Command) -> Command:
    """The same command with ``--figures``, which implies ``--report`` where there is one."""

    @wraps(command)
    def run(figures: Path | None, **options: Any) -> None:
        if figures is None:
            return command(**options)
        if "report" not in options and options.get("out", ...) is None:
            raise KcdetError("--figures saves the figures of the report, so it needs --out too.")
        from kcdet.report.figures import saving_figures

        stopped = None
        with saving_figures(figures) as captions:
            try:
                command(**options | ({"report": True} if "report" in options else {}))
            except Exit as error:  # Some nights failed, and the others have their pages.
                stopped = error
        print(f"Wrote {counted(len(captions), 'figure')} to {figures}.")
        if stopped:
            raise stopped
        return None

    vars(run)["options"] = vars(command)["options"] | {"figures": _FIGURES}
    return run
