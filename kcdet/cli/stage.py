"""``kcdet stage``."""

from typing import Annotated, Any

from typer import Exit, Option

from kcdet.cli import options
from kcdet.cli.console import SOME_FAILED, show_table
from kcdet.core.names import ALL_STAGES


@options.with_reading_options
def stage(
    source: options.Input,
    model: Annotated[
        str,
        Option(metavar="FILE|yasa", help="A stager from kcdet train, or YASA's pretrained one."),
    ],
    out: options.OutFolder,
    channel: options.OneChannel = None,
    hypnogram: Annotated[
        str | None, Option(metavar="FILE", help="A scorer's stages, to compare with.")
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    **reading: Any,
) -> None:
    """Score sleep stages, and write a hypnogram that detect reads."""
    from kcdet.jobs.stage import stage

    epochs = stage(
        source,
        model=model,
        out=out,
        channel=channel,
        hypnogram=hypnogram,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    seconds = epochs.pivot_table("duration", "recording", "stage", "sum", sort=False)
    minutes = seconds.reindex(columns=ALL_STAGES).fillna(0) / 60
    print("Minutes of each stage:")
    show_table(minutes.reset_index(), digits=1)
    print(f"Wrote each night's NAME_hypnogram.csv into {out}; open {out / 'report.html'}.")
    if epochs.attrs["failed"]:
        raise Exit(SOME_FAILED)
