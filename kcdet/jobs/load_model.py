"""Opening a model of any kind."""

from kcdet.detection.detector import Detector, as_detector, as_model
from kcdet.io.atomic import PathLike


def load_model(model: PathLike) -> Detector:
    """A trained detector from a ``.kcdet`` file, or a shipped model or rule by its name."""
    return as_detector(as_model(model))
