"""The K-complexes that stimuli evoked in the nights of a results folder."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kcdet.analysis.evoked import latencies, locked_average, response, spontaneous
from kcdet.analysis.summary import analysed_by_stage
from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import note, warn
from kcdet.core.night import Night
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.files import resolve
from kcdet.io.scorings.formats import has_annotations
from kcdet.io.scorings.stimuli import read_stimuli
from kcdet.results.night_tables import NightTables
from kcdet.results.reading import Results, scored_time
from kcdet.results.reopening import NightWithEvents, reopen, seen_on

STIMULI = "stimuli"
"""The manifest's column that names each night's file of stimuli."""

# A K-complex goes on for about this long after its trough, and must lie in analysed time.
_REST_OF_WAVE_S = 0.5


@dataclass(frozen=True, kw_only=True)
class EvokedPlan:
    """Which markers are stimuli, and which model's K-complexes are the responses."""

    stimuli: Path | None
    stimulus: tuple[str, ...]
    sham: str | None
    window_s: tuple[float, float]
    model: str
    stages: tuple[str, ...]
    detected_with: Mapping[str, Any]
    manifest: str | None
    """The manifest or folder that detection was given, if it was given as a path."""

    @classmethod
    def of(cls, results: Results, **choices: Any) -> "EvokedPlan":
        """The plan for the first model that found K-complexes."""
        models = {n: m for n, m in results.run["models"].items() if m["event"] == "kcomplex"}
        if not models:
            raise KcdetError(
                f"{results.folder} has no K-complexes. Run kcdet detect with --event kcomplex."
            )
        model = next(iter(models))
        if len(models) > 1:
            note(f"Using the K-complexes of {model}, the first model that found them.")
        return cls(
            **choices,
            model=model,
            stages=tuple(models[model]["stages"]),
            detected_with=results.run["parameters"],
            manifest=results.run["input"]["path"],
        )


def evoked_night(task: NightWithEvents, plan: EvokedPlan) -> dict[str, pd.DataFrame]:
    """A night's tables by name."""
    source, events, record = task
    night, kept = reopen(source, plan.detected_with)
    stimuli, tables = _stimuli(source, night, plan), NightTables(night.name)
    for channel in night.channels:
        trace = Trace.of(night, channel)
        found = seen_on(events[events["model"] == plan.model], channel.name)
        counted = kept & scored_time(record, plan.model, channel.name)
        analysed = {s: time & counted for s, time in analysed_by_stage(trace, plan.stages).items()}
        trough_s = found["peak"].to_numpy(float)
        tables.add(channel.name, _channel(trace, stimuli, trough_s, analysed, plan))
    joined = tables.joined()
    in_stage = joined["evoked"].groupby("stage")["n_stimuli"].transform("sum")
    if in_stage.any():
        joined["evoked"] = joined["evoked"][in_stage > 0]
    else:
        warn(
            f"{night.name}: none of its {len(stimuli)} stimuli is in usable "
            f"{' or '.join(plan.stages)}. To search other stages, run kcdet detect with --stages."
        )
    return joined


def _stimuli(source: NightSource, night: Night, plan: EvokedPlan) -> pd.DataFrame:
    """The chosen markers of a night, the sham among them, named as the user named them."""
    listed = {name.casefold(): cell for name, cell in source.columns.items()}.get(STIMULI)
    way_out = f"Give a file with --stimuli, or in the manifest's column {STIMULI}."
    if plan.stimuli:
        path = plan.stimuli
    elif listed:
        path = _listed_file(listed, plan.manifest, source.recording)
    elif not has_annotations(path := source.files[0]):
        raise KcdetError(f"{path} cannot hold stimulus markers. {way_out}")
    names = (night.name, night.recording.name)
    markers = read_stimuli(path, night.recording, names=names, sfreq=source.options["sfreq"])
    wanted = {_key(name): name for name in (*plan.stimulus, *([plan.sham] if plan.sham else []))}
    keys = markers["stimulus"].map(_key)
    asked, spelled = keys.map(wanted), markers["stimulus"].groupby(keys).transform("first")
    chosen = markers[asked.notna() | (~markers["is_other"] & (not plan.stimulus))]
    chosen = chosen.assign(stimulus=asked.astype(object).fillna(spelled))
    has = f"It has: {listing(markers['stimulus'].unique(), most=12)}." if len(markers) else way_out
    if missing := [name for name in wanted.values() if name not in set(chosen["stimulus"])]:
        problem = f"{path} has no marker {listing(missing)} for {night.name}. {has}"
        if len(missing) == len(wanted) and plan.stimulus:
            raise KcdetError(problem)
        warn(problem)
    if chosen.empty:
        raise KcdetError(f"{path} has no stimulus markers for {night.name}. {has}")
    if (np.diff(chosen["onset"].unique()) < np.ptp(plan.window_s)).any():
        warn(
            f"{night.name}: some stimuli are so close that their windows overlap, and a K-complex "
            "then counts for the later one. Choose types with --stimulus, or a shorter --window."
        )
    return chosen[["onset", "stimulus"]].drop_duplicates(ignore_index=True)


def _listed_file(listed: str, manifest: str | None, recording: Path) -> Path:
    """The file that a manifest names. If the manifest is gone, look above the recording."""
    if manifest and (given := Path(manifest)).exists():
        return resolve(listed, given if given.is_dir() else given.parent)
    above = (folder for folder in recording.parents if os.access(folder, os.R_OK))
    found = {path for folder in above if (path := resolve(listed, folder)).is_file()}
    if len(found) != 1:
        raise KcdetError(
            f"Cannot tell which file {listed} is, because the manifest's folder is not known. "
            "Run kcdet detect on the manifest again, or give a file with --stimuli."
        )
    return found.pop()


def _key(label: str) -> str:
    """BrainVision pads its markers, as in ``S  1``."""
    return "".join(label.casefold().split())


def _channel(
    trace: Trace,
    stimuli: pd.DataFrame,
    trough_s: FloatArray,
    analysed: Mapping[str, Spans],
    plan: EvokedPlan,
) -> Iterator[tuple[str, pd.DataFrame]]:
    onset_s, types = stimuli["onset"].to_numpy(float), stimuli["stimulus"].to_numpy(object)
    latency_s, is_sham = latencies(onset_s, trough_s, plan.window_s), types == plan.sham
    stage_of = np.full(len(onset_s), "", object)
    for stage, time in analysed.items():
        counts = time.covers(onset_s, onset_s + plan.window_s[1] + _REST_OF_WAVE_S)
        stage_of[counts] = stage
        for name in sorted(set(types), key=lambda name: (name == plan.sham, name)):
            own, labels = counts & (types == name), {"stage": stage, "stimulus": name}
            chance = spontaneous(
                onset_s[own],
                trough_s,
                window_s=plan.window_s,
                analysed=time,
                stimuli_s=onset_s[~is_sham],
            )
            sham_s = latency_s[counts & is_sham & (name != plan.sham)]
            yield "evoked", pd.DataFrame([labels | response(latency_s[own], chance, sham_s)])
            answered = ~np.isnan(latency_s)
            groups = {"all": own, "response": own & answered, "no response": own & ~answered}
            for trials, rows in groups.items():
                average = labels | {"trials": trials} | locked_average(trace, onset_s[rows])
                yield "evoked_average", pd.DataFrame(average).query("n_trials > 0")
    trials = stimuli.assign(
        stage=stage_of,
        is_response=np.where(stage_of != "", ~np.isnan(latency_s), np.nan),
        latency_s=np.where(stage_of != "", latency_s, np.nan),
    )
    yield "evoked_trials", trials
