"""Starting quickly, in processes that are kcdet's own."""

import atexit
import gc
import os
import sys
from importlib import import_module

from kcdet.runtime.plugins import plugin_files

_ALLOCATIONS_OF_START_UP = 400_000
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000
# An environment variable, because local workers must store text as their parent does.
_WITHOUT_PYARROW = "KCDET_WITHOUT_PYARROW"


def prepare_process() -> None:
    """Set up the interpreter and the libraries, before any of those is imported."""
    # Walks over every imported object would cost start-up and exit a third of a second.
    gc.set_threshold(_ALLOCATIONS_OF_START_UP)
    gc.callbacks.append(lambda *_: gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS))
    atexit.register(gc.freeze)
    # kcdet's matrices are small: further threads only keep other cores spinning.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Otherwise pydantic reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if os.environ.get(_WITHOUT_PYARROW):
        import_pandas_without_pyarrow()


def import_pandas_without_pyarrow() -> None:
    """Import pandas as if PyArrow were not installed, unless a plugin might need it.

    MLflow brings PyArrow, and pandas then loads it to store text. That would take a fifth of the
    memory of a night's detection, and a tenth of its time.
    """
    if plugin_files() or sys.modules.keys() & {"pandas", "pyarrow"}:
        return
    os.environ[_WITHOUT_PYARROW] = "1"
    sys.modules["pyarrow"] = None  # type: ignore[assignment]
    try:
        import_module("pandas")
    finally:
        del sys.modules["pyarrow"]
