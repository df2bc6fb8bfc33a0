"""The process behind ``kcdet`` and ``python -m kcdet``."""

import os

from kcdet.runtime.garbage import collect_less_often


def run() -> None:
    """Run the command line."""
    collect_less_often()
    # kcdet's matrices are small: further threads only keep other cores spinning.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from kcdet.cli.main import main

    main()


if __name__ == "__main__":
    run()
