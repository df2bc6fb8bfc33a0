"""``kcdet train``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from kcdet.cli import options
from kcdet.cli.scores import show_scores


@options.with_reading_options
def train(
    dataset: options.Dataset,
    event: options.Event,
    out: Annotated[Path, Option(metavar="MODEL", help="The .kcdet file to write.")],
    recipe: options.Recipe = None,
    scorer: options.Scorer = None,
    trials: options.Trials = 0,
    stages: options.Stages = None,
    channel: options.Channels = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    **reading: Any,
) -> None:
    """Train a detector on your own marks, or a stager on your hypnograms."""
    from kcdet.jobs.train import train

    model = train(
        dataset,
        event=event,
        out=out,
        recipe=recipe,
        scorer=scorer,
        trials=trials,
        stages=stages,
        channel=channel,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        **reading,
    )
    scores = model.card["scores"]
    print(f"Scores ({scores['method']}):")
    show_scores(scores)
    print(f"Wrote {out}.")
