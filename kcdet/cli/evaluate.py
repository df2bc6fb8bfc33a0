"""``kcdet evaluate``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from kcdet.cli import options
from kcdet.cli.scores import show_scores


@options.with_reading_options
def evaluate(
    dataset: options.Dataset,
    event: options.Event,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder for the tables and the report.")
    ] = None,
    model: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE",
            help="A model or rule to score. Repeat it to compare several.",
            show_default="the event's shipped model",
        ),
    ] = None,
    detections: Annotated[
        list[Path] | None,
        Option(metavar="DIR", help="A folder with one marks file a recording. Repeat to compare."),
    ] = None,
    stages: options.Stages = None,
    iou: options.Iou = 0.2,
    threshold: options.Threshold = None,
    channel: options.Channels = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    **reading: Any,
) -> None:
    """Score models or detections against your scorers."""
    from kcdet.jobs.evaluate import evaluate

    metrics = evaluate(
        dataset,
        event=event,
        out=out,
        model=model,
        detections=detections,
        stages=stages,
        iou=iou,
        threshold=threshold,
        channel=channel,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    show_scores(metrics)
    if out is not None:
        print(f"Wrote {out}; open {out / 'report.html'}.")
