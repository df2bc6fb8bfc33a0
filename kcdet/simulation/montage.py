"""Where electrodes sit, and how strongly a source shows at each.

The head is a disc seen from above: x to the right, y to the nose, Cz at the origin, and T7, Fpz,
T8 and Oz at a distance of 1.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from kcdet.core.errors import KcdetError
from kcdet.core.recording import ChannelKind

DEFAULT_CHANNELS = ("F3", "C3", "C4", "O1", "EOG", "EMG")

_ROWS = {"N": 5, "FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5}
_OTHER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_OTHER_NAMES |= {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
_SCALP_NAME = re.compile(rf"(?:EEG )?({'|'.join([*_ROWS, 'A', 'M'])})(Z|10|[1-9])(?:-\w+)?")
_EYE_NAME = re.compile(r"EOG.*|[LR]OC(-\w+)?|E[12](-\w+)?")
_RIGHT_EYE = re.compile(r"ROC.*|E2.*|EOG\W*(2|R|RIGHT)\b.*")


class Site(NamedTuple):
    """One channel's name, kind and place."""

    name: str
    kind: ChannelKind
    x: float
    y: float


C3 = Site("C3", "eeg", -0.5, 0.0)


def locate(names: Sequence[str]) -> list[Site]:
    """The site of each 10-20 or 10-10 name, EOG or EMG. At least one must be EEG."""
    if len({name.casefold() for name in names}) < len(names):
        raise KcdetError(f"A channel is named twice in {', '.join(names)}. Name each once.")
    sites = [_locate(name) for name in names]
    if not any(site.kind == "eeg" for site in sites):
        raise KcdetError("A simulated night needs an EEG channel. Add one, such as C3.")
    return sites


def most_central(sites: Sequence[Site]) -> Site:
    """C3, C4 or Cz, in that order, or else the EEG site nearest to one of them."""

    def rank(site: Site) -> tuple[float, bool, float]:
        distance = min(math.dist((site.x, site.y), (x, 0)) for x in (C3.x, 0, -C3.x))
        return distance, site.x == 0, site.x

    return min((site for site in sites if site.kind == "eeg"), key=rank)


def field(site: Site, x: float, y: float, spread: float) -> float:
    """How much of a Gaussian source at ``x, y`` reaches a site: 1 right above it."""
    return math.exp(-((site.x - x) ** 2 + (site.y - y) ** 2) / (2 * spread**2))


def _locate(name: str) -> Site:
    text = name.strip().upper()
    if _EYE_NAME.fullmatch(text):
        return Site(name, "eog", 0.75 if _RIGHT_EYE.fullmatch(text) else -0.75, 1.3)
    if text.startswith(("EMG", "CHIN")):
        return Site(name, "emg", 0.0, 3.0)
    match = _SCALP_NAME.fullmatch(text)
    if match:
        match = _SCALP_NAME.fullmatch(_OTHER_NAMES.get(match[1] + match[2], text))
    if not match or match[1] not in _ROWS:
        raise KcdetError(
            f"Cannot simulate a channel named '{name}'. "
            "Use 10-20 or 10-10 names such as C3 or FCz, EOG or EMG."
        )
    row, number = _ROWS[match[1]], 0 if match[2] == "Z" else int(match[2])
    column = (number + 1) // 2 * (-1 if number % 2 else 1)
    # Each row runs from the midline to the rim, which it meets at 18 degrees a row from the ears.
    # Fp1 and O1 are on the rim already.
    along = column / 4 if abs(row) < 4 else min(max(column, -1), 1)
    angle = math.radians(18 * min(max(row, -4), 4))
    rim_y = math.sin(angle) * max(abs(row) / 4, 1)
    return Site(name, "eeg", along * math.cos(angle), row / 4 + along**2 * (rim_y - row / 4))
