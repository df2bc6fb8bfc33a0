"""Tables of stages or marks with named columns.

These are the user's own, BIDS events, MNE's text annotations and the exports of RemLogic,
Noxturnal and Luna: they differ only in what they call their columns and how they write times.
"""

import json
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.io.cells import (
    BLANKS,
    DAY_S,
    is_clock_time,
    is_number,
    second_of_day,
    to_clock_times,
    to_numbers,
)
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.vocabulary import SCHEMES, code_of, legend_in, stage_of
from kcdet.io.sheets import Sheet, column_key
from kcdet.io.text import plain_words, read_text

# Of two columns for one role, the earlier name here wins.
_NAMES = {
    "onset": "onset start start_time starttime onset_time begin beginning heure_de_debut debut "
    "hora_de_inicio inicio comienzo startzeit anfangszeit beginn anfang time clock_time clock "
    "elapsed elapsed_time timestamp heure temps hora tiempo zeit uhrzeit begsample sample latency",
    "end": "end stop end_time endtime stop_time heure_de_fin fin hora_de_fin final endzeit ende "
    "endsample offset",
    "duration": "duration dur length duree duracion dauer",
    "stage": "stage_hum stage sleep_stage sleepstage stages stade stade_de_sommeil stadium "
    "schlafstadium fase etapa estadio hypnogram hypnogramme hypnogramm hipnograma hypno score",
    "label": "event description trial_type annotation annotations label event_type type class "
    "evenement evento ereignis kind name value",
    "epoch": "epoch epoch_number epoque epoca epoche",
    "channel": "channel channels ch_names chan location canal kanal",
    "scorer": "scorer rater",
    "recording": "recording",
    "probability": "probability",
}
_ROLES = {
    name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())
}
_SECONDS_IN = {
    "ms": 1e-3,
    "msec": 1e-3,
    "milliseconds": 1e-3,
    "min": 60.0,
    "minutes": 60.0,
    "h": 3600.0,
    "hours": 3600.0,
}
_SAMPLE_WORDS = {"sample", "samples", "begsample", "endsample", "latency", "points", "idx", "index"}
_UNIT_SUFFIX = re.compile(f"(_in)?_({'|'.join([*_SECONDS_IN, *_SAMPLE_WORDS])}|s|secs?|seconds)$")
_UNIX_EPOCH = datetime(1970, 1, 1)


def role_of(name: str) -> tuple[str, int] | None:
    """What a column of this name holds, and the rank of the name among those for that role."""
    return _ROLES.get(_UNIT_SUFFIX.sub("", column_key(name)))


def read_columns(table: Sheet) -> Scoring:
    """The scoring in a table whose header was found."""
    table = _without_units_row(table)
    table.check_widths()
    ranked = sorted((role, i) for i, name in enumerate(table.header) if (role := role_of(name)))
    at = {role: index for (role, _), index in reversed(ranked)}
    if not at.keys() & {"onset", "stage", "label"}:
        raise KcdetError(
            f"{table.path} has no column named onset or stage. It has: {listing(table.header)}."
        )
    stage = table.column(at["stage"]) if "stage" in at else None
    label = table.column(at["label"]) if "label" in at else [""] * len(table.rows)
    if "onset" not in at and "epoch" in at:
        stage = label = in_epoch_order(table, at["epoch"], stage or label)
    return Scoring(
        table.path,
        label,
        stage=stage,
        codes=_legend(table, table.header[at.get("stage", at.get("label", 0))]),
        epoch_s=stated_epoch_s(table.title),
        details={
            role: [
                "" if cell.casefold() in BLANKS and role == "channel" else cell
                for cell in table.column(at[role])
            ]
            for role in ("channel", "scorer", "recording")
            if role in at
        },
        probability=table.parsed(at["probability"], to_numbers) if "probability" in at else None,
        **(read_times(table, at) if "onset" in at else {}),
    )


def read_times(table: Sheet, at: dict[str, int]) -> dict[str, Any]:
    """The fields of a ``Scoring`` that the columns ``onset`` and ``duration`` or ``end`` give."""
    first = at["onset"]
    times: dict[str, Any]
    if table.rows and is_clock_time(table.column(first)[0]):
        times = _clock_onsets(table, first)
    else:
        in_samples = bool(_words(table, first) & _SAMPLE_WORDS - {"latency"}) or _words(
            table, first
        ) == {"latency"}
        times = {"onset": _seconds(table, first), "timing": "samples" if in_samples else "seconds"}
    if np.isnan(times["onset"]).any():
        raise table.error(int(np.isnan(times["onset"]).argmax()), "it has no onset")
    if "duration" in at:
        times["duration"] = _seconds(table, at["duration"])
        words = _words(table, at["duration"])
        counts_samples = times["timing"] == "samples"
        if bool(words & _SAMPLE_WORDS) != counts_samples and (len(words) > 1 or counts_samples):
            raise KcdetError(
                f"{table.path}: give {table.header[first]} and {table.header[at['duration']]} in "
                "one unit, and name it in both: onset_samples and duration_samples, or seconds."
            )
    elif "end" in at and times["timing"].startswith("clock"):
        ends = table.parsed(at["end"], to_clock_times)
        ends_s = ends.seconds + second_of_day(ends.start) - second_of_day(times["start"])
        times["duration"] = np.round(ends_s - times["onset"], 6) % DAY_S
    elif "end" in at:
        times["duration"] = np.round(_seconds(table, at["end"]) - times["onset"], 9)
    return times


