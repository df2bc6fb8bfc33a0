"""K-complex detectors against the experts of the DREAMS K-complexes Database.

python -m experiments.dreams_kcomplexes FOLDER
"""

from collections.abc import Sequence

from experiments.marked_study import run_study


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the study."""
    run_study(__doc__, ["kcomplex"], arguments)


if __name__ == "__main__":
    main()
