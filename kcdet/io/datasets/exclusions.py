"""Gathering what all the files of one night say to leave out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from kcdet.core.errors import KcdetError, listing
from kcdet.core.exclusions import Exclusion
from kcdet.core.messages import collect_messages, note, warn
from kcdet.core.night import Night
from kcdet.core.options import as_list
from kcdet.core.spans import Spans
from kcdet.io.options import AROUSALS, Reading
from kcdet.io.recordings.montage import references_of
from kcdet.io.scorings.exclusions import (
    ANNOTATED,
    AROUSAL,
    affected,
    exclusion_reason,
    exclusions_in,
)
from kcdet.io.scorings.formats import read_scoring
from kcdet.io.scorings.marks import aligned_as_marks
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.stages import aligned_as_stages


def exclusion_files(options: Reading) -> list[Path]:
    """The files that ``exclude`` names."""
    return [Path(value) for value in as_list(options["exclude"]) if value != AROUSALS]


def warn_of_shared_spans(options: Reading, n_nights: int) -> None:
    """Warn of a file that was given for a whole cohort and does not say whose its spans are."""
    for path in exclusion_files(options):
        if not _read_listed(path, options).details.get("recording"):
            warn(
                f"{path} has no recording column, so its spans are left out of all {n_nights} "
                "nights. To give each night its own, use the manifest's exclude column."
            )


def with_exclusions(
    night: Night,
    options: Reading,
    *,
    own: Scoring | None,
    stages: Scoring | None,
    marks: Sequence[Scoring],
) -> Night:
    """The night with the spans of ``exclude``, and the artefacts and arousals in its scorings.

    Those are the recording's ``own`` annotations, the scoring that gave the ``stages``, and the
    scorings of ``marks``.
    """
    wanted = {ANNOTATED, AROUSAL} if AROUSALS in as_list(options["exclude"]) else {ANNOTATED}
    found: list[Exclusion] = []
    for path in exclusion_files(options):
        listed = aligned_as_marks(_read_listed(path, options), night.recording, options)
        rows = exclusions_in(listed, night, wanted, listed=True)
        parts = [part for row in rows for part in _on_channels(row, night, options, listed=True)]
        if not parts:
            note(f"{path} has nothing to exclude from {night.name}.")
        found += parts
    kept: list[Exclusion] = []
    for scoring in filter(None, (own, None if stages is own else stages, *marks)):
        align = aligned_as_stages if scoring is stages and stages is not own else aligned_as_marks
        reasons = set(map(exclusion_reason, set(scoring.label)))
        if reasons & wanted:
            for row in exclusions_in(align(scoring, night.recording, options), night, wanted):
                found += _on_channels(row, night, options, listed=False)
        if AROUSAL in reasons - wanted:
            # Nobody asked for these, so what is wrong with their rows must not stop a run.
            with suppress(KcdetError), collect_messages(forward=False):
                kept += exclusions_in(align(scoring, night.recording, options), night, [AROUSAL])
    if AROUSAL in wanted and not _arousals(found):
        warn(
            f"{night.name} has no scored arousals to exclude in its recording, hypnogram or "
            "marks. If they are in another file, give that with --exclude too."
        )
    excluded = (*night.excluded, *found)
    arousals = night.arousals | _arousals([*excluded, *kept])
    return replace(night, excluded=excluded, arousals=arousals)


def _read_listed(path: Path, options: Reading) -> Scoring:
    return read_scoring(path, options["columns"], holds="marks", shared=True)


def _arousals(exclusions: Sequence[Exclusion]) -> Spans:
    """The rows of a listed file keep their own labels as their reasons."""
    return Spans.union(e.spans for e in exclusions if exclusion_reason(e.reason) == AROUSAL)


def _on_channels(
    row: Exclusion, night: Night, options: Reading, *, listed: bool
) -> list[Exclusion]:
    if row.channel is None:
        return [row]
    references = references_of(night.recording, options["reference"])
    names = affected(row.channel, night.recording, night.channels, references)
    if names is None:
        problem = (
            f"{night.name} has time to exclude on '{row.channel}', which is not among its "
            f"channels: {listing(channel.name for channel in night.recording.channels)}."
        )
        if listed:
            raise KcdetError(f"{problem} Correct the name, or leave it blank for all channels.")
        warn(f"{problem} That time is kept.")
    return [row._replace(channel=name) for name in dict.fromkeys(names or ())]
