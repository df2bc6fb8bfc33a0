"""``kcdet export``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def export(
    model: Annotated[str, Argument(metavar="MODEL", help="A model file or a shipped model.")],
    format: Annotated[
        str,
        Option(
            metavar="onnx|mlflow",
            help="onnx: the classifier, from features. mlflow: the whole detector, from a signal.",
        ),
    ],
    out: Annotated[Path, Option(metavar="PATH", help="The ONNX file or MLflow folder to write.")],
) -> None:
    """Export a detector to ONNX or MLflow."""
    from kcdet.jobs.export import export

    print(f"Wrote {export(model, format=format, out=out)}.")
