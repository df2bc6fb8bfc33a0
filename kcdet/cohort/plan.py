"""What to detect in every night."""

from dataclasses import dataclass

from kcdet.detection.model import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The models to run and what to do with their events. ``stages`` overrides each model's own."""

    models: tuple[Model, ...]
    stages: tuple[str, ...] | None = None
    reject: tuple[str, ...] = ()
    min_gap_s: float = 0.5
    merge_channels: bool = False
