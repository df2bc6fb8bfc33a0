"""Which time a results folder leaves out, and why: its table, and the account of it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from kcdet.core.errors import listing
from kcdet.core.exclusions import Exclusion, by_reason
from kcdet.core.messages import note, warn
from kcdet.core.night import Night
from kcdet.core.spans import Spans
from kcdet.dsp.trace import FAULTS
from kcdet.io.recordings.quality import length_of

EXCLUDED = "excluded"
NOT_SCORED = "not scored"

_DECIMALS = 6
_MUCH = 0.2
_MOST_NAMED = 6


def with_unscored(excluded: Mapping[str, Spans], unscored: Spans) -> dict[str, Spans]:
    """``Trace.excluded`` and the time that no scorer looked at, which needs no other reason."""
    others = (Exclusion(spans, reason) for reason, spans in excluded.items())
    return by_reason([Exclusion(unscored, NOT_SCORED), *others])


def excluded_table(recording: str, channels: Mapping[str, Mapping[str, Spans]]) -> pd.DataFrame:
    """One row per span, from ``Trace.excluded`` of each channel. A channel's rows never overlap."""
    rows = [
        (recording, channel, round(start, _DECIMALS), round(end - start, _DECIMALS), reason)
        for channel, reasons in channels.items()
        for start, end, reason in sorted((*span, why) for why in reasons for span in reasons[why])
    ]
    table = pd.DataFrame(rows, columns=["recording", "channel", "onset", "duration", "reason"])
    return table.astype({"onset": float, "duration": float})


def exclusions_of(rows: pd.DataFrame) -> tuple[Exclusion, ...]:
    """One night's rows of that table."""
    return tuple(
        Exclusion(Spans(own["onset"], own["onset"] + own["duration"]), reason, channel)
        for (channel, reason), own in rows.groupby(["channel", "reason"])
    )


def account(
    night: Night, channels: Mapping[str, Mapping[str, Spans]], stages: Sequence[str], kept: Spans
) -> dict[str, dict[str, Any]]:
    """Each channel's ``minutes`` in the chosen stages and time, and those lost ``by_reason``.

    It warns of a channel that loses much. Faults have a warning of their own.
    """
    chosen = kept & Spans(0, night.recording.duration_s)
    if night.hypnogram is not None:
        chosen &= night.hypnogram.spans(stages)
    found = {}
    for channel, reasons in channels.items():
        wanted = chosen - reasons.get(NOT_SCORED, Spans())
        lost = {why: part.total_s / 60 for why in reasons if (part := reasons[why] & wanted)}
        found[channel] = {"minutes": wanted.total_s / 60, "by_reason": lost}
        if sum(lost[why] for why in lost if why not in FAULTS) > _MUCH * wanted.total_s / 60:
            warn(
                f"{night.name}: channel {channel} loses {in_words([found[channel]])}. Its "
                "densities rest on the remainder. Look at the signal, or choose another --channel."
            )
    return found


def tell_excluded(accounts: Sequence[Mapping[str, Any]]) -> None:
    """Say what the channels of all nights lost, if anything."""
    if any(each["by_reason"] for each in accounts):
        pooled = f"Over all {len(accounts)} channels, excluded" if len(accounts) > 1 else "Excluded"
        note(f"{pooled} {in_words(accounts)}.")


def in_words(accounts: Sequence[Mapping[str, Any]]) -> str:
    """Their sum, as ``2.5 min of the 200.0 min to analyse (1.2 %): muscle 2.0 min, ...``."""
    by_cause: Counter[str] = Counter()
    for each in accounts:
        by_cause.update(each["by_reason"])
    lost, minutes = by_cause.total(), sum(each["minutes"] for each in accounts)
    reasons = (f"{why} {length_of(part)}" for why, part in by_cause.most_common())
    return (
        f"{length_of(lost)} of the {length_of(minutes)} to analyse ({100 * lost / minutes:.1f} %): "
        + listing(reasons, most=_MOST_NAMED)
    )
