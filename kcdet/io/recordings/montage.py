"""From the channels that a user asks for to those that are analysed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.core.messages import warn
from kcdet.core.recording import Channel, Recording
from kcdet.io.options import Reading
from kcdet.io.recordings.channel_names import find_channel
from kcdet.io.recordings.channels import unit_error
from kcdet.io.recordings.default_channel import (
    SLOWEST_HZ,
    all_channels,
    default_channel,
    scalp_channels,
)
from kcdet.io.recordings.derivations import (
    check_common_reference,
    derive,
    difference,
    is_mastoid_first,
    reversed_pair,
)
from kcdet.io.recordings.units import MICROVOLTS_IN, check_amplitude, voltage_unit

__all__ = ["SLOWEST_HZ", "choose_channels", "derive", "references_of"]

_MOST_OTHERS_TRIED = 4
# No amplifier gives 100 V: such a number stands for a missing sample, and would overflow a power.
_LARGEST_UV = 1e8


def choose_channels(
    recording: Recording, names: Sequence[str], options: Reading
) -> tuple[Channel, ...]:
    """The named channels, or the default one, re-referenced and inverted as ``options`` ask."""
    chosen: dict[str, Channel] = {}
    for name in names:
        chosen |= {channel.name: channel for channel in _named(recording, name, options)}
    if not chosen:
        default = default_channel(recording, options)
        chosen = {default.name: default}
    references = references_of(recording, options["reference"])
    if len(references) == 1 and len(chosen) > 1 and any(map(_is_all, names)):
        chosen.pop(references[0].name, None)
    ready = [_prepared(recording, channel, references, options) for channel in chosen.values()]
    if len(ready) > 1 and any(map(_is_all, names)):
        return tuple(replace(c, read=partial(_read_or_mask, c, tuple(ready))) for c in ready)
    return tuple(ready)


def _is_all(name: str) -> bool:
    return name.strip().casefold() == "all"


def _named(recording: Recording, name: str, options: Reading) -> list[Channel]:
    if _is_all(name):
        return all_channels(recording, options)
    parts = re.split("[,;]", name)
    if len(parts) > 1 and name not in [channel.name for channel in recording.channels]:
        return [derive(recording, part.strip()) for part in parts if part.strip()]
    return [derive(recording, name)]


def references_of(recording: Recording, reference: str | None) -> tuple[Channel, ...]:
    """The channels whose mean ``--reference`` subtracts."""
    if not reference:
        return ()
    if reference.strip().casefold() in ("average", "avg"):
        return tuple(scalp_channels(recording))
    names = (name.strip() for name in re.split("[,;+]", reference))
    return tuple(find_channel(recording, name) for name in names if name)


def _prepared(
    recording: Recording, channel: Channel, references: tuple[Channel, ...], options: Reading
) -> Channel:
    where = f"{recording.name}: channel {channel.name}"
    unit = voltage_unit(options["unit"] or channel.unit)
    if unit not in MICROVOLTS_IN:
        raise unit_error(where, channel.unit)
    if channel.sfreq < SLOWEST_HZ:
        raise KcdetError(
            f"{where} is sampled at {channel.sfreq:g} Hz, too slowly for EEG (at least "
            f"{SLOWEST_HZ:g} Hz). Check --channel and --sfreq."
        )
    if channel.kind in ("eog", "emg", "ecg"):
        warn(f"{where} is named like {channel.kind.upper()}, not EEG.")
    if is_mastoid_first(channel) and not (options["invert"] or references):
        upright = reversed_pair(channel).name
        warn(f"{where} is {upright} inverted, so K-complexes start upwards. Choose {upright}.")
    check_common_reference(recording, channel, references)
    read = partial(_read, channel, references, invert=options["invert"], unit=unit, where=where)
    return replace(channel, read=read)


def _read(
    channel: Channel, references: tuple[Channel, ...], *, invert: bool, unit: str, where: str
) -> FloatArray:
    samples = difference(channel, references) if references else channel.read()
    check_amplitude(samples, channel.sfreq, read_as=unit, where=where)
    if max(np.fmax.reduce(samples), -np.fmin.reduce(samples)) > _LARGEST_UV:
        samples = np.where(np.abs(samples) > _LARGEST_UV, np.float32("nan"), samples)
    return -samples if invert else samples


def _read_or_mask(channel: Channel, others: tuple[Channel, ...]) -> FloatArray:
    """A channel, or NaN if it cannot be EEG while another is: then the unit is not at fault."""
    try:
        return channel.read()
    except KcdetError as error:
        for other in others[:_MOST_OTHERS_TRIED]:
            with suppress(KcdetError):
                n_samples = round(len(other.read()) * channel.sfreq / other.sfreq)
                warn(f"{error} It is left out, as other channels can be read.")
                return np.full(n_samples, np.nan, np.float32)
        raise
