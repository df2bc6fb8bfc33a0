"""What to detect in every night."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kcdet.analysis.summary import ChannelSearch, analysed_by_stage
from kcdet.core.errors import KcdetError, counted
from kcdet.core.messages import warn
from kcdet.core.night import Night
from kcdet.core.options import as_list
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.io.datasets.dataset import NightSource
from kcdet.models.model import Model
from kcdet.models.model_file import model_hash
from kcdet.results.chosen_labels import ChosenLabels
from kcdet.results.corrections import DETECTED, SOURCE
from kcdet.results.measuring import Measure


def selected_time(night: Night, options: Mapping[str, Any]) -> Spans:
    """The time of a night that ``start``, ``end`` (s), ``cycle`` and ``half`` (from 1) keep."""
    kept = Spans(*_limits_s(options))
    for period in ("cycle", "half"):
        if numbers := as_list(options[period]):
            found, chosen = periods(night, period), Spans()
            if max(numbers) > len(found):
                has = counted(len(found), "cycle") if period == "cycle" else "no sleep"
                warn(f"{night.name} has {has}, so no {period} {max(numbers)}.")
            for number, spans in enumerate(found, start=1):
                chosen |= spans if number in numbers else Spans()
            kept &= chosen
    return kept


def _limits_s(options: Mapping[str, Any]) -> tuple[float, float]:
    first_s = options["start"] or 0.0
    last_s = math.inf if options["end"] is None else options["end"]
    if not 0 <= first_s < last_s:
        raise KcdetError(
            f"Cannot keep the time from {first_s:g} to {last_s:g} s. "
            "--start must be 0 or more, and --end later than it."
        )
    return first_s, last_s


def periods(night: Night, period: str) -> list[Spans]:
    """The night's sleep cycles, or its halves."""
    from kcdet.analysis.cycles import night_halves, sleep_cycles

    if night.hypnogram is None:
        raise KcdetError(
            f"{night.name} has no hypnogram, so it cannot be divided by {period}. "
            "Give one with --hypnogram FILE, or --hypnogram auto."
        )
    return (sleep_cycles if period == "cycle" else night_halves)(night.hypnogram)


@dataclass(frozen=True, eq=False)
class Plan:
    """The models to run, and the checked ``PlanOptions`` that say what to do with them."""

    models: tuple[Model, ...]
    options: Mapping[str, Any]
    automatic_stages: bool = False
    corrections: ChosenLabels | None = None

    def __post_init__(self) -> None:
        _limits_s(self.options)

    def stages_of(self, model: Model) -> tuple[str, ...]:
        """The stages that a model searches: the chosen ones, or else its own."""
        return self.options["stages"] or model.recipe.stages

    def load(self, source: NightSource) -> Night:
        """Open a night, with its marks only if a model needs them."""
        return source.load(marks=any(model.uses_marks for model in self.models), artefacts="auto")

    def search(self, model: Model, night: Night, trace: Trace) -> ChannelSearch:
        """What a model finds on one channel."""
        stages = self.stages_of(model)
        events = model.detect(trace, stages, recording=night.name)
        events = events.assign(**{SOURCE: DETECTED}, model=model.name)
        analysed = analysed_by_stage(trace, stages)
        return ChannelSearch(trace.name, model.event, model.name, events, analysed)

    def measure_of(self, model: Model) -> Measure:
        """How the events that a scorer adds to a model's are measured."""
        return model.measure

    def unscored(self, night: Night, channel: Channel) -> Spans:
        """The time of a channel that does not count although its signal may be good."""
        return Spans()

    def known_facts(self, night: Night) -> dict[str, Any]:
        """What run.json is to say of a night, whatever running this plan on it shows."""
        return {}

    def to_json(self) -> dict[str, Any]:
        """The ``parameters``, named as the flags, and the ``models`` of run.json."""
        parameters = {**self.options, "automatic_stages": self.automatic_stages}
        parameters |= self.corrections.to_json() if self.corrections else {}
        models = {
            model.name: {
                "event": model.event,
                "stages": self.stages_of(model),
                "threshold": None if model.recipe.is_rule else model.threshold,
                "ramps": model.classifier is not None and model.classifier.ramps is not None,
                "sha256": model_hash(model),
                "recipe": model.recipe.model_dump(),
                "card": dict(model.card),
            }
            for model in self.models
        }
        return {"parameters": parameters, "models": models}
