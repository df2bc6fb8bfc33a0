"""The kinds of event in a table, each with the name and colour that every figure gives it."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from kcdet.core.errors import listing
from kcdet.core.messages import warn
from kcdet.core.names import ALL_STAGES, UNSCORED
from kcdet.events.kinds import kind_of, kinds
from kcdet.report.wording import capital, plural


class Series(NamedTuple):
    """One kind of event as one model found it. ``model`` is blank where a table names none."""

    event: str
    model: str
    label: str

    @property
    def colour(self) -> str:
        """The colour of its kind."""
        return kind_of(self.event).colour

    def where(self, summary: pd.DataFrame) -> str:
        """The stages that its density in a summary is of: ``in N2+N3``."""
        own = self.rows(summary)
        stages = set(own["stage"][own["minutes"] > 0]) or set(own["stage"])
        if stages <= {UNSCORED}:
            return "in unstaged time"
        return "in " + "+".join(stage for stage in ALL_STAGES if stage in stages)

    def rows(self, table: pd.DataFrame, channel: str | None = None) -> pd.DataFrame:
        """Its rows of an events or summary table, of all channels or of one."""
        own = table["event"] == self.event
        if self.model and "model" in table:
            own &= table["model"] == self.model
        return table[own if channel is None else own & (table["channel"] == channel)]


def series_of(table: pd.DataFrame) -> list[Series]:
    """Every series of an events or summary table. A label names the model if a kind has several."""
    found = []
    if unknown := sorted(set(table["event"].astype(str)) - set(kinds())):
        warn(f"Leaving out events of unknown kind: {listing(unknown)}. Load yours with --plugin.")
    for event in kinds():
        rows = table[table["event"] == event]
        models = list(rows["model"].unique()) if "model" in rows else [""] * (len(rows) > 0)
        title = capital(plural(event))
        found += [Series(event, m, f"{title} ({m})" if len(models) > 1 else title) for m in models]
    return found


def merged_summary(nights: Iterable[Mapping[str, Any]]) -> pd.DataFrame | None:
    """The counts and minutes of all channels as one, from the nights' records, if they were merged.

    A merged event counts on one channel alone, so no channel's density is that of its night.
    """
    rows = [
        {"recording": night["name"], "channel": "merged channels", **row}
        for night in nights
        for row in night.get("merged", ())
    ]
    return pd.DataFrame(rows) if rows else None


def density_per_min(summary: pd.DataFrame, keys: str | list[str]) -> pd.Series:
    """Events per minute for each group of a summary's rows; NaN where no time was analysed."""
    sums = summary.groupby(keys, sort=False)[["count", "minutes"]].sum()
    return sums["count"] / sums["minutes"].where(sums["minutes"] > 0)
