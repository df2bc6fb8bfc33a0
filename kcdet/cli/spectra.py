"""The commands that measure power spectra and responses to stimuli."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from typer import Exit

import kcdet
from kcdet.cli.command import RESULTS, argument, command
from kcdet.cli.console import SOME_FAILED, show_table
from kcdet.core.arguments import OUT
from kcdet.core.errors import KcdetError, counted
from kcdet.core.options import options_of
from kcdet.jobs.command_options import EVOKED_RESPONSES
from kcdet.jobs.spectrum_options import SpectrumOptions

_OUT = replace(OUT, required=False, default_help="INPUT, if that is a results folder")
_MOST_ROWS = 24
_RESPONSES = {
    "n_stimuli": "stimuli",
    "response_probability": "probability",
    "spontaneous_probability": "spontaneous",
    "median_latency_s": "latency (s)",
}


@command(
    source=argument("INPUT", "A recording, a dataset folder, a manifest or a results folder."),
    **{"out": _OUT} | options_of(SpectrumOptions) | {"out": _OUT},
)
def spectrum(source: Path, **options: Any) -> None:
    """Measure band power, the aperiodic slope, sigma peaks and slow-wave activity."""
    from kcdet.results.outputs import RUN, SPECTRUM, read_record

    if options["out"] is None and not (source / RUN).is_file():
        raise KcdetError("Give an output folder with --out DIR.")
    table, folder = kcdet.spectrum(source, **options), options["out"] or source
    power = table.pivot_table("power_uv2", ["channel", "stage"], "band", "median", sort=False)
    n_nights = table["recording"].nunique()
    print("Band power (µV²)" + (", median over nights:" if n_nights > 1 else ":"))
    show_table(power.reset_index(), digits=1, most=_MOST_ROWS)
    print(f"Wrote the spectra of {counted(n_nights, 'night')} to {folder}.")
    if read_record(folder, SPECTRUM)["failures"]:
        raise Exit(SOME_FAILED)


@command(results=RESULTS, **EVOKED_RESPONSES)
def evoked(results: Path, **options: Any) -> None:
    """Measure the probability and latency of K-complexes evoked by stimuli."""
    from kcdet.results.outputs import EVOKED, read_record

    table = kcdet.evoked(results, **options)
    labels = ["recording"] * (table["recording"].nunique() > 1) + ["channel", "stage", "stimulus"]
    show_table(table[[*labels, *_RESPONSES]].rename(columns=_RESPONSES), digits=2, most=_MOST_ROWS)
    print(f"Wrote {results / 'evoked.csv'}. For the figures, run kcdet report {results}.")
    if read_record(results, EVOKED)["failures"]:
        raise Exit(SOME_FAILED)
