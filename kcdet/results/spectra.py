"""Reading what ``kcdet spectrum`` wrote into a folder."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kcdet.analysis.summary import POOLED_SUFFIX
from kcdet.core.errors import KcdetError, listing
from kcdet.core.events import join_tables
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import warn
from kcdet.core.names import STAGES
from kcdet.core.spans import Spans
from kcdet.io.tables.frames import read_own_table
from kcdet.results.excluded import EXCLUDED
from kcdet.results.fingerprints import fingerprint
from kcdet.results.outputs import RUN, SPECTRUM, read_record
from kcdet.results.reading import TEXT_COLUMNS, Results, load_results

_NEGLIGIBLE_S = 1.0


@dataclass(frozen=True, eq=False)
class Spectra:
    """A folder's spectrum.json, and the tables of the ``nights`` that it still describes."""

    folder: Path
    record: Mapping[str, Any]
    nights: list[str]
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def table(self, name: str) -> pd.DataFrame:
        """A table without the manifest's columns, with its pooled rows; empty if not written."""
        if name not in self._tables:
            files = [f"{name}{ending}.csv" for ending in ("", POOLED_SUFFIX)]
            parts = [self._read(file) for file in files if file in self.record["files"]]
            self._tables[name] = join_tables(parts or [pd.DataFrame(columns=["recording"])])
        return self._tables[name]

    def _read(self, name: str) -> pd.DataFrame:
        if not (path := self.folder / name).is_file():
            raise KcdetError(f"{path} is missing. Run kcdet spectrum again.")
        table = read_own_table(path, TEXT_COLUMNS)
        own = table.loc[:, :"subject"].iloc[:, :-1] if "subject" in table else table
        return own[own["recording"].isin(self.nights)]


def read_spectra(folder: Path) -> Spectra | None:
    """All of a folder's spectra, if it has any."""
    record = read_record(folder, SPECTRUM)
    return Spectra(folder, record, [each["name"] for each in record["nights"]]) if record else None


# Every page of a cohort asks.
@lru_cache(maxsize=1)
def spectra_of(results: Results) -> Spectra | None:
    """The spectra that come from the same signal, stages and exclusions as the events, if any.

    Detecting again leaves spectra in place, since they do not depend on events.
    """
    if (spectra := read_spectra(results.folder)) is None:
        return None
    nights = {night["name"]: night for night in spectra.record["nights"]}
    same_exclusions = spectra.record["excluded_sha256"] in (None, excluded_checksum(results))
    same = [n for n in results.records if same_exclusions and _is_same(nights.get(n), results)]
    if others := [name for name in results.records if name not in same]:
        warn(
            f"{results.folder} has no spectra from the same signal, stages and exclusions as the "
            f"events of {listing(others, most=5)}. Run kcdet spectrum {results.folder}."
        )
    if same and spectra.record["excluded_sha256"] is None and excluded_checksum(results):
        _warn_if_other_time(replace(spectra, nights=same), results)
    return replace(spectra, nights=same) if same else None


def check_spectra(folder: Path) -> None:
    """Warn if a folder has both spectra and events, and they do not belong together."""
    if (folder / SPECTRUM).is_file() and (folder / RUN).is_file():
        spectra_of(load_results(folder))


def _warn_if_other_time(spectra: Spectra, results: Results) -> None:
    """Spectra of a recording follow their own options, whichever folder they were written to."""
    keys = ["recording", "channel"]
    tables = spectra.table("spectrum_excluded"), results.table(EXCLUDED)
    ours, theirs = (_spans_by(table, keys) for table in tables)
    shared = spectra.table("bandpower")[keys].merge(results.summary[keys].drop_duplicates())
    differing = {
        key[0]
        for key in shared.drop_duplicates().itertuples(index=False, name=None)
        if ((ours[key] | theirs[key]) - (ours[key] & theirs[key])).total_s > _NEGLIGIBLE_S
    }
    if differing:
        warn(
            f"The spectra in {results.folder} leave out other time than the events of "
            f"{listing(sorted(differing), most=5)}. For the same time, run kcdet spectrum "
            f"{results.folder}."
        )


def _spans_by(table: pd.DataFrame, keys: list[str]) -> dict[tuple[str, ...], Spans]:
    groups = () if table.empty else table.groupby(keys)
    found = {key: Spans(own["onset"], own["onset"] + own["duration"]) for key, own in groups}
    return defaultdict(Spans, found)


def stages_key(hypnogram: Hypnogram | None) -> str | None:
    """A hash of where each stage lies, whether the hypnogram has a row per epoch or per bout."""
    if hypnogram is None:
        return None
    return fingerprint([np.round(list(hypnogram.spans([s])), 2).tolist() for s in STAGES])


def signal_options(options: Mapping[str, Any]) -> list[Any]:
    """The reading options that change a spectrum, although the channel keeps its name."""
    return [options.get(name) for name in ("sfreq", "unit", "reference")]


def excluded_checksum(results: Results) -> str | None:
    """The hash of the time that the results left out."""
    return results.run.get("sha256", {}).get("excluded.csv")


def _is_same(night: Mapping[str, Any] | None, results: Results) -> bool:
    if night is None:
        return False
    detected = results.records[night["name"]]
    sizes = [[file["bytes"] for file in each["files"][:1]] for each in (night, detected)]
    read_with = signal_options(detected["source"]["options"])
    return (
        sizes[0] == sizes[1]
        and night.get("signal_options", read_with) == read_with
        and night["duration_s"] == detected["duration_s"]
        and night["stages_key"] == stages_key(results.hypnogram_of(night["name"]))
    )
