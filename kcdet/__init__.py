"""Find K-complexes, spindles and slow waves in sleep EEG.

The names here are the public API. Each is imported when first used, so ``import kcdet`` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kcdet.core.version import __version__

if TYPE_CHECKING:
    from kcdet.core.candidates import Candidates as Candidates

_HOMES = {
    "Candidates": "core.candidates",
    "Detector": "detection.detector",
    "Extractor": "features.base",
    "Gate": "localisers.base",
    "Hypnogram": "core.hypnogram",
    "KcdetError": "core.errors",
    "KcdetWarning": "core.errors",
    "Localiser": "localisers.base",
    "Marks": "core.marks",
    "Spans": "core.spans",
    "Trace": "dsp.trace",
    "crossval": "jobs.crossval",
    "detect": "jobs.detect",
    "evaluate": "jobs.evaluate",
    "load_dataset": "io.dataset",
    "load_model": "jobs.load_model",
    "simulate": "jobs.simulate",
    "export": "jobs.export",
    "transfer": "jobs.transfer",
    "plot_pursuit": "jobs.plot_pursuit",
    "from_annotations": "io.events",
    "info": "jobs.info",
    "read_hypnogram": "io.scoring",
    "read_marks": "io.scoring",
    "to_annotations": "io.events",
    "write_events": "io.events",
    "train": "jobs.train",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'kcdet' has no attribute '{name}'")
    return getattr(import_module(f"kcdet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
