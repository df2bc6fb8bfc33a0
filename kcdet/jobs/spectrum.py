"""Power spectra of a recording, a cohort, or the nights of a results folder."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from kcdet.core.errors import KcdetError
from kcdet.core.events import join_tables
from kcdet.core.messages import collect_messages
from kcdet.core.options import flag, options_of, parse_options, select
from kcdet.core.public import public
from kcdet.io.atomic import locks_folder
from kcdet.io.datasets.dataset import Dataset, Source
from kcdet.io.tables.frames import read_own_table
from kcdet.jobs.detect import chosen_nights, wants_stager
from kcdet.jobs.options import NightOptions
from kcdet.jobs.spectrum_options import SpectrumOptions, SpectrumSettings
from kcdet.results.manifest_columns import with_manifest_columns
from kcdet.results.outputs import RUN, SPECTRUM, replacing_output
from kcdet.results.reading import FORMAT_VERSION, TEXT_COLUMNS, Results, load_results
from kcdet.results.resuming import RESUME, NightWork, attempt_nights, clear_store
from kcdet.results.spectra import check_spectra, excluded_checksum
from kcdet.results.spectrum_night import spectrum_night
from kcdet.results.writing import failures_of, write_tables
from kcdet.runtime.versions import versions
from kcdet.runtime.workers import Workers

_PART_OF_NIGHT = ("start", "end", "cycle", "half")


@public()
def spectrum(source: Source, **options: Unpack[SpectrumOptions]) -> pd.DataFrame:
    """Measure band power, the aperiodic slope, sigma peaks and slow-wave activity.

    Parameters
    ----------
    source
        Anything that ``detect`` takes, or a results folder. A results folder supplies its own
        channels, hypnograms and excluded time, and receives the tables.
    band
        The frequency bands in Hz, as ``{"sigma": (11, 16)}`` or ``["sigma=11-16"]``. Default:
        delta, theta, alpha, sigma and beta.
    out
        The folder for all tables: band power, spectra, slopes, sigma peaks and slow-wave activity.

    Returns
    -------
    pandas.DataFrame
        ``bandpower.csv``: one row per night, channel, stage and band. If a night of a cohort fails,
        there is a warning and the other nights continue.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> power = kcdet.spectrum(manifest, band={"sigma": (11, 16)}, stages="N2")
    """
    given = parse_options(SpectrumOptions, options)
    settings = select(SpectrumSettings, given)
    workers, out = Workers(given["jobs"], given["scheduler"]), given["out"]
    automatic, excluded_sha256 = wants_stager(given), None
    if isinstance(source, str | os.PathLike) and Path(source, RUN).is_file():
        results = _as_detected(Path(source), given)
        nights, excluded_sha256, out = results.nights, excluded_checksum(results), out or source
        if all(settings[name] in (None, ()) for name in _PART_OF_NIGHT):
            settings |= {name: results.run["parameters"][name] for name in _PART_OF_NIGHT}
    else:
        nights = chosen_nights(source, given)
    record = {
        "format_version": FORMAT_VERSION,
        "name": nights.name,
        "parameters": settings | {"automatic_stages": automatic},
        "excluded_sha256": excluded_sha256,
    }
    work = NightWork(
        run=partial(spectrum_night, options=settings, automatic_stages=automatic),
        settings=record,
        title="Computing spectra",
        store=f"{RESUME}/spectrum",
    )
    if out is None:
        if given["report"]:
            raise KcdetError("report writes a file. Give a folder with out=.")
        attempts = attempt_nights(nights, work, workers, folder=None, keep=("bandpower",))
        table = join_tables([each.tables["bandpower"] for each in attempts if not each.reason])
    else:
        table = _write(nights, work, workers, folder=Path(out), report=given["report"])
    return with_manifest_columns(table, nights) if nights.is_cohort else table


def _as_detected(folder: Path, given: Mapping[str, Any]) -> Results:
    for name, option in options_of(NightOptions).items():
        if given[name] not in (None, (), [], option.default):
            raise KcdetError(
                f"{folder} is a results folder, whose nights are read as detection read them. "
                f"To use {flag(name)}, give the recording or manifest, and --out {folder}."
            )
    return load_results(folder)


@locks_folder("folder")
def _write(
    nights: Dataset, work: NightWork, workers: Workers, *, folder: Path, report: bool
) -> pd.DataFrame:
    """Compute and write the spectra. Returns the band power without the manifest's columns."""
    with collect_messages() as messages:
        attempts = list(attempt_nights(nights, work, workers, folder=folder))
    done = [attempt for attempt in attempts if not attempt.reason]
    record = {
        **work.settings,
        "versions": versions(),
        "warnings": [message.text for message in messages if message.level == "warning"],
        "nights": [{"name": a.source.name, **a.record["facts"], "files": a.files} for a in done],
        "failures": failures_of(attempts),
    }
    with replacing_output(folder, SPECTRUM, record) as staged:
        write_tables(staged, attempts, is_cohort=nights.is_cohort)
    clear_store(folder / work.store, done)
    if report:
        from kcdet.jobs.report import write_report

        write_report(folder)
    else:
        check_spectra(folder)
    return read_own_table(folder / "bandpower.csv", TEXT_COLUMNS).loc[:, :"minutes"]
