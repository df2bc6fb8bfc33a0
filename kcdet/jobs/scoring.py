"""Helpers of the jobs that score detectors."""

from collections.abc import Iterable

from kcdet.core.errors import KcdetError
from kcdet.core.messages import Message
from kcdet.events.kinds import parse_event
from kcdet.io.atomic import PathLike
from kcdet.models.model import Model
from kcdet.training.detector import Detector, as_model


def model_for(event: str, source: PathLike | Detector) -> Model:
    """A finished model or rule, which must find that kind of event."""
    model, kind = as_model(source), parse_event(event)
    if model.event != kind:
        raise KcdetError(f"The model {model.name} finds {model.event}, not {kind}.")
    return model


def cautions(messages: Iterable[Message], models: Iterable[Model] = ()) -> list[str]:
    """The job's warnings and those on the models' cards, for the top of a page of scores."""
    warnings = [message.text for message in messages if message.level == "warning"]
    on_cards = filter(None, (model.card.get("caution") for model in models))
    return list(dict.fromkeys([*warnings, *on_cards]))
