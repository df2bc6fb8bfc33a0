"""``kcdet sleepstats``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from kcdet.cli import options
from kcdet.cli.console import SOME_FAILED, show_table


@options.with_reading_options
def sleepstats(
    source: Annotated[
        Path, Argument(metavar="HYPNOGRAM", help="A hypnogram, a folder of them, or a dataset.")
    ],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also write halves, cycles, transitions and a report."),
    ] = None,
    json: options.Json = False,
    **reading: Any,
) -> None:
    """Print sleep time, latencies, stage shares and cycles of a night or a cohort."""
    from kcdet.analysis.slept_nights import overview
    from kcdet.io.atomic import to_json
    from kcdet.jobs.sleepstats import sleepstats

    table = sleepstats(source, out=out, **reading)
    if json:
        nights = table.to_dict("records")
        print(to_json(nights if table.attrs["is_cohort"] else nights[0], ascii_only=True))
    else:
        show_table(overview(table[table.attrs["statistics"]]), digits=1)
        if out is not None:
            print(f"Wrote {out}; open {out / 'report.html'}.")
    if table.attrs["failed"]:
        raise Exit(SOME_FAILED)
