"""The page that leads to each night of a cohort."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kcdet.core.errors import counted
from kcdet.core.names import ALL_STAGES
from kcdet.io.datasets.dataset import NightSource
from kcdet.report.methods.section import add_methods, results_methods
from kcdet.report.night.evoked import add_evoked
from kcdet.report.night.sections import add_scalp, doubts
from kcdet.report.night.series import density_per_min, merged_summary, series_of
from kcdet.report.night.spectra import add_spectra
from kcdet.report.page import Link, Page
from kcdet.report.style import INK, new_figure, styled
from kcdet.report.titles import measure_title
from kcdet.report.wording import number
from kcdet.results.reading import Results
from kcdet.results.spectra import spectra_of

_OTHER_PAGES = {"coupling.html": "Coupling in the cohort", "comparison.html": "Group comparison"}


def write_index(results: Results, pages: Mapping[str, str], path: Path) -> None:
    """Write the index. ``pages`` has the path of each night's page from it."""
    run, merged = results.run, merged_summary(results.records.values())
    summary = results.summary if merged is None else merged
    densities = pd.DataFrame(
        {
            f"{each.label} {each.where(summary)}": density_per_min(each.rows(summary), "recording")
            for each in series_of(summary)
        }
    )
    page = Page(f"Sleep events in {run['input']['name']}", "Each night's name leads to its page.")
    medians = {
        f"{label}, median": f"{number(own.median(), '.1f')}/min" for label, own in densities.items()
    }
    page.headline({"Nights": str(len(pages))} | medians)
    for caution in results.cautions:
        page.notice(caution)
    if run["failures"]:
        page.notice(
            f"Left out, because detection failed: {counted(len(run['failures']), 'night')}."
        )
        page.table(pd.DataFrame(run["failures"]).rename(columns=str.capitalize))
    for name, title in _OTHER_PAGES.items():
        if (results.folder / name).is_file():
            page.link(Link(title, name))
    page.section("Nights")
    rows = (_row(results, night, pages[night.name], densities) for night in results.nights)
    page.table(
        pd.DataFrame(rows).dropna(axis=1, how="all"),
        "Densities are per minute of analysed time, over all channels. Excluded is the most that "
        "any channel lost to faults, artefacts and other exclusions, wake included.",
        digits=1,
    )
    page.section("Density by stage")
    page.figure(
        _density_by_stage_figure(summary), "Each point is one night, and the line is the median."
    )
    add_scalp(page, results.summary)
    add_spectra(page, spectra_of(results))
    add_evoked(page, results)
    add_methods(page, results_methods(results))
    page.write(path)


def _row(
    results: Results, night: NightSource, page: str, densities: pd.DataFrame
) -> dict[str, Any]:
    record = results.records[night.name]
    remarks = [] if record["epoch_s"] else ["no hypnogram"]
    if (record.get("hypnogram_check") or {}).get("agrees") is False:
        remarks.append("hypnogram does not agree with the EEG")
    remarks += [f"{each['channel']} {doubts(each)}" for each in record["quality"] if doubts(each)]
    ours = {
        "Duration (h)": record["duration_s"] / 3600,
        **{f"{label} (events/min)": own.get(night.name) for label, own in densities.items()},
        "Excluded (min)": max(each["masked_min"] for each in record["quality"]),
        "Remarks": "; ".join(remarks) or None,
    }
    subject = None if night.subject == night.name else night.subject
    link = {"Night": Link(night.name, page)}
    # The link comes first, and no column of the manifest replaces it.
    return link | {"Subject": subject, **night.columns, **ours} | link


@styled
def _density_by_stage_figure(summary: pd.DataFrame) -> Figure:
    series = series_of(summary)
    figure = new_figure(2.8, min(10, 3.4 * len(series)))
    rng = np.random.default_rng(0)
    for place, each in enumerate(series, 1):
        axes = figure.add_subplot(1, len(series), place)
        density = density_per_min(each.rows(summary), ["stage", "recording"]).dropna()
        stages = [stage for stage in ALL_STAGES if stage in density.index.get_level_values(0)]
        for x, stage in enumerate(stages):
            own = density[stage]
            spread = x + rng.uniform(-0.15, 0.15, len(own))
            axes.plot(spread, own, "o", color=each.colour, alpha=0.6, ms=5, mew=0, clip_on=False)
            axes.hlines(own.median(), x - 0.25, x + 0.25, color=INK, zorder=3)
        axes.set_xticks(range(len(stages)), stages)
        axes.set(title=each.label, xlabel="Stage", ylabel=measure_title("density_per_min"))
        axes.set_xlim(-0.6, len(stages) - 0.4)
        axes.set_ylim(0, 1.08 * max([1, *density]))
    return figure
