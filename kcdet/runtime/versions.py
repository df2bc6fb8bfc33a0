"""The versions that a result was made with."""

import platform
from importlib.metadata import version

from kcdet.core.version import __version__


def versions(*packages: str) -> dict[str, str]:
    """The versions of kcdet, Python, NumPy, SciPy and any other installed ``packages``."""
    found = {name: version(name) for name in ("numpy", "scipy", *packages)}
    return {"kcdet": __version__, "python": platform.python_version(), **found}
