"""Which channels are analysed when the user names none, or asks for all."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import note, warn
from kcdet.core.recording import Channel, Recording
from kcdet.io.options import Reading
from kcdet.io.recordings.channel_names import (
    MASTOIDS,
    derivation,
    electrode,
    is_against_mastoid,
    matching,
)
from kcdet.io.recordings.derivations import bipolar, is_mastoid_first, is_pair, reversed_pair
from kcdet.io.recordings.units import live_proportion

SLOWEST_HZ = 32.0
"""Below this rate a channel cannot hold the spindle band."""

_PREFERRED_SITES = ("C3", "C4", "Cz", "Fz", "F3", "F4", "FCz", "Fpz", "Pz", "P3", "P4")
_LIVE_PROPORTION = 0.5
_MOST_PROBED = 8


class _Choice(NamedTuple):
    """A channel that could be the default, and the mastoid to subtract from it, if any."""

    channel: Channel
    mastoid: Channel | None = None


def default_channel(recording: Recording, options: Reading) -> Channel:
    """The most central EEG channel that is alive, against a mastoid if the recording allows."""
    only = recording.channels[0] if len(recording.channels) == 1 else None
    channels = _upright(recording, [only] if only else scalp_channels(recording), options)
    choices = [_Choice(channel) for channel in channels]
    if not options["reference"]:
        choices += _mastoid_choices(recording, channels)
    choices.sort(key=_rank)
    channel, mastoid = _first_alive(recording, choices) if len(choices) > 1 else choices[0]
    chosen = bipolar(recording, channel, mastoid) if mastoid else channel
    if chosen is not only:
        how = f" ({channel.name} minus {mastoid.name})" if mastoid else ""
        if not any(channel.name == stored.name for stored in recording.channels):
            how = " (the reversed pair, inverted)"
        note(f"{recording.name}: analysing channel {chosen.name}{how}. Choose with --channel.")
    return chosen


def all_channels(recording: Recording, options: Reading) -> list[Channel]:
    """Every EEG channel but the mastoids, each with its negative wave negative."""
    return _upright(recording, scalp_channels(recording), options)


def scalp_channels(recording: Recording) -> list[Channel]:
    """The EEG channels as they are stored, without the mastoids if there are others."""
    eeg = [channel for channel in recording.channels if channel.kind == "eeg"]
    if scalp := [channel for channel in eeg if electrode(channel.name) not in MASTOIDS] or eeg:
        return [channel for channel in scalp if channel.sfreq >= SLOWEST_HZ] or scalp
    raise KcdetError(
        f"{recording.name}: no channel is named like EEG. Choose one with --channel: "
        f"{listing(channel.name for channel in recording.channels)}."
    )


def _upright(recording: Recording, channels: list[Channel], options: Reading) -> list[Channel]:
    """The channels, with ``C3-M2`` for any ``M2-C3`` unless the user sets the sign."""
    if options["invert"] or options["reference"]:
        return channels
    kept = [channel for channel in channels if not is_mastoid_first(channel)]
    # Beside C3-Cz, M2-Cz is just the mastoid.
    references = {derivation(channel.name).reference for channel in kept}
    turned = (
        reversed_pair(channel)
        for channel in filter(is_mastoid_first, recording.channels)
        if derivation(channel.name).reference not in references
    )
    return kept + [channel for channel in turned if not matching(kept, channel.name)]


def _mastoid_choices(recording: Recording, channels: list[Channel]) -> Iterator[_Choice]:
    """Each preferred site with the mastoid across the head, where both have one reference."""
    # On caps that count from A1 to A32, A2 is no ear.
    if matching(recording.channels, "A3"):
        return
    for channel in channels:
        site, reference = electrode(channel.name), derivation(channel.name).reference
        if not site or site not in _PREFERRED_SITES or is_against_mastoid(channel.name):
            continue
        for name in {"3": ("M2",), "4": ("M1",)}.get(site[-1], MASTOIDS):
            found = matching(recording.channels, name)
            # Results store the pair's name, which must lead back to the same two channels.
            if len(found) == len(matching(recording.channels, site)) == 1:
                mastoid = found[0]
                alike = (mastoid.kind, mastoid.sfreq) == (channel.kind, channel.sfreq)
                is_new = not matching(recording.channels, f"{site}-{name}")
                if alike and is_new and derivation(mastoid.name).reference == reference:
                    yield _Choice(channel, mastoid)


def _rank(choice: _Choice) -> tuple[int, ...]:
    channel, is_built = choice.channel, choice.mastoid is not None
    site, against_mastoid = electrode(channel.name), is_built or is_against_mastoid(channel.name)
    return (
        channel.sfreq < SLOWEST_HZ,
        site is None,
        # Two scalp sites share their slow waves, which then cancel.
        is_pair(channel) and not against_mastoid,
        site not in _PREFERRED_SITES[:3],
        not against_mastoid,
        is_built,
        _PREFERRED_SITES.index(site) if site in _PREFERRED_SITES else len(_PREFERRED_SITES),
    )


def _first_alive(recording: Recording, choices: list[_Choice]) -> _Choice:
    """If none is alive the fault is not one electrode's, and reading the best will name it."""
    proportions: dict[str, float] = {}
    tried = []
    for choice in choices:
        probed = [_probed(channel, proportions) for channel in choice if channel]
        tried.append((min(proportions[channel.name] for channel in probed), choice))
        if tried[-1][0] >= _LIVE_PROPORTION:
            _report_dead(recording, proportions, probed[0])
            return _Choice(*probed)
        if len(proportions) >= _MOST_PROBED:
            break
    return max(tried, key=lambda each: each[0])[1]


def _report_dead(recording: Recording, proportions: dict[str, float], chosen: Channel) -> None:
    if dead := [name for name, live in proportions.items() if live < _LIVE_PROPORTION]:
        text = f"{recording.name}: skipping {listing(dead)} (flat, or unlike EEG)."
        if electrode(chosen.name) or not any(map(electrode, dead)):
            note(text)
        else:
            warn(
                f"{text} The site of {chosen.name} is unknown: name a central channel with "
                "--channel, and the mastoids with --reference."
            )


def _probed(channel: Channel, proportions: dict[str, float]) -> Channel:
    """Enter how alive a channel is. Its next reader gets the samples that were read for this."""
    if channel.name not in proportions:
        # An error is left for the reader, to whom it says how to read the file.
        proportions[channel.name] = 1.0
        with suppress(KcdetError):
            samples = channel.read()
            proportions[channel.name] = live_proportion(samples, channel.sfreq)
            return replace(channel, read=partial(_kept_once, [samples], channel.read))
    return channel


def _kept_once(kept: list[FloatArray], read: Callable[[], FloatArray]) -> FloatArray:
    with suppress(IndexError):
        return kept.pop()
    return read()
