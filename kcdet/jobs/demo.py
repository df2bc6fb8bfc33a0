"""The demo: training, scoring and detection on simulated nights."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kcdet.core.errors import KcdetError
from kcdet.core.messages import note
from kcdet.events.kinds import BUILT_IN
from kcdet.io.atomic import PathLike, locks_folder, staged_file
from kcdet.io.datasets.dataset import load_dataset
from kcdet.jobs.crossval import crossval
from kcdet.jobs.detect import detect
from kcdet.jobs.simulate import simulate
from kcdet.jobs.train import train
from kcdet.training.stores import sqlite_uri
from kcdet.training.tracking import STORE

MODEL = "my-kcomplex.kcdet"
_DATA = "simulated"
_NIGHTS = 5
_HOURS = 0.75
_VARIABLE = "MLFLOW_TRACKING_URI"


@locks_folder("out")
def demo(out: PathLike) -> dict[str, Any]:
    """Simulate, cross-validate, train, save, load and detect; return the cross-validated scores."""
    folder = Path(out)
    if folder.is_dir() and not (folder / _DATA).is_dir():
        for name in ("events.csv", "metrics.json", "report.html"):
            if (folder / name).exists():
                raise KcdetError(f"{folder} holds a {name} that the demo would replace.")
    note(f"Simulating {_NIGHTS} short nights.")
    nights = load_dataset(simulate(folder / _DATA, nights=_NIGHTS, hours=_HOURS))
    marked, new = nights[:-1], nights[-1]
    with _tracking_in(folder):
        note(f"Cross-validating a K-complex detector on {len(marked)} of them.")
        metrics = crossval(marked, event="kcomplex", out=folder)
        note(f"Training it on all {len(marked)}.")
        train(marked, event="kcomplex", out=folder / MODEL)
    note("Detecting in the last night, with the shipped detectors for the other events.")
    detect(new, event=BUILT_IN, model=folder / MODEL, out=folder / "night", report=True)
    with staged_file(folder / "events.csv") as staged:
        shutil.copyfile(folder / "night" / "events.csv", staged)
    return metrics


@contextmanager
def _tracking_in(folder: Path) -> Iterator[None]:
    """Keep the demo's runs in its own folder, unless the user has chosen a store."""
    if os.environ.get(_VARIABLE):
        yield
        return
    os.environ[_VARIABLE] = sqlite_uri(folder / STORE)
    try:
        yield
    finally:
        del os.environ[_VARIABLE]
