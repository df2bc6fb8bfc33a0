"""The sleep statistics of one night or of many, gathered for tables."""

from math import nan
from typing import NamedTuple

import pandas as pd

from kcdet.analysis.sleep_statistics import (
    in_bed,
    period_statistics,
    sleep_statistics,
    transitions,
    usable_lights,
)
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import note, warn
from kcdet.core.night import Lights
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.datasets.hypnograms import hypnogram_of, lights_and_arousals

_LONG_FINAL_WAKE_MIN = 60


class SleptNight(NamedTuple):
    """A night's hypnogram, and all that is counted in it."""

    name: str
    hypnogram: Hypnogram
    statistics: dict[str, float]
    periods: pd.DataFrame
    transitions: pd.DataFrame


def measure_sleep(night: NightSource) -> SleptNight:
    """Read a night's stages and count. A file without arousals may just not have scored them."""
    hypnogram, recording = hypnogram_of(night)
    marked, n_arousals = lights_and_arousals(night, recording)
    lights = usable_lights(hypnogram, marked)
    _tell_of_lights(night.name, marked, lights)
    hypnogram = in_bed(hypnogram, lights)
    statistics = sleep_statistics(hypnogram)
    final_wake_min = statistics["waso_min"] - statistics["waso_in_period_min"]
    if lights.on_s is None and final_wake_min > _LONG_FINAL_WAKE_MIN:
        note(
            f"{night.name} ends with over an hour of wake, which waso_min counts as the AASM does. "
            "If the lights were on by then, take waso_in_period_min."
        )
    arousals, sleep_h = float(n_arousals or nan), statistics["tst_min"] / 60 or nan
    statistics |= {"arousals": arousals, "arousals_per_h": arousals / sleep_h}
    return SleptNight(
        night.name, hypnogram, statistics, period_statistics(hypnogram), transitions(hypnogram)
    )


def _tell_of_lights(name: str, marked: Lights, used: Lights) -> None:
    for word, marked_s, used_s in zip(("off", "on"), marked, used, strict=True):
        if used_s is not None:
            note(f"{name}: the statistics are bounded by lights {word} at {used_s:g} s.")
        elif marked_s is not None:
            warn(f"{name}: lights {word} at {marked_s:g} s is ignored, as it would cut off sleep.")


def overview(statistics: pd.DataFrame) -> pd.DataFrame:
    """One row per statistic: a single night's value, or its spread over the nights that have it."""
    if len(statistics) == 1:
        table = statistics.T.set_axis(["value"], axis=1)
    else:
        spread = statistics.describe().T.rename(columns={"50%": "median", "std": "sd"})
        table = spread[["mean", "sd", "median", "min", "max"]].assign(nights=statistics.count())
    return table.rename_axis("statistic").reset_index()
