"""Correcting a results folder from its own events, so that its models are not needed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from kcdet.analysis.summary import ChannelSearch, analysed_by_stage
from kcdet.core.messages import Message, collect_messages, warn
from kcdet.core.night import Night
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.io.datasets.dataset import NightSource
from kcdet.models.model import Model
from kcdet.models.recipe import Recipe
from kcdet.results.chosen_labels import ChosenLabels
from kcdet.results.corrections import ADDED, DETECTED, SOURCE, edges_of
from kcdet.results.detect_study import RunSummary, run_study
from kcdet.results.measuring import Measure, measure_of, measured
from kcdet.results.plan import Plan, selected_time
from kcdet.results.reading import SCORED, Results, scored_time
from kcdet.runtime.workers import Workers

ORIGINAL = "corrected_from"

_NEGLIGIBLE_MIN = 0.05
_AS_BEFORE = ("automatic_stages", "artefacts", "removed", "lights_s", SCORED)


def detections(
    events: pd.DataFrame, channel: str, model: str, run: Mapping[str, Any]
) -> pd.DataFrame:
    """What one model of a ``run`` found on one channel, of a night's stored events."""
    own = (events["channel"] == channel) & (events["model"] == model)
    # In a folder of measured marks all were added, and they stand for the detections.
    if run["models"][model]["recipe"] and SOURCE in events:
        own &= events[SOURCE] != ADDED
    # A cohort's own columns follow the model's.
    return events.loc[own, :"model"].sort_values("onset", kind="stable", ignore_index=True)


def write_corrected(
    results: Results, labels: ChosenLabels, defaults: Mapping[str, Any], folder: Path
) -> RunSummary:
    """Write into ``folder`` what the results become with these labels.

    ``defaults`` has every option of a plan, for results that are older than some of them.
    """
    run = results.run
    models = tuple(
        Model(Recipe.model_construct(name=name, event=model["event"]))
        for name, model in run["models"].items()
    )
    # The rules have been applied. Merging is done again, for the events that were added.
    options = {**defaults, **run["parameters"], "reject": ()}
    nights = [
        night.with_channels([each["channel"] for each in results.records[night.name]["quality"]])
        for night in results.nights
    ]
    with collect_messages() as messages:
        messages += [Message("warning", text) for text in run["warnings"]]
        if run["parameters"].get("corrections"):
            warn(f"{results.folder} was already corrected. Its rejections are not counted again.")
        if any(run["removed"].values()):
            warn(
                f"Events were merged or rejected by rule in {results.folder.name}, so intervals "
                "and coincidences use only those that remain. kcdet detect --corrections uses all."
            )
        return run_study(
            results.nights.with_nights(nights),
            _Replay(models, options, corrections=labels, results=results),
            Workers(),
            source=run["input"]["path"] and Path(run["input"]["path"]),
            folder=folder,
            given={},
            messages=messages,
            keep_events=False,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class _Replay(Plan):
    """A plan that finds what the results hold. Its ``models`` only name their models."""

    results: Results

    def stages_of(self, model: Model) -> tuple[str, ...]:
        return tuple(self.results.run["models"][model.name]["stages"])

    def load(self, source: NightSource) -> Night:
        arousals = Spans.from_pairs(self.results.records[source.name].get("arousals", ()))
        return replace(source.load(marks=False), arousals=arousals)

    def measure_of(self, model: Model) -> Measure:
        recipe = self.results.run["models"][model.name]["recipe"]
        return measure_of(model.event, recipe and recipe["localiser"])

    def search(self, model: Model, night: Night, trace: Trace) -> ChannelSearch:
        stages, run = self.stages_of(model), self.results.run
        rows = detections(self.results.events_of(night.name), trace.name, model.name, run)
        events = measured(trace, model.event, edges_of(rows), night.name, self.measure_of(model))
        stored = rows.drop(columns=["stage", SOURCE, "model"], errors="ignore")
        # The columns of other kinds of event are blank in these rows.
        events = events.assign(**stored.loc[:, (stored.notna() & (stored != "")).any()])
        source = DETECTED if run["models"][model.name]["recipe"] else rows[SOURCE]
        events = events.assign(**{SOURCE: source}, model=model.name)
        scored = scored_time(self.results.records[night.name], model.name, trace.name)
        analysed = {s: time & scored for s, time in analysed_by_stage(trace, stages).items()}
        found = ChannelSearch(trace.name, model.event, model.name, events, analysed)
        self._check_minutes(night, found)
        return found.within(found.searched)

    def _check_minutes(self, night: Night, found: ChannelSearch) -> None:
        """Warn of time that now counts although the stored events do not cover it."""
        summary, earlier = self.results.summary, self.results.hypnogram_of(night.name)
        own = summary[["recording", "channel", "model"]] == [night.name, found.channel, found.model]
        time = found.searched & selected_time(night, self.options)
        new = time - (Spans.always() if earlier is None else earlier.spans(found.analysed))
        gained_min = time.total_s / 60 - summary["minutes"][own.all(axis="columns")].sum()
        if (minutes := max(new.total_s / 60, gained_min)) > _NEGLIGIBLE_MIN:
            warn(
                f"{night.name}: {minutes:.1f} min that {found.model} never searched now count, "
                "as after correcting stages. To search them too, run kcdet detect --corrections."
            )

    def known_facts(self, night: Night) -> dict[str, Any]:
        record = {"artefacts": "none", "lights_s": []} | self.results.records[night.name]
        return {name: record[name] for name in _AS_BEFORE if name in record}

    def to_json(self) -> dict[str, Any]:
        assert self.corrections
        run = self.results.run
        origin = {ORIGINAL: str(self.results.folder.absolute()), f"{ORIGINAL}_key": run["key"]}
        parameters = {**self.options, **run["parameters"], **self.corrections.to_json(), **origin}
        return {"parameters": parameters, "models": run["models"]}
