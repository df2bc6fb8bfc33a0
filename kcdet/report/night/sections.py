"""What a night's page and a cohort's index have in common."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from kcdet.report.night.scalp import FEWEST_SITES, by_site, scalp_figure
from kcdet.report.night.series import density_per_min, series_of
from kcdet.report.page import Page
from kcdet.report.titles import measure_title
from kcdet.report.wording import capital

_DOUBTS = {
    "inverted": "looks inverted",
    "narrowed": "looks already filtered",
    "high_passed": "looks high-pass filtered",
    "noise": "looks like noise",
    "ecg": "shows ECG",
}


def add_scalp(page: Page, summary: pd.DataFrame) -> None:
    """Add maps of density, if enough channels have 10-20 names."""
    maps = {
        series: sites
        for series in series_of(summary)
        if len(sites := by_site(density_per_min(series.rows(summary), "channel"))) >= FEWEST_SITES
    }
    if maps:
        page.section("Over the scalp")
        page.figure(
            scalp_figure(maps, measure_title("density_per_min")),
            "Density, seen from above with the nose up. A channel is placed at its first "
            "electrode, and colours between electrodes are interpolated.",
        )


def add_excluded(page: Page, night: Mapping[str, Any]) -> None:
    """Add each channel's excluded minutes by reason, if it has any."""
    rows = [
        {
            "Channel": channel,
            "In the chosen stages (min)": each["minutes"],
            "Excluded (%)": 100 * sum(each["by_reason"].values()) / each["minutes"],
            **{f"{capital(why)} (min)": minutes for why, minutes in each["by_reason"].items()},
        }
        for channel, each in night.get("excluded", {}).items()
        if each["by_reason"]
    ]
    if rows:
        caption = "Time excluded from the densities, by reason. excluded.csv lists every span."
        page.table(pd.DataFrame(rows).fillna(0), caption, digits=2)


def doubts(quality: Mapping[str, Any]) -> str | None:
    """What looks wrong with a channel, if anything does."""
    return ", ".join(text for flag, text in _DOUBTS.items() if quality.get(flag)) or None
