"""The numbers that describe a night's hypnogram. docs/sleep-statistics.md defines each."""

from math import nan

import numpy as np
import pandas as pd

from kcdet.analysis.cycles import SLEEP, night_halves, sleep_cycles, sleep_period
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.names import STAGES, UNSCORED
from kcdet.core.night import Lights
from kcdet.core.spans import Spans
from kcdet.evaluation.metrics import ratio

_PERSISTENT_SLEEP_S = 10 * 60.0
_ADJACENT_S = 1e-3
_MOST_SLEEP_WITH_LIGHTS_ON = 0.1


def usable_lights(hypnogram: Hypnogram, lights: Lights) -> Lights:
    """The lights, without a marker in mid-sleep, as after a visit to the bathroom."""
    sleep, staged = hypnogram.spans(SLEEP), hypnogram.spans(STAGES)

    def usable(time_s: float | None, beyond_s: float) -> float | None:
        if time_s is None:
            return None
        lit = Spans(min(time_s, beyond_s), max(time_s, beyond_s))
        is_outside_sleep = (sleep & lit).total_s <= _MOST_SLEEP_WITH_LIGHTS_ON * sleep.total_s
        return time_s if is_outside_sleep and staged - lit else None

    return Lights(usable(lights.off_s, -np.inf), usable(lights.on_s, np.inf))


def in_bed(hypnogram: Hypnogram, lights: Lights) -> Hypnogram:
    """The stages from lights off to lights on. Time that has no stage is unscored."""
    off_s, on_s = usable_lights(hypnogram, lights)
    if off_s is None and on_s is None:
        return hypnogram
    start_s = hypnogram.onset[0] if off_s is None else off_s
    end_s = hypnogram.end_s if on_s is None else on_s
    onset = np.r_[start_s, hypnogram.onset, hypnogram.end_s].clip(start_s, end_s)
    end = np.r_[hypnogram.onset[0], hypnogram.end, end_s].clip(start_s, end_s)
    stage, kept = np.array([UNSCORED, *hypnogram.stage, UNSCORED]), end > onset
    return Hypnogram(onset[kept], end[kept], stage[kept], epoch_s=hypnogram.epoch_s)


def sleep_statistics(hypnogram: Hypnogram) -> dict[str, float]:
    """The whole night's statistics, with the unit in each name and NaN where one is undefined.

    The hypnogram's start and end stand for lights out and lights on.
    """
    night = Spans(hypnogram.onset[:1], hypnogram.end[-1:])
    sleep, wake, period = hypnogram.spans(SLEEP), hypnogram.spans(["W"]), sleep_period(hypnogram)
    start_s, onset_s = _start(night), _start(sleep)
    lasting = sleep.end - sleep.start >= _PERSISTENT_SLEEP_S - _ADJACENT_S
    persistent_s = _start(Spans(sleep.start[lasting], sleep.end[lasting]))
    changes = transitions(hypnogram)
    awakenings = changes.loc[list(SLEEP), "W"].sum()
    shifts = changes.to_numpy().sum() - np.trace(changes)
    if_asleep = 1.0 if sleep else nan
    statistics = {
        "recording_min": night.total_s / 60,
        "tst_min": sleep.total_s / 60,
        "sleep_period_min": if_asleep * period.total_s / 60,
        "sleep_efficiency_pct": 100 * ratio(sleep.total_s, night.total_s),
        "sleep_maintenance_pct": 100 * ratio(sleep.total_s, period.total_s),
        "sleep_onset_latency_min": (onset_s - start_s) / 60,
        "persistent_sleep_latency_min": (persistent_s - start_s) / 60,
        "n2_latency_min": (_start(hypnogram.spans(["N2"])) - onset_s) / 60,
        "n3_latency_min": (_start(hypnogram.spans(["N3"])) - onset_s) / 60,
        "rem_latency_min": (_start(hypnogram.spans(["R"])) - onset_s) / 60,
        "waso_min": if_asleep * (wake & Spans(onset_s, np.inf)).total_s / 60,
        "waso_in_period_min": if_asleep * (wake & period).total_s / 60,
        **_composition(hypnogram, night),
        "awakenings": if_asleep * awakenings,
        "awakenings_per_h": ratio(awakenings, sleep.total_s / 3600),
        "stage_shifts": if_asleep * shifts,
        "stage_shifts_per_h": ratio(shifts, sleep.total_s / 3600),
        "cycles": if_asleep * len(sleep_cycles(hypnogram)),
    }
    return {name: float(value) for name, value in statistics.items()}


def period_statistics(hypnogram: Hypnogram) -> pd.DataFrame:
    """The minutes and percentages of the stages in each half of the night and in each cycle."""
    periods = {"half": night_halves(hypnogram), "cycle": sleep_cycles(hypnogram)}
    rows = [
        {
            "period": period,
            "number": number,
            "start_min": _start(part) / 60,
            "duration_min": part.total_s / 60,
            **_composition(hypnogram, part),
        }
        for period, parts in periods.items()
        for number, part in enumerate(parts, 1)
        if part
    ]
    columns = ["period", "number", "start_min", "duration_min", *_composition(hypnogram, Spans())]
    return pd.DataFrame(rows, columns=columns)


def transitions(hypnogram: Hypnogram) -> pd.DataFrame:
    """How often an epoch of each stage (rows) is directly followed by one of each (columns)."""
    counts = pd.DataFrame(0, index=pd.Index(STAGES, name="from"), columns=list(STAGES))
    adjacent = hypnogram.onset[1:] - hypnogram.end[:-1] < _ADJACENT_S
    before, after = hypnogram.stage[:-1][adjacent], hypnogram.stage[1:][adjacent]
    for stage in STAGES:
        counts.loc[stage] = [np.sum((before == stage) & (after == other)) for other in STAGES]
        # Files may hold a run of epochs as one interval.
        bouts = hypnogram.spans([stage])
        epochs = np.rint((bouts.end - bouts.start) / hypnogram.epoch_s).clip(min=1)
        counts.loc[stage, stage] = int(np.sum(epochs - 1))
    return counts


def _composition(hypnogram: Hypnogram, part: Spans) -> dict[str, float]:
    names = {stage: "rem" if stage == "R" else stage.lower() for stage in STAGES} | {"W": "wake"}
    minutes = {stage: (hypnogram.spans([stage]) & part).total_s / 60 for stage in STAGES}
    sleep_min = sum(minutes[stage] for stage in SLEEP)
    return {
        **{f"{names[stage]}_min": minutes[stage] for stage in STAGES},
        "unscored_min": (hypnogram.spans([UNSCORED]) & part).total_s / 60,
        **{f"{names[stage]}_pct": 100 * ratio(minutes[stage], sleep_min) for stage in SLEEP},
    }


def _start(spans: Spans) -> float:
    return float(spans.start[0]) if spans else nan
