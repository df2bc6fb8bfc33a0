"""Checks and conversions of the arguments that several jobs take."""

from collections import Counter
from collections.abc import Iterable

from kcdet.core.errors import KcdetError
from kcdet.events.kinds import parse_event
from kcdet.io.atomic import PathLike
from kcdet.jobs.options import Overrides
from kcdet.models.overrides import overridden_recipe
from kcdet.models.recipe import Recipe


def recipe_for(event: str, recipe: PathLike | Recipe | None, changes: Overrides = None) -> Recipe:
    """The recipe that was asked for, or else the event's default one."""
    kind = parse_event(event)
    chosen = Recipe.load(recipe or kind)
    if chosen.event != kind:
        raise KcdetError(f"The recipe {chosen.name} is for {chosen.event}, not for {kind}.")
    return overridden_recipe(chosen, changes)


def wants_stages(event: str, **for_events_only: object) -> bool:
    """Whether a job is about sleep stages. If so, refuse the options that it has no use for."""
    if event.strip().casefold() != "stages":
        return False
    for option, value in for_events_only.items():
        if value is not None:
            raise KcdetError(f"--{option} has no meaning with --event stages. Leave it out.")
    return True


def check_iou(iou: float) -> None:
    """Refuse an overlap that no pair, or every pair, could reach."""
    if not 0 < iou <= 1:
        raise KcdetError(f"An intersection over union of {iou} is not above 0 and at most 1.")


def check_seed(seed: int) -> None:
    """Refuse a seed that scikit-learn does not take."""
    if not 0 <= seed < 2**32:
        raise KcdetError(f"The seed {seed} is not between 0 and {2**32 - 1}.")


def unique_names(names: Iterable[str]) -> list[str]:
    """The names, with a number after each repeat."""
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return unique
