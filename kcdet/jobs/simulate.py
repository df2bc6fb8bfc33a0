"""Writing a dataset of simulated nights."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from kcdet.core.errors import KcdetError
from kcdet.core.public import public
from kcdet.core.version import __version__
from kcdet.io.atomic import PathLike, locks_folder, staged_folder, write_json
from kcdet.io.tables.frames import write_table
from kcdet.jobs.command_options import SIMULATE
from kcdet.runtime.progress import track
from kcdet.simulation.files import write_night
from kcdet.simulation.montage import DEFAULT_CHANNELS
from kcdet.simulation.study import PlannedNight, plan_study
from kcdet.simulation.synthesis import simulate_night

_MANIFEST = "manifest.csv"
_RECORD = "simulation.json"


@public(SIMULATE)
@locks_folder("out")
def simulate(
    out: PathLike,
    *,
    nights: int = 4,
    hours: float = 1.0,
    seed: int = 0,
    channel: str | Sequence[str] | None = None,
    paired: bool = False,
    effect: float = 1.0,
    cueing: bool = False,
) -> Path:
    """Simulate nights with known events.

    Each night gets an EDF file, a hypnogram, the marks of two simulated scorers and, in ``truth/``,
    the events that were inserted. Nights alternate between the groups a and b.

    Returns
    -------
    pathlib.Path
        The manifest of the nights.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", nights=2, hours=0.1, channel="C3")
    >>> kcdet.load_dataset(manifest)
    <Dataset nights: 2 nights of 2 subjects>
    """
    folder = Path(out)
    plan = plan_study(nights=nights, seed=seed, paired=paired, effect=effect)
    _refuse_to_replace_real_data(folder, plan)
    with staged_folder(folder) as staged:
        rows = []
        for planned in track(plan, "Simulating", total=nights):
            simulated = simulate_night(
                hours=hours,
                seed=planned.seed,
                name=planned.name,
                subject=planned.subject,
                sleeper=planned.sleeper,
                channels=channel or DEFAULT_CHANNELS,
                cueing=cueing,
            )
            rows += [row | planned.columns for row in write_night(staged, simulated)]
        write_table(pd.DataFrame(rows), staged / _MANIFEST)
        record = {
            "kcdet": __version__,
            "parameters": {
                "hours": hours,
                "seed": seed,
                "paired": paired,
                "effect": effect,
                "cueing": cueing,
            },
            "sleepers": {planned.name: asdict(planned.sleeper) for planned in plan},
        }
        write_json(staged / _RECORD, record)
    return folder / _MANIFEST


def _refuse_to_replace_real_data(folder: Path, plan: Sequence[PlannedNight]) -> None:
    """A lab's own manifest.csv or night01.edf is easy to have, and may be its only copy."""
    if (folder / _RECORD).exists():
        return
    names = [f"{night.name}{ending}" for night in plan for ending in (".edf", "_hypnogram.csv")]
    for name in [_MANIFEST, *names, *(f"truth/{night.name}.csv" for night in plan)]:
        if (folder / name).exists():
            raise KcdetError(
                f"{folder / name} exists and is not from an earlier simulation. "
                "Choose another folder with --out."
            )
