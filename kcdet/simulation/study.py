"""Who sleeps in a simulated study, on which night, and under which condition."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcdet.core.errors import KcdetError, refuse_negative_seed
from kcdet.simulation.sleeper import Sleeper, around

_LARGEST_EFFECT = 3.0
_NIGHT_TO_NIGHT = 0.06
_MEMORY_MEAN = 60.0
_MEMORY_PER_DENSITY = 7.0
_MEMORY_SD = 4.0


class PlannedNight(NamedTuple):
    """One night to simulate. ``columns`` go into the manifest."""

    name: str
    subject: str
    seed: int
    sleeper: Sleeper
    columns: dict[str, str]


def plan_study(*, nights: int, seed: int, paired: bool, effect: float) -> list[PlannedNight]:
    """Nights that alternate between groups a and b, or between before and after if ``paired``.

    ``effect`` multiplies the spindle density of b or after. More nights leave the first unchanged.
    """
    _check(nights=nights, seed=seed, paired=paired, effect=effect)
    column, levels = ("condition", ("before", "after")) if paired else ("group", ("a", "b"))
    plan = []
    for index in range(nights):
        person, level = index // 2 if paired else index, index % 2
        sleeper = Sleeper.draw(np.random.default_rng([seed, person, 1]))
        rng = np.random.default_rng([seed, index, 2])
        density = around(rng, sleeper.spindle_density, _NIGHT_TO_NIGHT) * (effect if level else 1)
        gain = _MEMORY_PER_DENSITY * (density - Sleeper().spindle_density)
        memory = rng.normal(_MEMORY_MEAN + gain, _MEMORY_SD)
        plan.append(
            PlannedNight(
                name=f"night{index + 1:02}",
                subject=f"subject{person + 1:02}",
                seed=int(rng.integers(2**32)),
                sleeper=replace(sleeper, spindle_density=density),
                columns={column: levels[level], "memory": f"{memory:.1f}"},
            )
        )
    return plan


def _check(*, nights: int, seed: int, paired: bool, effect: float) -> None:
    if nights < 1:
        raise KcdetError(f"Cannot simulate {nights} nights. Ask for 1 or more.")
    if paired and nights % 2:
        raise KcdetError(
            f"A paired study has two nights for each subject, and {nights} is odd. "
            f"Ask for {nights + 1} nights."
        )
    if not 0 <= effect <= _LARGEST_EFFECT:
        raise KcdetError(
            f"Cannot simulate an effect of {effect:g}. It multiplies the spindle density: "
            f"give 0 to {_LARGEST_EFFECT:g}, where 1 is no effect."
        )
    refuse_negative_seed(seed)
