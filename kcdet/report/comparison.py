"""The page of a comparison between groups or conditions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from kcdet.analysis.coupling import ALL_CLASSES
from kcdet.analysis.design import Design
from kcdet.analysis.permutations import ALPHA
from kcdet.report import comparison_figures as figures
from kcdet.report.coupling import wave_title
from kcdet.report.page import Page
from kcdet.report.wording import number, with_interval

_FAMILIES = {
    "events": "Event measures",
    "sleep": "Sleep statistics",
    "periods": "Events by half or cycle",
    "coupling": "Coupling",
    "coupling_cells": "Comodulogram cells",
}
_MOST_ROWS = 15
_MOST_PANELS = 10
_MOST_CURVES = 6


def write_comparison_page(
    folder: Path,
    name: str,
    record: Mapping[str, Any],
    design: Design | None,
    tables: Mapping[str, pd.DataFrame],
    event_measures: pd.DataFrame,
) -> None:
    """Write comparison.html. ``event_measures`` has each night's own values."""
    if design:
        page = Page(f"{name} by {design.column}", design.describe())
    else:
        page = Page(f"Correlations in {name}")
    for warning in record["warnings"]:
        page.notice(warning)
    page.text(
        f"Significant is p ≤ {ALPHA} against the largest squared t in each of up to "
        f"{record['parameters']['permutations']:,} permutations of the subjects. That corrects for "
        "every channel and measure of one section or one kind of curve, but not across them. "
        "Intervals are 95 % and uncorrected."
    )
    if design:
        families = dict(iter(tables["comparison"].groupby("family", sort=False)))
        page.headline({_FAMILIES[family]: _tally(rows) for family, rows in families.items()})
        for family, rows in families.items():
            page.section(_FAMILIES[family])
            if family == "events":
                _add_densities(page, rows, event_measures, design)
            _add_family(page, rows, design)
        if "comparison_curves" in tables:
            _add_curves(page, tables["comparison_curves"], design)
        else:
            page.text("Run kcdet couple and then compare again to add coupling and its curves.")
    if "correlations" in tables:
        _add_correlations(page, tables["correlations"], record["parameters"]["correlate"])
    page.write(folder / "comparison.html")


def measure_titles(rows: pd.DataFrame) -> list[str]:
    """Each row's channel, event, stage or window, and measure, as a phrase."""
    keys = rows[["channel", "event", "amplitude_class", "part", "measure"]].itertuples(index=False)
    return [
        ", ".join(filter(None, [channel, wave_title(event, size or ALL_CLASSES), part, measure]))
        for channel, event, size, part, measure in keys
    ]


def _tally(rows: pd.DataFrame) -> str:
    return f"{rows['significant'].sum()} of {rows['p_corrected'].count()} differ"


def _strongest(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    return (
        rows.dropna(subset="p_corrected").sort_values(["p_corrected", "p_uncorrected"]).head(most)
    )


def _add_densities(page: Page, rows: pd.DataFrame, values: pd.DataFrame, design: Design) -> None:
    densities = _strongest(rows[rows["measure"] == "density_per_min"], _MOST_PANELS).sort_index()
    if len(densities):
        columns = pd.MultiIndex.from_frame(densities[values.columns.names])
        titles = measure_titles(densities.assign(measure=""))
        figure = figures.subjects_figure(values[columns], titles, design)
        page.figure(figure, "Densities: a dot a subject, and a bar at the mean.")


def _add_family(page: Page, rows: pd.DataFrame, design: Design) -> None:
    if (top := _strongest(rows, _MOST_ROWS)).empty:
        page.text("Nothing here could be tested: it does not vary, or is not above chance.")
        return
    titles, (first, second) = measure_titles(top), design.levels
    label = f"Cohen's d{' of the changes' if design.is_paired else ''}, {second} − {first}"
    page.figure(
        figures.forest_figure(top, titles, "effect_size", label),
        f"The {len(top)} clearest of {rows['p_corrected'].count()} tests; significant in colour.",
    )
    table = {
        "measure": titles,
        f"mean, {first}": [number(value, ".4g") for value in top["mean_first"]],
        f"mean, {second}": [number(value, ".4g") for value in top["mean_second"]],
        "difference": _intervals(top, "difference", ".3g"),
        "Cohen's d": _intervals(top, "effect_size", ".2f"),
        "corrected p": top["p_corrected"].to_numpy(),
    }
    page.table(pd.DataFrame(table), "comparison.csv and comparison.xlsx hold them all.", digits=4)


def _add_curves(page: Page, points: pd.DataFrame, design: Design) -> None:
    page.section("Grand averages around the trough")
    page.text(
        "Histogram bins and RMS samples are compared only where all subjects together differ from "
        "the first 0.5 s; the RMS must differ for more than five samples in a row."
    )
    sets = points.groupby(["channel", "event", "amplitude_class"], sort=False)
    clearest = sets["p_corrected"].min().sort_values(kind="stable").head(_MOST_CURVES)
    if len(sets) > len(clearest):
        page.text(
            f"These are the {len(clearest)} clearest of {len(sets)} in comparison_curves.csv."
        )
    for channel, event, size in clearest.index:
        rows, where = (
            sets.get_group((channel, event, size)),
            f"{channel}, {wave_title(event, size)}",
        )
        caption = f"{where}. Significant parts are"
        page.figure(
            figures.curves_figure(rows, design.levels), f"{caption} pink; grey is the interval."
        )
        power = rows[rows["family"] == "time_frequency"]
        page.figure(figures.maps_figure(power, design.levels), f"{caption} dotted.")


def _add_correlations(page: Page, rows: pd.DataFrame, score: str) -> None:
    page.section(f"Correlations with {score}")
    page.text(f"{rows['significant'].sum()} of {len(rows)} are significant, corrected for all.")
    if (top := _strongest(rows, _MOST_ROWS)).empty:
        return
    titles = [
        f"{title} ({sample})"
        for title, sample in zip(measure_titles(top), top["sample"], strict=True)
    ]
    page.figure(figures.forest_figure(top, titles, "r", "Pearson's r"), "The clearest of them.")
    table = {"measure": titles, "subjects": top["n"], "r": _intervals(top, "r", ".2f")}
    table["corrected p"] = top["p_corrected"]
    page.table(pd.DataFrame(table), "correlations.csv holds them all.", digits=4)


def _intervals(rows: pd.DataFrame, column: str, form: str) -> list[str]:
    values = rows[[column, f"{column}_low", f"{column}_high"]].to_numpy(float)
    return [with_interval(value, low, high, form) for value, low, high in values]
