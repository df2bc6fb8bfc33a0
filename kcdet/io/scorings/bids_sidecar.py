"""The JSON file that describes the columns of a BIDS table of events."""

from typing import Any

import pandas as pd

from kcdet.events.kinds import kinds
from kcdet.io.scorings.sample_clock import PRECEDING_GAPS

# Longer endings come first.
_UNITS = {
    "_uv_per_s": "uV/s",
    "_hz_per_s": "Hz/s",
    "_uv_s": "uV*s",
    "_s_per_uv": "s/uV",
    "_s": "s",
    "_hz": "Hz",
    "_uv": "uV",
    "_uv2": "uV^2",
}
_DESCRIPTIONS = {
    "onset": "Start of the event, from the first sample",
    "duration": "Length of the event",
    "trial_type": "Kind of event",
    "sample": "First sample, from 0. It and onset leave out pauses; other times include them",
    PRECEDING_GAPS: "Seconds of pauses before the event; add them to onset for true time",
    "peak": "Time of the event's main peak, from the first sample",
    "stage": "Sleep stage at the event",
    "probability": "The detector's probability that this is an event",
    "model": "The kcdet model that detected the event",
}


def events_sidecar(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The description and unit of each column."""
    sidecar: dict[str, dict[str, Any]] = {}
    for name in map(str, table.columns):
        ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
        unit = _UNITS.get(ending)
        text = _DESCRIPTIONS.get(name, name.removesuffix(ending).replace("_", " ").capitalize())
        sidecar[name] = {"Description": text} | ({"Units": unit} if unit else {})
    for name in sidecar.keys() & {"onset", "duration", "peak", PRECEDING_GAPS}:
        sidecar[name]["Units"] = "s"
    titles = {name: kind.title for name, kind in kinds().items()}
    if len(table):
        sidecar["trial_type"]["Levels"] = {
            k: titles.get(k, k) for k in table["trial_type"].unique()
        }
    return sidecar
