"""``kcdet simulate``."""

from typing import Annotated

from typer import Option

from kcdet.cli import options
from kcdet.core.errors import counted


def simulate(
    out: options.OutFolder,
    nights: Annotated[int, Option("--nights", metavar="N", help="How many nights.")] = 4,
    hours: Annotated[float, Option("--hours", metavar="H", help="The length of each.")] = 1.0,
    seed: options.Seed = 0,
    channel: Annotated[
        list[str] | None,
        Option(
            "--channel",
            metavar="NAME",
            help="A 10-20 or 10-10 site, EOG or EMG. Repeat it for several.",
            show_default="F3, C3, C4, O1, EOG, EMG",
        ),
    ] = None,
    paired: Annotated[
        bool,
        Option("--paired", help="Two nights a subject, before and after, not groups a and b."),
    ] = False,
    effect: Annotated[
        float,
        Option("--effect", metavar="X", help="Multiply spindle density by this, after or in b."),
    ] = 1.0,
) -> None:
    """Make up nights with known events: EDFs, hypnograms, marks and a manifest."""
    from kcdet.jobs.simulate import simulate as run

    manifest = run(
        out, nights=nights, hours=hours, seed=seed, channel=channel, paired=paired, effect=effect
    )
    print(f"Simulated {counted(nights, 'night')} of {hours:g} h: {manifest}")
