"""``kcdet demo``."""

from pathlib import Path

from kcdet.cli import options
from kcdet.cli.scores import show_scores


def demo(out: options.OutFolder = Path("kcdet-demo")) -> None:
    """See kcdet at work on simulated nights, offline, in under a minute."""
    from kcdet.jobs.demo import MODEL, demo

    metrics = demo(out)
    print(f"\n{metrics['method']}:")
    show_scores(metrics)
    print(f"\nThe benchmark:      {out / 'report.html'}")
    print(f"The trained model:  {out / MODEL}")
    print(f"A new night:        {out / 'night' / 'report.html'}")
    print(f"Its events:         {out / 'events.csv'}")