def in_epoch_order(table: Sheet, index: int, labels: list[str]) -> list[str]:
    """One label an epoch, by a column that counts them from 0 or 1; blank where one is skipped."""
    numbers = table.parsed(index, to_numbers)
    bad = ~((numbers >= 0) & (numbers % 1 == 0) & (numbers < 1e6))
    bad[np.setdiff1d(np.arange(len(numbers)), np.unique(numbers, return_index=True)[1])] = True
    if bad.any():
        raise table.error(int(bad.argmax()), "its epoch number is repeated or not a whole number")
    by_number = dict(zip(numbers.astype(int).tolist(), labels, strict=True))
    first = 0 if 0 in by_number else 1
    return [by_number.get(number, "") for number in range(first, max(by_number, default=0) + 1)]


def stated_epoch_s(title: tuple[str, ...]) -> float | None:
    """The epoch length in lines like ``Rate: 30 s`` or ``1 value per 30 seconds``."""
    stated = re.search(
        r"(?i)(?:\bper|\brate|\bepoch[a-z _]*)[\s:=,]*(\d+(?:\.\d+)?) ?s(?:ec\w*)?\b"
        r"|\b(\d+(?:\.\d+)?)[ -]?s(?:ec\w*)? epochs",
        "\n".join(title),
    )
    return (float(stated[1] or stated[2]) or None) if stated else None


def _words(table: Sheet, index: int) -> set[str]:
    return set(plain_words(table.header[index]).split()) if table.header else set()


def _seconds(table: Sheet, index: int) -> FloatArray:
    cells = table.column(index)
    if cells and is_clock_time(cells[0]):
        lengths = table.parsed(index, to_clock_times)
        return lengths.seconds + second_of_day(lengths.start)
    scale = next((_SECONDS_IN[word] for word in _words(table, index) if word in _SECONDS_IN), 1.0)
    return table.parsed(index, to_numbers) * scale


def _clock_onsets(table: Sheet, index: int) -> dict[str, Any]:
    start, seconds = table.parsed(index, to_clock_times)
    words = _words(table, index)
    # MNE writes the onsets of a recording without a date as times on 1 January 1970.
    if "elapsed" in words or start.date() == _UNIX_EPOCH.date():
        return {"onset": seconds + second_of_day(start), "timing": "seconds"}
    certain = (
        not re.fullmatch(r"[\d:.,]+", table.column(index)[0])
        or words & {"clock", "uhrzeit", "heure", "hora"}
        or table.header[:2] == ("class", "instance")
        or any("remlogic" in line.casefold() for line in table.title)
    )
    return {"onset": seconds, "start": start, "timing": "clock" if certain else "clock or elapsed"}


def _without_units_row(table: Sheet) -> Sheet:
    """Noxturnal puts each column's unit in brackets under its name."""
    if not table.rows or not all(re.fullmatch(r"(\[.*\])?", cell) for cell in table.rows[0].cells):
        return table
    units = [*table.rows[0].cells, *[""] * len(table.header)]
    header = tuple(
        f"{name} {unit}".strip() for name, unit in zip(table.header, units, strict=False)
    )
    return Sheet(table.path, table.rows[1:], header, table.title)


def _legend(table: Sheet, column: str) -> dict[str, str] | None:
    legend = _sidecar_levels(table.path, column) or legend_in([*table.title, column])
    # The column of the Bitbrain Open Access Sleep set, whose legend is only in its README.
    return legend or (SCHEMES["aasm"] if column_key(column) == "stage_hum" else None)


def _sidecar_levels(path: Path, column: str) -> dict[str, str] | None:
    """The legend in a BIDS sidecar: beside the table, or inherited from a folder above."""
    own = set(path.stem.split("_"))
    folders = path.absolute().parents[:4] if path.stem.endswith("_events") else ()
    inherited = (
        f for up in folders for f in up.glob("*events.json") if set(f.stem.split("_")) <= own
    )
    for sidecar in (path.with_suffix(".json"), *inherited):
        try:
            levels = json.loads(read_text(sidecar))[column]["Levels"]
            names = {
                code: v["Description"] if isinstance(v, dict) else v for code, v in levels.items()
            }
        except (KcdetError, ValueError, LookupError, TypeError, AttributeError):
            continue
        stages = {
            code_of(code): stage_of(str(name)) for code, name in names.items() if is_number(code)
        }
        return {code: stage for code, stage in stages.items() if stage} or None
    return None
