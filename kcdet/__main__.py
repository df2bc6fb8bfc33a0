"""The process behind ``kcdet`` and ``python -m kcdet``."""

from kcdet.runtime.garbage import collect_less_often


def run() -> None:
    """Run the command line."""
    collect_less_often()
    from kcdet.cli.main import main

    main()


if __name__ == "__main__":
    run()
