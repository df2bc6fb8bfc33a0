"""Opening a folder that ``kcdet detect`` wrote."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from kcdet.core.errors import KcdetError, listing
from kcdet.core.exclusions import Exclusion
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import warn
from kcdet.core.night import Lights
from kcdet.core.spans import Spans
from kcdet.io.atomic import PathLike, make_whole
from kcdet.io.datasets.dataset import Dataset, NightSource
from kcdet.io.tables.frames import read_own_table
from kcdet.results.excluded import EXCLUDED, exclusions_of
from kcdet.results.fingerprints import locate
from kcdet.results.integrity import check_folder
from kcdet.results.outputs import RUN

FORMAT_VERSION = 1
"""Rises only when a folder changes so that older releases would misread it."""

TEXT_COLUMNS = (
    "recording",
    "channel",
    "event",
    "stage",
    "model",
    "wave",
    "amplitude_class",
    "spindle_class",
    "band",
    "stimulus",
    "subject",
    "reason",
    "scorer",
)

SCORED = "scored_s"
"""The key of a night's record that holds the spans that were scored, by model and channel."""

_KEYS = {"input": dict, "parameters": dict, "models": dict, "files": dict, "nights": list}


@dataclass(frozen=True, eq=False)
class Results:
    """A results folder and its run.json. Tables are read when they are first asked for."""

    folder: Path
    run: dict[str, Any]
    edited: Collection[str] = ()
    """The tables that are no longer as kcdet wrote them."""

    @cached_property
    def events(self) -> pd.DataFrame:
        """The events of all nights. For a large cohort use ``events_of``."""
        return self.table("events")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each night, channel, model and stage."""
        return self.table("summary")

    @cached_property
    def records(self) -> dict[str, dict[str, Any]]:
        """What run.json says of each night that succeeded, by its name."""
        return {record["name"]: record for record in self.run["nights"]}

    @property
    def cautions(self) -> list[str]:
        """The cautions on the cards of its models, which every page shows."""
        said = (model["card"].get("caution") for model in self.run["models"].values())
        return list(dict.fromkeys(filter(None, said)))

    @cached_property
    def nights(self) -> Dataset:
        """The nights that succeeded, each with the stages that detection used.

        Loading one fails if its recording was in memory or is gone; the others still load.
        """
        given = self.run["input"]
        return Dataset(
            map(self._source, self.records.values()),
            name=given["name"],
            is_cohort=given["cohort"],
            terms=given["terms"],
            credit=given["credit"],
        )

    def table(self, name: str) -> pd.DataFrame:
        """One of the folder's tables, by its file's name without ``.csv``."""
        path = self.folder / f"{name}.csv"
        if not path.is_file():
            raise KcdetError(f"{self.folder} has no {path.name}. Run kcdet detect again.")
        return read_own_table(path, TEXT_COLUMNS)

    def events_of(self, name: str) -> pd.DataFrame:
        """One night's events. Only its part of events.csv is read, unless that was edited."""
        if name not in self.records:
            raise KcdetError(f"{self.folder} has no night {name}. It has: {listing(self.records)}.")
        events = self._part_of_events(name) if len(self.records) > 1 else None
        if events is None:
            events = self.events[self.events["recording"] == name].reset_index(drop=True)
        return events

    def hypnogram_of(self, name: str) -> Hypnogram | None:
        """The stages that detection used in a night, if it had any."""
        if name not in self._stages:
            return None
        rows = self._stages[name]
        end = rows["onset"] + rows["duration"]
        return Hypnogram(rows["onset"], end, rows["stage"], epoch_s=self.records[name]["epoch_s"])

    @cached_property
    def _exclusions(self) -> dict[str, tuple[Exclusion, ...]]:
        """What each night left out. Folders from before that table have no entries."""
        if f"{EXCLUDED}.csv" not in self.run["files"]:
            return {}
        found = {n: exclusions_of(rows) for n, rows in self.table(EXCLUDED).groupby("recording")}
        return dict.fromkeys(self.records, ()) | found

    def lights_of(self, name: str) -> Lights:
        """When a night's lights were switched off and on, as far as its files said."""
        return Lights(*self.records[name].get("lights_s", ()))

    @cached_property
    def _stages(self) -> dict[str, pd.DataFrame]:
        if "hypnograms.csv" not in self.run["files"]:
            return {}
        return dict(iter(self.table("hypnograms").groupby("recording")))

    def _part_of_events(self, name: str) -> pd.DataFrame | None:
        path = self.folder / "events.csv"
        if not path.is_file() or path.name in self.edited:
            return None
        start, stop = self.records[name]["events_bytes"]
        with path.open("rb") as file, TemporaryDirectory() as scratch:
            header = file.readline()
            file.seek(start - 1)
            rows = file.read(stop - start + 1)
            if not (rows.startswith(b"\n") and rows.endswith(b"\n")):
                return None
            (part := Path(scratch, path.name)).write_bytes(header + rows[1:])
            events = read_own_table(part, TEXT_COLUMNS)
        return events if (events["recording"] == name).all() else None

    def _source(self, record: dict[str, Any]) -> NightSource:
        name, fields = record["name"], record["source"]
        now = {file["path"]: str(locate(file, self.folder)) for file in record["files"]}
        recording = now.get(fields["recording"], fields["recording"])
        marks = [
            {**part, **{key: now.get(part[key], part[key]) for key in ("path", "spans")}}
            for part in fields["marks"]
        ]
        hypnogram, excluded = self.hypnogram_of(name), self._exclusions.get(name)
        # The stored stages are already lined up, and the stored exclusions are complete.
        # Results from before that table were found with no search for artefacts.
        artefacts = "none" if excluded is None else None
        applied = {"hypnogram_offset": None, "exclude": None, "artefacts": artefacts}
        options = {**fields["options"], **applied}
        changes = {"recording": recording or name, "marks": marks, "options": options}
        if {channel.casefold() for channel in fields["channels"]} <= {"all"}:
            # Another release may choose other channels by itself.
            analysed = (quality["channel"] for quality in record["quality"])
            changes["channels"] = [*analysed, *fields["channels"]]
        source = NightSource.from_json({**fields, **changes})
        problem = self._problem(record, recording, now)
        return replace(source, hypnogram=hypnogram, excluded=excluded, problem=problem)

    def _problem(
        self, record: dict[str, Any], recording: str | None, now: dict[str, str]
    ) -> str | None:
        if recording is None:
            return (
                f"{record['name']} was given in memory, so its signal cannot be opened again. "
                "Save it to a file and detect in that."
            )
        if not Path(recording).exists():
            return (
                f"{recording} is no longer there. Put it back, move the recordings and "
                f"{self.folder} together, or run kcdet detect again."
            )
        for file in record["files"][:1]:
            path = Path(now[file["path"]])
            if path.is_file() and path.stat().st_size != file["bytes"]:
                warn(f"{path} has changed since its events were found. Run kcdet detect again.")
        return None


def scored_time(record: Mapping[str, Any], model: str, channel: str) -> Spans:
    """The time in which a scorer looked for one kind, by a night's record; for a detector, all."""
    if SCORED not in record:
        return Spans.always()
    return Spans.from_pairs(record[SCORED][model].get(channel, ()))


def load_results(folder: PathLike) -> Results:
    """Open the folder that ``kcdet detect`` wrote."""
    make_whole(Path(folder))
    path = Path(folder) / RUN
    if not path.is_file():
        raise KcdetError(
            f"{folder} is not a results folder: it has no {RUN}. "
            "Make one with kcdet detect INPUT --out DIR."
        )
    try:
        run = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise KcdetError(f"{path} cannot be read ({error}). Run kcdet detect again.") from None
    version = run.get("format_version") if isinstance(run, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise KcdetError(f"{folder} is from a newer kcdet (format {version}). Upgrade kcdet.")
    if not version or not all(isinstance(run.get(key), kind) for key, kind in _KEYS.items()):
        raise KcdetError(f"{path} is damaged, or kcdet detect did not write it. Run detect again.")
    return Results(Path(folder), run, check_folder(Path(folder), run))
