"""``kcdet transfer``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from kcdet.cli import options
from kcdet.cli.console import show_table


@options.with_reading_options
def transfer(
    source: Annotated[
        str, Argument(metavar="SOURCE", help="A model file, a shipped model, or a marked dataset.")
    ],
    target: Annotated[Path, Argument(metavar="TARGET", help="The new data, with some marks.")],
    event: options.DetectedEvent,
    out: options.OutFolder,
    strategy: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The one to save: unchanged, normalised, threshold, joint or target-only.",
            show_default="the best",
        ),
    ] = None,
    recipe: options.Recipe = None,
    scorer: options.Scorer = None,
    source_scorer: Annotated[
        str | None, Option(metavar="NAME", help="As --scorer, for a source dataset.")
    ] = None,
    stages: options.Stages = None,
    iou: options.Iou = 0.2,
    channel: options.Channels = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    **reading: Any,
) -> None:
    """Adapt a detector to another lab's data, and see how much must be labelled.

    --scorer, --channel and the reading options apply to TARGET.
    """
    import pandas as pd

    from kcdet.jobs.transfer import transfer

    metrics = transfer(
        source,
        target,
        event=event,
        out=out,
        strategy=strategy,
        recipe=recipe,
        scorer=scorer,
        source_scorer=source_scorer,
        stages=stages,
        iou=iou,
        channel=channel,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    curve = pd.DataFrame(metrics["curve"])
    table = curve.pivot(index="minutes", columns="strategy", values="mean_f1")
    table = table[curve["strategy"].unique()].rename(index="{:g}".format).reset_index()
    simulated = " on simulated data" if metrics["simulated"] else ""
    print(f"Mean F1{simulated} by minutes of target labels. {metrics['method']}:")
    show_table(table)
    print(f"{metrics['minutes_needed']:g} minutes of labels come close to the best score.")
    print(f"Wrote {out / 'model.kcdet'} ({metrics['strategy']}); open {out / 'report.html'}.")
