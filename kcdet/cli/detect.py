"""``kcdet detect``."""

from typing import Annotated, Any

from typer import Option

from kcdet.cli import options


@options.with_reading_options
def detect(
    source: options.Input,
    out: options.OutFolder,
    event: Annotated[
        list[str] | None,
        Option(
            "--event",
            metavar="EVENT",
            help="kcomplex, spindle or slowwave. Repeat it for several.",
            show_default="all three",
        ),
    ] = None,
    model: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE", help="A model file, shipped model or rule. Repeat for several."
        ),
    ] = None,
    channel: options.Channels = None,
    hypnogram: options.Hypnogram = None,
    stages: options.Stages = None,
    threshold: options.Threshold = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    **reading: Any,
) -> None:
    """Find K-complexes, spindles and slow waves in a night or a cohort."""
    from kcdet.jobs.detect import detect

    events = detect(
        source,
        out=out,
        event=event,
        model=model,
        channel=channel,
        hypnogram=hypnogram,
        stages=stages,
        threshold=threshold,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    print(f"Wrote {len(events)} events to {out}.")
