"""Exporting a detector for use without kcdet's own files."""

import re
import warnings
from collections.abc import Mapping
from importlib.metadata import requires, version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from kcdet.core.errors import KcdetError, choose
from kcdet.core.public import public
from kcdet.dsp.trace import RATE
from kcdet.io.atomic import PathLike, make_whole, staged_file, staged_folder
from kcdet.io.swap import names_under
from kcdet.jobs.command_options import EXPORT
from kcdet.models.model import Model
from kcdet.models.model_file import is_model_file, save_model
from kcdet.models.onnx_export import onnx_bytes
from kcdet.training.detector import Detector, as_model
from kcdet.training.tracking import configure_mlflow

# Exported models name their loader, so this name must be importable in every release.
_LOADER = "kcdet.detection.mlflow_export"
_EPOCH_S = 30.0
_UNUSED_BY_DETECTION = {"fastapi", "imbalanced-learn", "matplotlib", "optuna", "typer", "uvicorn"}


@public(EXPORT)
def export(model: PathLike | Detector, *, format: str, out: PathLike) -> Path:
    """Export a detector to ONNX or MLflow.

    Parameters
    ----------
    model
        A ``Detector``, a model file, or the name of a shipped model.

    Returns
    -------
    pathlib.Path
        The file or folder that was written.

    Examples
    --------
    >>> import kcdet
    >>> kcdet.export("spindle", format="onnx", out="spindle.onnx").name
    'spindle.onnx'
    """
    loaded, target = as_model(model), Path(out)
    if choose(format, ("onnx", "mlflow"), what="format") == "onnx":
        if is_model_file(target):
            raise KcdetError(f"{target} names a kcdet model. Write to {target.stem}.onnx instead.")
        content = onnx_bytes(loaded)
        with staged_file(target) as staged:
            staged.write_bytes(content)
        return target
    make_whole(target)
    holds_files = any(not path.name.startswith(".kcdet") for path in target.glob("*"))
    if holds_files and not (target / "MLmodel").is_file():
        raise KcdetError(f"{target} holds other files. An MLflow model needs a folder of its own.")
    configure_mlflow()
    # An earlier export's copy of kcdet may hold modules that this one has not.
    earlier = (f"code/kcdet/{name}" for name in names_under(target / "code" / "kcdet"))
    with staged_folder(target, outdated=earlier) as staged:
        _save_mlflow_model(loaded, staged)
    return target


def _save_mlflow_model(model: Model, folder: Path) -> None:
    """Write the model folder. It holds a copy of kcdet's code, and no pickle."""
    from mlflow.models import ModelSignature
    from mlflow.pyfunc import save_model as save_pyfunc
    from mlflow.types import ColSpec, ParamSchema, ParamSpec, Schema, TensorSpec

    signature = ModelSignature(
        inputs=Schema([TensorSpec(np.dtype(np.float64), (-1,))]),
        outputs=Schema([ColSpec(kind, name) for name, kind in _columns(model).items()]),
        params=ParamSchema(
            [
                ParamSpec("sfreq", "double", 0.0),
                ParamSpec("hypnogram", "string", [], (-1,)),
                ParamSpec("epoch_length", "double", _EPOCH_S),
                ParamSpec("stages", "string", ",".join(model.recipe.stages)),
                ParamSpec("threshold", "double", model.threshold),
            ]
        ),
    )
    with TemporaryDirectory() as name, warnings.catch_warnings():
        # An input example would store EEG, and the signature already describes the input.
        warnings.filterwarnings("ignore", ".*input example")
        save_model(model, file := Path(name, "model.kcdet"))
        save_pyfunc(
            str(folder),
            loader_module=_LOADER,
            data_path=str(file),
            code_paths=[str(Path(__file__).parents[1])],
            signature=signature,
            pip_requirements=_requirements(),
            metadata={"event": model.event, "terms": model.card.get("terms")},
        )


class _Served:
    """What MLflow calls."""

    def __init__(self, detector: Detector) -> None:
        self._detector = detector

    def predict(self, model_input: Any, params: Mapping[str, Any]) -> pd.DataFrame:
        if not params.get("sfreq"):
            raise KcdetError("Give the signal's rate in Hz, as in params={'sfreq': 200.0}.")
        stages = list(params["hypnogram"]) or None
        return self._detector.predict(
            np.asarray(model_input),
            sfreq=params["sfreq"],
            hypnogram=stages,
            epoch_length=params["epoch_length"] if stages else None,
            stages=params["stages"],
            threshold=params["threshold"],
        )


def _load_pyfunc(path: str) -> _Served:
    return _Served(Detector.of(as_model(path)))


def _columns(model: Model) -> dict[str, str]:
    """The events table's columns and types, which even a table with no events has."""
    noise_uv = np.random.default_rng(0).normal(0, 20, round(60 * RATE))
    events = Detector.of(model).predict(noise_uv, sfreq=RATE, hypnogram=["N2", "N2"])
    kinds = {"f": "double", "i": "long"}
    return {str(name): kinds.get(dtype.kind, "string") for name, dtype in events.dtypes.items()}


def _requirements() -> list[str]:
    needed = [re.split(r"[^\w.-]", line)[0] for line in requires("kcdet") or () if ";" not in line]
    return [f"{name}=={version(name)}" for name in needed if name not in _UNUSED_BY_DETECTION]
