"""The page of a comparison between groups or conditions."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from kcdet.analysis.coupling import ALL_CLASSES
from kcdet.analysis.design import Design
from kcdet.analysis.permutations import ALPHA
from kcdet.report import comparison_figures as figures
from kcdet.report.coupling import wave_title
from kcdet.report.methods.analyses import statistics_paragraph
from kcdet.report.methods.section import add_methods
from kcdet.report.page import Page
from kcdet.report.titles import measure_title
from kcdet.report.wording import joined, number, with_interval
from kcdet.results.measures import MEASURE_KEYS
from kcdet.results.reading import Results

_FAMILIES = {
    "events": "Event measures",
    "sleep": "Sleep statistics",
    "periods": "Events by half or cycle",
    "coupling": "Coupling",
    "phases": "Coupling phase",
    "spectra": "Power spectra",
    "evoked": "Evoked K-complexes",
    "chosen": "Chosen measures",
    "coupling_cells": "Comodulogram cells",
}
_MOST_ROWS = 15
_MOST_PANELS = 8
_MOST_CURVES = 6


class Compared(NamedTuple):
    """What ``compare`` found, and the nights' or subjects' values that it found it in."""

    record: Mapping[str, Any]
    design: Design | None
    tables: Mapping[str, pd.DataFrame]
    measures: Mapping[str, pd.DataFrame]
    points: Mapping[str, tuple[pd.Series, pd.DataFrame]]


def write_comparison_page(folder: Path, results: Results, compared: Compared) -> None:
    """Write comparison.html."""
    record, design, tables, measures, points = compared
    name, parameters = results.run["input"]["name"], record["parameters"]
    if design:
        page = Page(f"{name} by {design.column}", design.describe())
    else:
        page = Page(f"Correlations in {name}")
    for warning in [*results.cautions, *record["warnings"]]:
        page.notice(warning)
    page.text(
        f"A result is significant at p ≤ {ALPHA} after max-T correction with up to "
        f"{parameters['permutations']:,} permutations. That corrects for every test of one section "
        "or one kind of curve, but not across them. Intervals are 95% and uncorrected."
    )
    if not parameters["measure"]:
        page.text("The usual measures were tested. A few, chosen with --measure, have more power.")
    if design:
        families = dict(iter(tables["comparison"].groupby("family", sort=False)))
        page.headline({_FAMILIES[family]: _tally(rows) for family, rows in families.items()})
        for family, rows in families.items():
            page.section(_FAMILIES[family])
            if (top := _strongest(rows, _MOST_ROWS)).empty:
                page.text("Nothing here could be tested: it does not vary, or is not above chance.")
            elif family == "phases":
                _add_phases(page, top, measures[family], design)
            else:
                if family in measures:
                    _add_subjects(page, rows, measures[family], design)
                _add_differences(page, top, rows["p_corrected"].count(), design)
        if "comparison_curves" in tables:
            _add_curves(page, tables["comparison_curves"], design)
    if "correlations" in tables:
        _add_correlations(page, tables["correlations"], points, parameters["covariate"])
    add_methods(page, [statistics_paragraph(record)])
    page.write(folder / "comparison.html")


def measure_titles(rows: pd.DataFrame) -> list[str]:
    """Each row's channel, event, stage or window, and measure, as a phrase."""
    named = zip(_places(rows), rows["measure"], strict=True)
    return [f"{place}: {measure_title(measure)}" for place, measure in named]


def _places(rows: pd.DataFrame) -> list[str]:
    keys = rows[MEASURE_KEYS[:-1]].itertuples(index=False)
    return [
        ", ".join(filter(None, [channel, wave_title(event, size or ALL_CLASSES), part]))
        for channel, event, size, part in keys
    ]


def _tally(rows: pd.DataFrame) -> str:
    return f"{rows['significant'].sum()} of {rows['p_corrected'].count()} differ"


