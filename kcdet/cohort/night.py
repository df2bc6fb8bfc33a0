"""Detection in one night."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from kcdet.analysis.summary import analysed_by_stage, summarise
from kcdet.cohort.plan import Plan
from kcdet.core.events import join_tables
from kcdet.core.messages import note
from kcdet.dsp.trace import Trace
from kcdet.io.dataset import NightSource


@dataclass(frozen=True, eq=False)
class NightResult:
    """The tables of one night."""

    events: pd.DataFrame
    summary: pd.DataFrame


def detect_night(source: NightSource, plan: Plan) -> NightResult:
    """Run every model on every chosen channel, holding one channel in memory at a time."""
    night = source.load(marks=any(model.uses_marks for model in plan.models))
    if night.hypnogram is None:
        note(f"{night.name} has no hypnogram, so all of it is analysed.")
    tables = defaultdict(list)
    for channel in night.channels:
        trace = Trace(channel, night.hypnogram, night.marks)
        for model in plan.models:
            stages = plan.stages or model.recipe.stages
            events = model.detect(trace, stages, recording=night.name)
            labels = {"recording": night.name, "channel": channel.name, "event": model.event}
            summary = summarise(events, analysed_by_stage(trace, stages), **labels)
            tables["events"].append(events.assign(model=model.name))
            tables["summary"].append(summary.assign(model=model.name))
    return NightResult(join_tables(tables["events"]), join_tables(tables["summary"]))
