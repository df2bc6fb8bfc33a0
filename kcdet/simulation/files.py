"""A simulated night as the files that a lab would have."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import edfio
import numpy as np
import pandas as pd

from kcdet.core.errors import KcdetError
from kcdet.core.marks import Marks
from kcdet.core.recording import Channel
from kcdet.io.tables.frames import write_table
from kcdet.simulation.synthesis import SimulatedNight

_LONGEST_LABEL = 16
_TIME_DECIMALS = 3
_RANGE_STEP_UV = 1000


def write_night(folder: Path, simulated: SimulatedNight) -> list[dict[str, str]]:
    """Write a night's files into ``folder``, and return its manifest rows, one for each scorer."""
    night = simulated.night
    recording, hypnogram = f"{night.name}.edf", f"{night.name}_hypnogram.csv"
    write_edf(folder / recording, night.recording.channels)
    write_table(simulated.hypnogram.to_data_frame(), folder / hypnogram)
    write_table(_marks_table(simulated.truth.values()), folder / "truth" / f"{night.name}.csv")
    cued = {"stimuli": f"{night.name}_stimuli.csv"} if simulated.cues else {}
    if cued:
        cues = pd.DataFrame(simulated.cues).rename(columns={"onset_s": "onset"})
        write_table(cues.drop(columns="latency_s"), folder / cued["stimuli"])
        write_table(cues.round(_TIME_DECIMALS), folder / "truth" / cued["stimuli"])

    rows = []
    for scorer in dict.fromkeys(marks.scorer for marks in night.marks):
        name = f"{night.name}_{scorer}.csv"
        write_table(_marks_table(m for m in night.marks if m.scorer == scorer), folder / name)
        rows.append(
            {
                "recording": recording,
                "subject": night.subject,
                "hypnogram": hypnogram,
                "marks": name,
                "scorer": scorer,
                "channel": night.channels[0].name,
                **cued,
            }
        )
    return rows


def write_edf(path: Path, channels: Sequence[Channel]) -> None:
    """Write channels in microvolts, each with a range that holds all its samples."""
    recording = edfio.Recording(equipment_code="kcdet_simulate")
    edfio.Edf([_edf_signal(channel) for channel in channels], recording=recording).write(path)


def _edf_signal(channel: Channel) -> edfio.EdfSignal:
    label = channel.name
    if len(label) > _LONGEST_LABEL or not (label.isascii() and label.isprintable()):
        raise KcdetError(
            f"EDF cannot hold the channel name '{label}'. "
            f"Use at most {_LONGEST_LABEL} ASCII characters."
        )
    samples = channel.read().astype(float)
    limit_uv = _RANGE_STEP_UV * (int(np.abs(samples).max() / _RANGE_STEP_UV) + 1)
    return edfio.EdfSignal(
        samples,
        channel.sfreq,
        label=label,
        physical_dimension="uV",
        physical_range=(-limit_uv, limit_uv),
    )


def _marks_table(kinds: Iterable[Marks]) -> pd.DataFrame:
    rows = sorted(
        (onset, duration, marks.event)
        for marks in kinds
        for onset, duration in zip(marks.onset, marks.duration, strict=True)
    )
    return pd.DataFrame(rows, columns=["onset", "duration", "event"]).round(_TIME_DECIMALS)
