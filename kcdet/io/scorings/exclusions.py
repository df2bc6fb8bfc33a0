"""The rows of a scoring that say which time to leave out, and of which channels."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from kcdet.core.errors import KcdetError, counted, listing
from kcdet.core.exclusions import Exclusion
from kcdet.core.messages import note, warn
from kcdet.core.night import Night
from kcdet.core.recording import Channel, Recording
from kcdet.core.spans import Spans
from kcdet.io.recordings.channel_names import derivation, electrode, matching
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.stages import has_stages
from kcdet.io.scorings.vocabulary import stage_of
from kcdet.io.tables.cells import is_number
from kcdet.io.tables.text import plain_words

ANNOTATED, AROUSAL, LISTED = "annotated", "arousal", "listed"

# MNE calls bad whatever starts so, and puts a BrainVision marker's type and a slash before it.
_BAD = re.compile(r"(?i)(^|/)\s*bad")
_ARTEFACT = re.compile(r"art[ei]fa[ck]t")
_AROUSAL = re.compile(r"arousal|micro ?eveil|microdespertar|weckreaktion")
_EITHER = f"({_ARTEFACT.pattern}|{_AROUSAL.pattern})"
# The negation must be of that word: a non-respiratory arousal is an arousal.
_NEGATED = re.compile(
    rf"\b(non ?|(no|not|keine?|without|ohne|sans|sin|free of|free from) .*){_EITHER}"
    rf"|{_EITHER}\w* ?(free|frei\b|\bno$)"
)
_OTHER_SENSOR = re.compile(
    r"\b(s[pa]o2|oxim|oxygen|desat|pulse?\b|pleth|resp|flow|nasal|thor|abd|snor|[et]\w?co2|blood"
    r"|temp(erature)?\b|ph\b|position|heart|hr\b|leg\b)"
)
_EVERY_CHANNEL = ("", "all", "eeg")


def exclusion_reason(label: str) -> str:
    """Why a row with this label could be left out: ``ANNOTATED``, ``AROUSAL``, or else blank."""
    if _BAD.search(label):
        return ANNOTATED
    words = _NEGATED.sub("", plain_words(label))
    if _ARTEFACT.search(words) and not _OTHER_SENSOR.search(words):
        return ANNOTATED
    return AROUSAL if _AROUSAL.search(words) else ""


def exclusions_in(
    scoring: Scoring, night: Night, wanted: Collection[str], *, listed: bool = False
) -> Iterator[Exclusion]:
    """The rows of an aligned scoring whose ``exclusion_reason`` is ``wanted``.

    A ``listed`` file was given as spans to leave out, so all its rows count unless it is a whole
    scoring, with stages or signals. Channels are named as in the file.
    """
    recording, every_row = night.recording, listed and not _is_whole_scoring(scoring)
    meaning = {label: exclusion_reason(label) for label in set(scoring.label)}
    if every_row and AROUSAL in wanted:
        _warn_of_other_rows(scoring, meaning)
    if every_row:
        meaning = {label: label.strip() or LISTED for label in meaning}
    else:
        meaning = {label: reason for label, reason in meaning.items() if reason in wanted}
    reasons = np.array([meaning.get(label, "") for label in scoring.label], str)
    if scoring.onset is None or scoring.duration is None:
        if listed and scoring.label:
            raise KcdetError(f"{scoring.source} needs the columns onset and duration, in seconds.")
        return
    onset = scoring.onset - scoring.centred * scoring.duration / 2
    # Unlike its marks, the spans of a cohort may leave a night out.
    rows = (reasons != "") & scoring.rows_naming(["", night.name, recording.name])
    if listed and not every_row and not meaning:
        warn(f"{scoring.source} is a whole scoring with no artefact in it, so it excludes nothing.")
    if points := np.sum(rows & ~(scoring.duration > 0)):
        problem = f"{scoring.source} has {counted(int(points), 'span')} to exclude with no duration"
        if every_row:
            raise KcdetError(f"{problem}. Give each a duration above 0, in seconds.")
        note(f"{problem}. Only those with a duration are left out.")
    rows &= scoring.duration > 0
    outside = rows & ~((onset < recording.duration_s) & (onset + scoring.duration > 0))
    if every_row and outside.any():
        raise KcdetError(
            f"{scoring.source} has a span at {onset[outside][0]:g} s, outside the "
            f"{recording.duration_s:g} s of {recording.name}. Check that they belong together, "
            "and that its times are in seconds."
        )
    several, one = scoring.detail("channels"), scoring.detail("channel")
    # An arousal is scored on one channel, but it is a state of the whole brain.
    channels = np.where(reasons == AROUSAL, "", np.where(several != "", several, one))
    for reason, channel in sorted({*zip(reasons[rows], channels[rows], strict=True)}):
        own = rows & (reasons == reason) & (channels == channel)
        spans = Spans(onset[own], onset[own] + scoring.duration[own])
        everywhere = channel.strip().casefold() in _EVERY_CHANNEL
        yield Exclusion(spans, str(reason), None if everywhere else str(channel))


def _warn_of_other_rows(scoring: Scoring, reasons: Mapping[str, str]) -> None:
    """A file that was given for its arousals may hold apnoeas or spindles as well."""
    others = sorted(label for label, reason in reasons.items() if label and not reason)
    if others and AROUSAL in reasons.values():
        warn(
            f"Every row of {scoring.source} is excluded, not only its arousals: also "
            f"{listing(others, most=5)}. Remove the rows whose time should count."
        )


def _is_whole_scoring(scoring: Scoring) -> bool:
    """Wake and movement are stages, but without sleep beside them they are reasons to exclude."""
    labels = {*scoring.label, *(scoring.stage or ())}
    has_sleep = any(stage_of(each) in ("N1", "N2", "N3", "R") or is_number(each) for each in labels)
    return scoring.in_recording or (has_sleep and has_stages(scoring))


def affected(
    name: str, recording: Recording, chosen: Sequence[Channel], references: Sequence[Channel]
) -> list[str] | None:
    """The channels that an artefact on ``name`` spoils: its own, and those derived from it.

    ``name`` may list several. The answer is ``None`` if the recording has no such channel.
    """
    found = matching(recording.channels, name) or matching(chosen, name)
    if not found and len(parts := re.split("[;,:]", name)) > 1:
        each = [affected(part, recording, chosen, references) for part in parts if part.strip()]
        return None if None in each else [channel for part in each for channel in part or ()]
    # A scorer may have seen C3-M2 where the file holds C3.
    found = found or (matching(recording.channels, site) if (site := electrode(name)) else [])
    if not found:
        return None
    if {channel.name for channel in found} & {channel.name for channel in references}:
        return [channel.name for channel in (*found, *chosen)]
    sites = {derivation(channel.name).active for channel in found}
    recorded = {channel.name for channel in recording.channels}
    pairs = [c for c in chosen if c.name not in recorded and sites & {*derivation(c.name)}]
    return [channel.name for channel in (*found, *pairs)]
