"""The commands that find events and show them."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

import kcdet
from kcdet.cli.command import DATASET, INPUT, RESULTS, argument, command
from kcdet.cli.console import SOME_FAILED, show_table
from kcdet.core.arguments import CHANNELS, OUT
from kcdet.core.errors import counted
from kcdet.core.messages import note
from kcdet.core.options import Option, options_of
from kcdet.io.options import READING
from kcdet.jobs.options import MEASURED_STAGES, DetectOptions, MeasureOptions
from kcdet.runtime.startup import import_pandas_without_pyarrow

if TYPE_CHECKING:
    import pandas as pd

    from kcdet.results.detect_study import RunSummary

_MOST_CHANNELS_SHOWN = 4
_LAST = "the same as last time"


@command(source=INPUT, **{"out": OUT} | options_of(DetectOptions))
def detect(source: Path, **options: Any) -> None:
    """Detect K-complexes, spindles and slow waves in a night or a cohort."""
    import_pandas_without_pyarrow()
    from kcdet.jobs.detect import run_detection

    _show(run_detection(source, options, keep_events=False), options["out"])


@command(dataset=DATASET, **{"out": OUT} | options_of(MeasureOptions) | MEASURED_STAGES)
def measure(dataset: Path, **options: Any) -> None:
    """Measure manually marked events, and write a results folder as detect does."""
    from kcdet.jobs.measure import run_measurement

    _show(run_measurement(dataset, options, keep_events=False), options["out"])


def _show(summary: "RunSummary", out: Path) -> None:
    show_table(_overview(summary.totals), digits=2)
    found = counted(summary.totals["count"].sum(), "event")
    print(f"Wrote {found} of {counted(summary.n_done, 'night')} to {out}.")
    if summary.failed:
        raise Exit(SOME_FAILED)


def _overview(totals: "pd.DataFrame") -> "pd.DataFrame":
    """Counts and densities, pooled over nights, and over channels where there are many."""
    if (n_channels := totals["channel"].nunique()) > _MOST_CHANNELS_SHOWN:
        totals = totals.assign(channel=f"all {n_channels}")
    table = totals.groupby(["channel", "event", "model", "stage"], sort=False, as_index=False).sum()
    table["per minute"] = table["count"] / table["minutes"]
    return table.drop(columns="model") if table["model"].equals(table["event"]) else table


@command(results=RESULTS)
def report(results: Path) -> None:
    """Write an HTML report for each night of a results folder, with a cohort index."""
    print(f"Wrote {kcdet.write_report(results)}.")


@command(
    source=argument("INPUT", "A results folder, a recording, a dataset, or a labels folder."),
    out=Option(Path, "DIR", "The folder in which labels are saved.", default_help="NAME-labels"),
    scorer=Option(str, "NAME", "The name of the scorer.", default_help=_LAST),
    event=Option(
        str,
        "EVENT",
        "The event to start with: kcomplex, spindle or slowwave.",
        default_help=f"{_LAST}, or kcomplex",
    ),
    model=Option(
        str,
        "MODEL",
        "The detector to start from.",
        default_help="the model last trained in this folder, or the shipped model",
    ),
    channel=CHANNELS,
    hypnogram=options_of(DetectOptions)["hypnogram"],
    blind=Option(
        bool, None, "Hide detections and other scorers' marks, and record the scoring as blind."
    ),
    port=Option(
        int, "N", "The port to use; 0 picks a free one.", default=0, minimum=0, maximum=65535
    ),
    no_browser=Option(bool, None, "Print the address without opening a browser."),
    **READING,
)
def review(port: int, no_browser: bool, **options: Any) -> None:
    """Review and correct detections in a browser, mark events, and retrain a detector."""
    import webbrowser
    from threading import Thread

    from kcdet.review.opening import open_study
    from kcdet.review.server import listen, serve

    def announce(url: str) -> None:
        print(url, flush=True)
        note(f"Labels are saved in {study.folder.path} as you go. Stop with Ctrl+C.")
        if not no_browser:
            # Some browsers do not return until they are closed.
            Thread(target=webbrowser.open, args=[url], daemon=True).start()

    with listen(port) as listener, closing(open_study(**options)) as study:
        serve(study, listener, announce)
