"""What a column can be, by its name or by ``--columns``."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from kcdet.core.errors import KcdetError, listing
from kcdet.io.tables.sheets import Sheet, column_key
from kcdet.io.tables.text import plain_words

TIME_ROLES = ("onset", "centre", "end", "duration", "epoch")
DETAIL_ROLES = ("channel", "scorer", "recording", "probability")
ROLES = (*TIME_ROLES, "stage", "event", *DETAIL_ROLES)
SECONDS_IN = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}
UNITS = (*SECONDS_IN, "samples", "epochs", "clock", "elapsed")
NO_COLUMN = "none"

# Of two columns for one role, the earlier name here wins. A "time" is an onset or an end.
_NAMES = {
    "onset": "onset recording_onset start start_time onset_time begin beginning "
    "heure_de_debut debut hora_de_inicio inicio comienzo startzeit anfangszeit beginn anfang",
    "time": "time clock_time clock elapsed elapsed_time timestamp heure temps hora tiempo zeit "
    "uhrzeit begsample sample",
    "end": "end stop end_time stop_time heure_de_fin fin hora_de_fin final endzeit ende "
    "endsample offset",
    "duration": "duration dur length duree duracion dauer",
    "stage": "stage_hum stage sleep_stage stages stade stade_de_sommeil stadium "
    "schlafstadium fase etapa estadio hypnogram hypnogramme hypnogramm hipnograma hypno",
    "event": "event description trial_type annotation annotations label event_type type class "
    "evenement evento ereignis kind name event_name reason value",
    "epoch": "epoch epoch_number epoque epoca epoche",
    "channel": "channel channels ch_names chan location canal kanal",
    "scorer": "scorer rater model",
    "recording": "recording psgfilename",
    "probability": "probability",
}
_RANKED = {
    name.replace("_", ""): (role, rank)
    for rank, (role, name) in enumerate(
        (role, name) for role, names in _NAMES.items() for name in names.split()
    )
}
# A word inside a longer name only suggests a role, which the values must confirm.
_HINTS = {
    "duration": "duration dur length duree duracion dauer",
    "end": "end ends stop fin ende",
    "onset": "onset onsets start starts begin debut inicio beginn",
    "stage": "stage stages staging hypnogram hypno stade stadium scoring score state",
    "centre": "centre center middle trough peak",
    "time": "time times latency position",
    "epoch": "epoch page",
}
_UNIT_WORDS = {
    "samples": "sample samples begsample endsample points idx index",
    "elapsed": "elapsed",
    "clock": "clock uhrzeit heure hora",
    "ms": "ms msec milliseconds",
    "min": "min minutes",
    "h": "h hours",
    "s": "s sec secs seconds",
    "epochs": "epochs",
}
_UNIT_OF = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_UNIT_SUFFIX = re.compile(f"((_in)?_|(?=sec|ms|sample))({'|'.join(_UNIT_OF)})$")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_SENTENCE = re.compile(r"^[^(\[]*[:=] *\S|(\S+ ){6}")


class ColumnName(NamedTuple):
    """What a header says of a column. A ``certain`` role needs no support from the values."""

    role: str | None = None
    unit: str | None = None
    certain: bool = False
    rank: int = len(_RANKED)


class Assignment(NamedTuple):
    """A role's column in ``--columns``: its name or its number from 1, and perhaps its unit."""

    column: str
    unit: str | None = None

    def __str__(self) -> str:
        return f"{self.column}:{self.unit}" if self.unit else self.column


@lru_cache(maxsize=1024)
def column_name(name: str) -> ColumnName:
    """The role and unit in a name like ``Start (ms)``, ``startSec`` or ``epoch_start_time``."""
    spaced = _CAMEL_HUMP.sub(" ", name)
    words = set(plain_words(spaced).split())
    unit = next((unit for word, unit in _UNIT_OF.items() if word in words), None)
    key = column_key(spaced)
    suffix = _UNIT_SUFFIX.search(key)
    if known := _RANKED.get(key.replace("_", "")):
        return ColumnName(known[0], unit, True, known[1])
    if suffix and (known := _RANKED.get(key[: suffix.start()].replace("_", ""))):
        return ColumnName(known[0], unit or _UNIT_OF[suffix[3]], True, known[1])
    if _SENTENCE.search(name):
        return ColumnName()
    hinted = (role for role, hints in _HINTS.items() if not words.isdisjoint(hints.split()))
    return ColumnName(next(hinted, None), unit)


def check_in_seconds(table: Sheet, keys: Collection[str]) -> None:
    """Refuse another unit in the name of a column that must hold seconds, as in ``end (min)``."""
    for name, key in zip(table.header, table.keys, strict=True):
        if key in keys and column_name(name).unit not in (None, "s", "elapsed"):
            raise KcdetError(f"{table.path}: the column '{name}' must be in seconds. Convert it.")


def parse_columns(text: str) -> list[dict[str, Assignment]]:
    """The roles of each table that ``--columns`` describes; a semicolon separates tables."""
    tables = []
    for part in filter(str.strip, text.split(";")):
        roles: dict[str, Assignment] = {}
        for pair in filter(str.strip, part.split(",")):
            word, _, column = (each.strip() for each in pair.partition("="))
            role = word.casefold() if word.casefold() in ROLES else column_name(word).role
            role = "onset" if role == "time" else role
            if role is None or not column or role in roles:
                raise KcdetError(
                    f"Cannot read '{pair.strip()}' in --columns. Give pairs like onset=Start,"
                    f"stage=2, with each of these at most once: {listing(ROLES)}."
                )
            name, _, unit = column.rpartition(":")
            unit = _UNIT_OF.get(unit.casefold(), unit.casefold())
            roles[role] = Assignment(name, unit) if name and unit in UNITS else Assignment(column)
        tables.append(roles)
    return tables


def columns_flag(roles: Mapping[str, Assignment], *, unit: str | None = None) -> str:
    """The flag that asks for a reading, or for the same with its times in another ``unit``."""
    pairs = (
        f"{role}={given._replace(unit=unit) if unit and role in TIME_ROLES else given}"
        for role, given in roles.items()
    )
    return f"--columns {','.join(pairs)}"
