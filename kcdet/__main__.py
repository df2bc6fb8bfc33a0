"""The process behind ``kcdet`` and ``python -m kcdet``."""

from kcdet.runtime.startup import prepare_process


def run() -> None:
    """Run the command line."""
    prepare_process()
    from kcdet.cli.main import main

    main()


if __name__ == "__main__":
    run()
