"""Which hypnograms does the check flag? python -m experiments.hypnogram_check DATA"""

import sys
from dataclasses import replace
from pathlib import Path

import kcdet
from experiments.tables import print_table
from kcdet.core.messages import collect_messages
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.recordings.hypnogram_check import check_hypnogram

SHIFTS_MIN = (1, 5, 60)


def is_flagged(source: NightSource, artefacts: str) -> bool:
    """Whether the check says that the night's stages do not fit its EEG."""
    with collect_messages(forward=False):
        night = source.load(marks=False, artefacts=artefacts)
        return check_hypnogram(kcdet.Trace.of(night)).agrees is False


def cases(data: Path) -> dict[str, list[NightSource]]:
    """The correct pairs, and the one whole night with stages that are not its own."""
    ucd = list(kcdet.load_dataset(data / "ucd"))
    whole = next(night for night in ucd if night.name == "ucddb018")
    # With a stated offset, a hypnogram of another length is not refused before it is checked.
    whole = replace(whole, options=whole.options | {"hypnogram_offset": 0.0})
    own = whole.load().hypnogram
    swapped = [{"R": "N3", "N3": "R"}.get(stage, stage) for stage in own.stage]
    others = [night.hypnogram for night in ucd if night.name != whole.name]
    wrong = {
        "Other nights' hypnograms": [*others, *sorted((data / "hypnograms-boas").glob("*.tsv"))],
        **{f"Shifted by {minutes} min": [own.shifted(60 * minutes)] for minutes in SHIFTS_MIN},
        "R and N3 swapped": [kcdet.Hypnogram(own.onset, own.end, swapped)],
    }
    return {"Correct pairs": [*ucd, *kcdet.load_dataset(data / "dreams-spindles")]} | {
        name: [replace(whole, hypnogram=each) for each in given] for name, given in wrong.items()
    }


def main() -> None:
    """Print the counts that docs/accuracy.md quotes. Only ``detect`` excludes artefacts first."""
    rows = (
        [name, len(nights), *(sum(is_flagged(n, how) for n in nights) for how in ("none", "auto"))]
        for name, nights in cases(Path(sys.argv[1])).items()
    )
    print_table(["Case", "Number", "Flagged as in info", "Flagged as in detect"], rows)


if __name__ == "__main__":
    main()