def _strongest(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    return (
        rows.dropna(subset="p_corrected").sort_values(["p_corrected", "p_uncorrected"]).head(most)
    )


def _panels(rows: pd.DataFrame, values: pd.DataFrame) -> list[figures.Panel]:
    """A panel for each of the first few measures of the rows, in the table's order."""
    shown = rows.drop_duplicates(MEASURE_KEYS).head(_MOST_PANELS).sort_index()
    columns = shown[MEASURE_KEYS].itertuples(index=False, name=None)
    return [
        figures.Panel(place, measure_title(keys[-1]), values[keys])
        for place, keys in zip(_places(shown), columns, strict=True)
    ]


def _add_subjects(page: Page, rows: pd.DataFrame, values: pd.DataFrame, design: Design) -> None:
    """Of all event measures, the densities; of any other family, the clearest."""
    if (rows["family"] == "events").all():
        rows = rows[rows["measure"] == "density_per_min"]
    if panels := _panels(_strongest(rows, len(rows)), values):
        page.figure(
            figures.subjects_figure(panels, design),
            "One point per subject, with the mean and its 95% interval, before any adjustment.",
            of=rows["family"].iloc[0],
        )


def _sides(top: pd.DataFrame, design: Design, columns: Mapping[str, str]) -> dict[str, Any]:
    """The leading columns of a table: the measure, and each side's values as text."""
    table: dict[str, Any] = {"Measure": measure_titles(top)}
    names = design.levels
    if len(names) > 2:
        table["First"], table["Second"] = top["first"].to_numpy(), top["second"].to_numpy()
        names = ("first", "second")
    for column, title in columns.items():
        for side, name in zip(("first", "second"), names, strict=True):
            table[f"{title}, {name}"] = [number(value, ".3g") for value in top[f"{column}_{side}"]]
    return table


def _add_differences(page: Page, top: pd.DataFrame, n_tests: int, design: Design) -> None:
    titles, pairs = measure_titles(top), top["second"] + " − " + top["first"]
    label = f"Cohen's d{' of the changes' if design.is_paired else ''}"
    if len(design.levels) > 2:
        titles = [f"{title}, {pair}" for title, pair in zip(titles, pairs, strict=True)]
    else:
        label += f", {pairs.iloc[0]}"
    page.figure(
        figures.forest_figure(top, titles, "effect_size", label),
        f"The {len(top)} smallest p values of {n_tests} tests, with 95% intervals. Significant "
        "ones are in colour.",
        of=top["family"].iloc[0],
    )
    table = _sides(top, design, {"mean": "Mean"})
    table["Adjusted difference" if design.adjusted_for else "Difference"] = _intervals(
        top, "difference", ".3g"
    )
    table["Cohen's d"] = _intervals(top, "effect_size", ".2f")
    table["Corrected p"] = top["p_corrected"].to_numpy()
    page.table(
        pd.DataFrame(table),
        "The same tests. comparison.csv and comparison.xlsx hold all tests.",
        digits=4,
    )


def _add_phases(page: Page, top: pd.DataFrame, values: pd.DataFrame, design: Design) -> None:
    page.figure(
        figures.phases_figure(_panels(top, values), design),
        "One point per subject. Each line is a mean resultant vector, which reaches the dotted "
        "circle if all subjects agree. 0° is the slow wave's positive peak, and 180° its trough.",
    )
    table = _sides(top, design, {"mean": "Circular mean", "resultant": "Resultant length"})
    table["Corrected p"] = top["p_corrected"].to_numpy()
    caption = "The test is of the mean resultant vectors, which can differ in direction or length."
    page.table(pd.DataFrame(table), caption, digits=4)


def _add_curves(page: Page, points: pd.DataFrame, design: Design) -> None:
    page.section("Grand averages around the trough")
    page.text(
        "Histogram bins and RMS samples are compared only where all subjects together differ from "
        "the first 0.5 s; the RMS must differ for more than five samples in a row."
    )
    sets = points.groupby(["channel", "event", "amplitude_class", "first", "second"], sort=False)
    comparable = sets["difference"].count() > 0
    clearest = sets["p_corrected"].min()[comparable].sort_values(kind="stable").head(_MOST_CURVES)
    if len(sets) > len(clearest):
        page.text(f"These are the {len(clearest)} of {len(sets)} sets with the smallest p values.")
    for channel, event, size, *levels in clearest.index:
        rows = sets.get_group((channel, event, size, *levels))
        caption = f"{channel}, {wave_title(event, size)}. Significant parts are"
        add = partial(page.figure, of=" ".join([channel, event, size, *levels]))
        add(
            figures.curves_figure(rows, levels, design),
            f"{caption} pink; grey is the 95% interval.",
        )
        power = rows[rows["family"] == "time_frequency"]
        add(figures.maps_figure(power, levels), f"{caption} dotted.")


def _add_correlations(
    page: Page,
    rows: pd.DataFrame,
    points: Mapping[str, tuple[pd.Series, pd.DataFrame]],
    covariates: Sequence[str],
) -> None:
    score = next(iter(points.values()))[0].name
    page.section(f"Correlations with {score}")
    page.text(f"{rows['significant'].sum()} of {len(rows)} are significant, corrected for all.")
    if (top := _strongest(rows, _MOST_ROWS)).empty:
        return
    panels, scores = [], []
    for _, row in top.head(_MOST_PANELS).iterrows():
        own, values = points[row["sample"]]
        (panel,) = _panels(row.to_frame().T, values)
        r = f"{'partial ' if covariates else ''}r = {number(row['r'])}"
        panels.append(panel._replace(title=f"{panel.title}\n{row['sample']}: {r}"))
        scores.append(own)
    page.figure(
        figures.scatter_figure(panels, scores),
        "One point per subject, with the least-squares line and its 95% band, before any "
        "adjustment.",
    )
    named = zip(measure_titles(top), top["sample"], strict=True)
    titles = [f"{title}, {sample}" for title, sample in named]
    label = f"Partial r, adjusted for {joined(covariates)}" if covariates else "Pearson's r"
    page.figure(
        figures.forest_figure(top, titles, "r", label),
        "The correlations with the smallest p values, with 95% intervals.",
        of="correlations",
    )
    table = {"Measure": titles, "Subjects": top["n"], label: _intervals(top, "r", ".2f")}
    table["Corrected p"] = top["p_corrected"]
    page.table(
        pd.DataFrame(table), "The same correlations. correlations.csv holds all of them.", digits=4
    )


def _intervals(rows: pd.DataFrame, column: str, form: str) -> list[str]:
    values = rows[[column, f"{column}_low", f"{column}_high"]].to_numpy(float)
    return [with_interval(value, low, high, form) for value, low, high in values]
