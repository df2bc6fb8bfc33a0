"""``kcdet cluster``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from kcdet.cli import options
from kcdet.cli.console import SOME_FAILED, show_table


@options.with_reading_options
def cluster(
    source: options.Input,
    out: options.OutFolder,
    threshold: Annotated[
        float | None,
        Option(
            metavar="D",
            help="The distance within which an epoch joins a class.",
            show_default="the largest that gives five classes",
        ),
    ] = None,
    on: Annotated[
        str, Option(metavar="WHAT", help="Compare autocorrelations, coefficients or reflections.")
    ] = "autocorrelations",
    fit: Annotated[
        str, Option(metavar="levinson|burg", help="How the models are fitted.")
    ] = "levinson",
    aic: Annotated[bool, Option("--aic", help="Choose each epoch's order, up to 15.")] = False,
    drop: Annotated[int, Option(metavar="N", help="Drop classes of N epochs or fewer.")] = 2,
    assign: Annotated[
        Path | None, Option(metavar="FILE", help="Your edited class_stages.csv.")
    ] = None,
    channel: options.OneChannel = None,
    hypnogram: options.Hypnogram = None,
    jobs: options.Jobs = 1,
    **reading: Any,
) -> None:
    """Sort epochs into classes by their spectra, and turn the classes into stages."""
    from kcdet.jobs.cluster import cluster

    classes = cluster(
        source,
        out=out,
        threshold=threshold,
        on=on,
        fit=fit,
        aic=aic,
        drop=drop,
        assign=assign,
        channel=channel,
        hypnogram=hypnogram,
        jobs=jobs,
        **reading,
    )
    show_table(classes[["recording", "class", "epochs", "main_frequency_hz", "stage"]], digits=1)
    print(f"Wrote {out}; open {out / 'report.html'}.")
    if assign is None:
        print(f"The stages are guesses: edit {out / 'class_stages.csv'} and pass it as --assign.")
    if classes.attrs["failed"]:
        raise Exit(SOME_FAILED)
