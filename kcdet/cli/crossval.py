"""``kcdet crossval``."""

from typing import Annotated, Any

from typer import Option

from kcdet.cli import options
from kcdet.cli.scores import show_scores


@options.with_reading_options
def crossval(
    dataset: options.Dataset,
    event: options.Event,
    out: options.OutFolder,
    recipe: options.Recipe = None,
    scorer: options.Scorer = None,
    trials: options.Trials = 0,
    folds: Annotated[
        int | None,
        Option(
            metavar="N",
            min=2,
            help="Groups of subjects to hold out in turn.",
            show_default="one subject each up to 10 subjects, otherwise 5",
        ),
    ] = None,
    stages: options.Stages = None,
    iou: options.Iou = 0.2,
    channel: options.Channels = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    **reading: Any,
) -> None:
    """Score a recipe on sleepers that it was not trained on."""
    from kcdet.jobs.crossval import crossval

    metrics = crossval(
        dataset,
        event=event,
        out=out,
        recipe=recipe,
        scorer=scorer,
        trials=trials,
        folds=folds,
        stages=stages,
        iou=iou,
        channel=channel,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    print(f"{metrics['method']}:")
    show_scores(metrics)
    print(f"Wrote {out}; open {out / 'report.html'}.")
