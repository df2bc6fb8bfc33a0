"""The sleep statistics of a night or a cohort."""

from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from kcdet.analysis.slept_nights import SleptNight, measure_sleep
from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.names import ALL_STAGES
from kcdet.core.public import public
from kcdet.io.atomic import PathLike, locks_folder, staged_folder
from kcdet.io.datasets.dataset import Source
from kcdet.io.datasets.hypnograms import scored_nights
from kcdet.io.options import Reading
from kcdet.io.tables.frames import write_table
from kcdet.jobs.command_options import SLEEPSTATS
from kcdet.jobs.each_night import each_night
from kcdet.results.manifest_columns import with_manifest_columns
from kcdet.runtime.workers import Workers
from kcdet.staging.epochs import join_nights


@public(SLEEPSTATS)
@locks_folder("out")
def sleepstats(
    source: "Source | Hypnogram", *, out: PathLike | None = None, **reading: Unpack[Reading]
) -> pd.DataFrame:
    """Compute sleep time, latencies, stage percentages and sleep cycles.

    Parameters
    ----------
    source
        A ``Hypnogram``, a hypnogram file, a list or a folder of such files, or a dataset.

    Returns
    -------
    pandas.DataFrame
        One row per night, with NaN where a statistic is not defined. In ``attrs``, ``failed`` holds
        the error of each night that could not be read, and ``statistics`` names the columns that do
        not come from the manifest.

    Examples
    --------
    >>> import kcdet
    >>> hypnogram = kcdet.Hypnogram.from_epochs(["W"] * 10 + ["N2"] * 30)
    >>> kcdet.sleepstats(hypnogram)["tst_min"].item()
    15.0
    """
    if _is_list_of_stages(source):
        raise KcdetError(
            "Make a Hypnogram of the stages first, as in kcdet.Hypnogram.from_epochs(['W', 'N1'])."
        )
    nights = scored_nights(source, **reading)
    slept, failed = each_night(measure_sleep, nights, Workers(), "Reading hypnograms")
    table = pd.DataFrame({"recording": name, **night.statistics} for name, night in slept.items())
    names = list(table.columns[1:])
    if nights.is_cohort:
        table = with_manifest_columns(table, nights)
        table = table[[*table.columns.drop(names), *names]]
    if out is not None:
        with staged_folder(out) as folder:
            _write(folder, nights.name, table, slept)
    table.attrs = {"failed": failed, "statistics": names, "is_cohort": nights.is_cohort}
    return table


def _is_list_of_stages(source: object) -> bool:
    """Otherwise these would be taken for a signal, or for the names of files."""
    if isinstance(source, list | tuple):
        return any(isinstance(item, Integral) or str(item) in ALL_STAGES for item in source[:1])
    return isinstance(source, np.ndarray | pd.Series | pd.DataFrame)


def _write(folder: Path, name: str, table: pd.DataFrame, slept: Mapping[str, SleptNight]) -> None:
    from kcdet.report.sleep_statistics import write_sleep_report

    periods = join_nights({name: night.periods for name, night in slept.items()})
    changes = join_nights({name: night.transitions.reset_index() for name, night in slept.items()})
    write_table(table.round(3), folder / "sleepstats.csv")
    write_table(periods.infer_objects().round(3), folder / "periods.csv")
    write_table(changes, folder / "transitions.csv")
    write_sleep_report(folder / "report.html", name, list(slept.values()))
