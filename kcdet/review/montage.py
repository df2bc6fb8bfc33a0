"""Which channels a scorer sees first, and in what order."""

from collections.abc import Iterable
from typing import get_args

from kcdet.core.recording import Channel, ChannelKind
from kcdet.io.recordings.channel_names import MASTOIDS, derivation, electrode

_MOST_SHOWN = {"eeg": 3, "eog": 2, "emg": 1}
# The AASM manual's frontal, central and occipital sites, then their backups.
_SCORING_SITES = ("F4", "C4", "O2", "F3", "C3", "O1")


def by_kind(channels: Iterable[Channel]) -> list[Channel]:
    """EEG, then EOG, EMG, ECG and the rest, each in the file's order."""
    return sorted(channels, key=lambda channel: get_args(ChannelKind).index(channel.kind))


def usual_channels(marked: Channel, channels: Iterable[Channel]) -> list[str]:
    """A few more EEG sites, the eyes and the chin, each once and against a mastoid if possible."""
    chosen: dict[str, list[str]] = {kind: [] for kind in _MOST_SHOWN}
    seen = {derivation(marked.name).active}
    for channel in sorted(channels, key=_rank):
        site, names = derivation(channel.name).active, chosen.get(channel.kind, [])
        if site not in seen and len(names) < _MOST_SHOWN.get(channel.kind, 0):
            names.append(channel.name)
            seen.add(site)
    return [name for names in chosen.values() for name in names]


def _rank(channel: Channel) -> tuple[bool, int, bool]:
    site = electrode(channel.name)
    place = _SCORING_SITES.index(site) if site in _SCORING_SITES else len(_SCORING_SITES)
    return site in MASTOIDS, place, not derivation(channel.name).reference.startswith("m")
