"""``python -m kcdet`` is the ``kcdet`` command."""

from kcdet.cli.main import main

if __name__ == "__main__":
    main()
