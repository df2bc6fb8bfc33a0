"""The tables that apply to a BIDS recording, and what channels.tsv says about its channels."""

import re
from dataclasses import replace
from pathlib import Path

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import note, warn
from kcdet.core.recording import Channel, ChannelKind, Recording
from kcdet.io.recordings.channel_names import KIND_OF_TYPE, kinds_of
from kcdet.io.tables.cells import BLANKS
from kcdet.io.tables.sheets import named_table, read_sheet

_RECORDING = re.compile(r"(sub-.+)_i?eeg", re.IGNORECASE)


def entities_of(path: Path) -> dict[str, str]:
    """The ``key-label`` parts of a file's name."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_]+)", path.stem))


def dataset_root(recording: Path) -> Path:
    """The folder that holds the recording's ``sub-`` folder; its own folder if it has none."""
    subject, path = f"sub-{entities_of(recording).get('sub')}", recording
    if subject not in path.parts:
        path = path.absolute()
    above = (folder.parent for folder in path.parents[:3] if folder.name == subject)
    return next(above, recording.parent)


def applicable_tables(recording: Path, suffix: str, *, any_acq: bool = False) -> list[Path]:
    """The ``_SUFFIX.tsv`` files that BIDS's inheritance gives a recording, the nearest first.

    Those lie in its folder or above, and name nothing that it does not.
    """
    if not _RECORDING.fullmatch(recording.stem):
        return []
    own, root = entities_of(recording).items(), dataset_root(recording)
    path = recording.absolute() if root.is_absolute() else recording
    found = []
    for folder in path.parents[: path.parents.index(root) + 1]:
        tables = {
            file: entities_of(file)
            for file in folder.glob(f"*{suffix}.tsv")
            if re.fullmatch(rf"([a-z]+-[^_]+_)*{suffix}", file.stem)
        }
        found += [
            file
            for file in sorted(tables, key=lambda file: (-len(tables[file]), file.name))
            if all(pair in own or (any_acq and pair[0] == "acq") for pair in tables[file].items())
        ]
    return found


def channels_table(recording: Path) -> Path | None:
    """The table of a recording's channels, if it has one."""
    return next(iter(applicable_tables(recording, "channels")), None)


def with_listed_kinds(recording: Recording, path: Path) -> Recording:
    """The recording with the table's types. Bad channels are only analysed when named."""
    try:
        table = named_table(read_sheet(path), ["name", "type", "status"])
    except KcdetError as error:
        warn(f"{error} Going on without it.")
        return recording
    header = [name.casefold() for name in table.header]
    rows = (dict(zip(header, map(str.casefold, r.cells), strict=False)) for r in table.rows)
    listed = {row.get("name"): row for row in rows}
    own = {channel.name: listed.get(channel.name.casefold(), {}) for channel in recording.channels}
    if bad := [name for name, row in own.items() if row.get("status") == "bad"]:
        note(f"{path} marks {listing(bad)} as bad. They are used only if named with --channel.")
    types = {name: row.get("type", "") for name, row in own.items()}
    kinds = _kinds(recording.channels, types)
    channels = (
        replace(channel, kind="other" if channel.name in bad else kind)
        for channel, kind in zip(recording.channels, kinds, strict=True)
    )
    return replace(recording, channels=tuple(channels))


def _kinds(channels: tuple[Channel, ...], types: dict[str, str]) -> list[ChannelKind]:
    """Converters call a channel EEG unless they know better, or call all of them MISC."""
    stated = set(types.values()) - BLANKS
    has_eeg = any(channel.kind == "eeg" for channel in channels)
    trusts_other = "eeg" in map(KIND_OF_TYPE.get, stated)
    kinds = []
    for channel, named in zip(channels, kinds_of(list(types), unnamed="eeg"), strict=True):
        listed = types[channel.name]
        kind = KIND_OF_TYPE.get(
            listed, "other" if trusts_other and listed in stated else channel.kind
        )
        if kind == "eeg":
            kind = channel.kind if has_eeg else named
        kinds.append(kind)
    return kinds
