"""What channel labels mean, and which channel a name stands for."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from kcdet.core.errors import KcdetError, listing
from kcdet.core.recording import Channel, ChannelKind, Recording
from kcdet.io.tables.text import plain_words

MASTOIDS = ("M1", "M2")
KIND_OF_TYPE: dict[str, ChannelKind] = {
    **dict.fromkeys(("eeg", "seeg", "ecog"), "eeg"),
    **dict.fromkeys(("eog", "heog", "veog"), "eog"),
    "emg": "emg",
    "ecg": "ecg",
}
"""For the channel types of MNE and BIDS."""

_ROWS = ("Fp", "AF", "F", "FT", "FC", "T", "C", "TP", "CP", "P", "PO", "O", "I")
_SITES = {
    site.casefold(): site
    for site in (*(f"{row}{place}" for row in _ROWS for place in ("z", *range(1, 11))), *MASTOIDS)
}
_SYNONYMS = {"a1": "m1", "a2": "m2", "t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
# Linked ears: through a resistor, or computed.
_SYNONYMS |= {"ler": "cle", "le": "cle"}
_SITE = "|".join(sorted([*_SITES, "a1", "a2"], key=len, reverse=True))
_JOINED_PAIR = re.compile(f"({_SITE})({_SITE})")
_TYPE_WORDS = ("eeg", "eog", "emg", "ecg", "psg")
_VENDOR_WORDS = re.compile(r"pol|raw|exg|bip|ch|chan|channel|signal|(eeg|ch|chan)?\d+")
# After an unknown word these may be its reference, or the number of some other input.
_UNSURE_SITE = re.compile(r"[amtpi][12]")
_NUMBERED = re.compile(r"e\d+")
_EYES = "loc|roc|luc|rlc"
_KIND_PATTERNS: tuple[tuple[ChannelKind, str], ...] = (
    ("other", r"\bimp\b|\bimped|\boff\b|\bquality|\bstatus|\btrigger|\bmarker|\bhypno|\bstage"),
    # What headbands derive from their EEG: band powers, and the quality of each contact.
    ("other", r"\b(delta|theta|alpha|sigma|beta|gamma|pow|power|hsi|cq|eq)\b"),
    ("eog", rf"eog|\b({_EYES})([am][12])?\b|\beye|\bauge|\boeil|\bojo"),
    ("ecg", r"e[ck]g"),
    ("other", r"\b(leg|jambe|bein|pierna|tib|plm|[lr]at\b|[lr]leg)"),
    ("emg", r"emg|\b[lrc]?chin|menton|\bsubment|\bkinn"),
    ("other", r"\b(resp|flow|airflow|press|thor|abd|snor|s[ap]o2|puls|pleth|ppg|heart|photic)"),
    ("other", r"\b(acc(el\w*)?|gyro\w*|imu|temp|battery|timestamps?|counter|packet|index)\b"),
)
# These do not outweigh a site or the word EEG.
_SPARE_INPUTS = r"\b(aux|analog|digital|other|not used|optics|headbandon|mellow|concentration)"


class Derivation(NamedTuple):
    """A label without its spelling: ``EEG C3-A2`` is ``c3`` against ``m2``."""

    active: str
    reference: str


def derivation(name: str) -> Derivation:
    """The two sides of a label. The reference is blank where the label names none."""
    words = plain_words(name).split()
    words = [word for word in words if word not in _TYPE_WORDS] or words or [name]
    words = _without_prefix(words, name)
    words[0] = re.sub(f"^eeg(?=({_SITE})+$)", "", words[0])
    if pair := _JOINED_PAIR.fullmatch(words[0]):
        words[:1] = pair.groups()
    active, *rest = (_SYNONYMS.get(word, word) for word in words)
    return Derivation(active, " ".join(word for word in rest if word != "ref"))


def electrode(name: str) -> str | None:
    """The 10-20 site of a label, by its modern name: ``EEG O1-A2`` is ``O1``, ``T3`` is ``T7``."""
    return _SITES.get(derivation(name).active)


def is_against_mastoid(name: str) -> bool:
    """Whether a label names a mastoid or an ear, or both, as its reference."""
    return derivation(name).reference.startswith(("m", "cle"))


def kinds_of(names: Sequence[str], *, unnamed: ChannelKind = "other") -> list[ChannelKind]:
    """What each label of a recording measures; ``unnamed`` is for those that do not say."""
    # E1 and E2 are the eyes in a sleep montage, but only two of many in a geodesic net.
    is_net = sum(bool(_NUMBERED.fullmatch(derivation(name).active)) for name in names) > 8
    return [_kind_of(name, is_net=is_net) or unnamed for name in names]


def find_channel(recording: Recording, name: str) -> Channel:
    """The one channel that a name stands for, or an error that lists the choices."""
    found = matching(recording.channels, name)
    if len(found) == 1:
        return found[0]
    if found:
        raise KcdetError(
            f"{recording.name}: '{name}' could be any of {listing(c.name for c in found)}. "
            "Name one in full."
        )
    ordered = sorted(recording.channels, key=lambda channel: channel.kind != "eeg")
    raise KcdetError(
        f"{recording.name} has no channel '{name}'. It has: {listing(c.name for c in ordered)}."
    )


def matching(channels: Sequence[Channel], name: str) -> list[Channel]:
    """The channels that match a name most closely.

    ``c3`` matches C3 against any reference. ``C3-M2`` also matches ``EEG C3-A2``, not ``C3-M1``.
    """
    wanted = derivation(name)
    tests: list[Callable[[Channel], bool]] = [
        lambda channel: name in (channel.name, channel.label),
        lambda channel: name.strip().casefold() == (channel.label or channel.name).casefold(),
        lambda channel: plain_words(name) == plain_words(channel.name),
        lambda channel: wanted == derivation(channel.name),
        lambda channel: (
            not wanted.reference
            and channel.kind != "other"
            and wanted.active == derivation(channel.name).active
        ),
    ]
    found = next((found for test in tests if (found := [c for c in channels if test(c)])), [])
    # AF7 is RAW_AF7, not Delta_AF7.
    return [channel for channel in found if channel.kind != "other"] or found


def _without_prefix(words: list[str], name: str) -> list[str]:
    """The words from the site on: ``POL C3`` is C3, but ``X1-Cz`` and ``LOC A2`` are pairs."""
    for index, word in enumerate(words):
        if re.fullmatch(rf"({_SITE}){{1,2}}|e\d+|{_EYES}", word):
            is_known = all(map(_VENDOR_WORDS.fullmatch, words[:index]))
            is_unsure = _UNSURE_SITE.fullmatch(word) or re.search(rf"(?i)[-:/–] *{word}\b", name)
            return words[index:] if is_known or not is_unsure else words
    return words


def _kind_of(name: str, *, is_net: bool) -> ChannelKind | None:
    words, active = plain_words(name), derivation(name).active
    # Nihon Kohden's $A1 only records how the ears were switched.
    if "$" in name and active in ("m1", "m2"):
        return "other"
    for kind, pattern in _KIND_PATTERNS:
        if re.search(pattern, words):
            return kind
    if _NUMBERED.fullmatch(active) and (is_net or active in ("e1", "e2")):
        return "eeg" if is_net else "eog"
    if active in _SITES or "eeg" in words:
        return "eeg"
    return "other" if re.search(_SPARE_INPUTS, words) else None
