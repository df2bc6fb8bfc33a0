"""How spindles couple to slow waves and K-complexes, in the nights of a results folder."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kcdet.analysis.coupling_settings import CouplingSettings
from kcdet.core.events import join_tables
from kcdet.core.public import public
from kcdet.io.atomic import PathLike, locks_folder
from kcdet.io.tables.frames import write_table
from kcdet.jobs.command_options import COUPLE
from kcdet.jobs.each_night import each_detected_night
from kcdet.results.coupling import NIGHT_TABLES, CouplingPlan, couple_night, night_table_path
from kcdet.results.manifest_columns import with_manifest_columns
from kcdet.results.outputs import COUPLING, replacing_output
from kcdet.results.reading import FORMAT_VERSION, Results, load_results
from kcdet.runtime.versions import versions
from kcdet.runtime.workers import Workers

_DEFAULT = CouplingSettings()


@public(COUPLE)
@locks_folder("results")
def couple(
    results: PathLike,
    *,
    slow_band: tuple[float, float] = _DEFAULT.slow_band,
    sigma_band: tuple[float, float] = _DEFAULT.sigma_band,
    phase_hz: float | Sequence[float] | None = None,
    amplitude_hz: float | Sequence[float] | None = None,
    window: float = _DEFAULT.window,
    surrogates: int = _DEFAULT.surrogates,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Measure the coupling of spindles to slow waves and K-complexes.

    The tables and ``coupling.html`` are added to the results folder.

    Returns
    -------
    pandas.DataFrame
        ``coupling.csv``: the modulation index, its p value and the preferred phase for each night
        and channel. If a night of a cohort fails, there is a warning and the other nights continue.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> events = kcdet.detect(
    ...     "nights/night01.edf", hypnogram="nights/night01_hypnogram.csv", out="results"
    ... )
    >>> coupling = kcdet.couple("results", surrogates=50)
    """
    settings = CouplingSettings(
        slow_band=slow_band,
        sigma_band=sigma_band,
        phase_hz=_DEFAULT.phase_hz if phase_hz is None else _rising(phase_hz),
        amplitude_hz=_DEFAULT.amplitude_hz if amplitude_hz is None else _rising(amplitude_hz),
        window=window,
        surrogates=surrogates,
        seed=seed,
    )
    workers, opened = Workers(jobs, scheduler), load_results(results)
    plan = CouplingPlan.of(opened, settings)
    record: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "parameters": asdict(settings) | {"stages": plan.stages},
        "versions": versions(),
        "failures": [],
    }
    with replacing_output(opened.folder, COUPLING, record) as staged:
        from kcdet.report.coupling import write_coupling_page

        stages = _write_tables(opened, plan, workers, staged, record["failures"])
        write_coupling_page(staged, opened, record)
    return stages


def _rising(hertz: float | Sequence[float]) -> tuple[float, ...]:
    return tuple(np.unique(hertz).tolist())


def _write_tables(
    results: Results,
    plan: CouplingPlan,
    workers: Workers,
    folder: Path,
    failures: list[dict[str, str]],
) -> pd.DataFrame:
    """Write every table, add the nights that fail to ``failures``, and return coupling.csv."""
    short = defaultdict(list)
    task = partial(couple_night, plan=plan)
    for name, tables in each_detected_night(task, results, workers, "Coupling", failures):
        for title, table in tables.items():
            if title in NIGHT_TABLES:
                write_table(table, night_table_path(folder, name, title))
            else:
                short[title].append(table)
    joined = {title: join_tables(tables) for title, tables in short.items()}
    if results.nights.is_cohort:
        joined = {
            title: with_manifest_columns(table, results.nights) for title, table in joined.items()
        }
    write_table(joined["stages"], folder / "coupling.csv")
    if "waves" in joined:
        write_table(joined["waves"], folder / "coupling_waves.csv")
    return joined["stages"]
