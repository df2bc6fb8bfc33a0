"""K-complex and spindle detectors against the experts of MASS SS2.

python -m experiments.mass_ss2 FOLDER
"""

from collections.abc import Sequence

from experiments.marked_study import run_study


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the study."""
    run_study(__doc__, ["kcomplex", "spindle"], arguments)


if __name__ == "__main__":
    main()
