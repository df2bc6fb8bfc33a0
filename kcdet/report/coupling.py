"""The page of a coupling analysis, and a night's coupling in its own report."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kcdet.analysis.coincidence import mean_direction
from kcdet.analysis.coupling import ALL_CLASSES, CURVE_AXES, WHOLE_STAGES
from kcdet.analysis.permutations import ALPHA
from kcdet.core.errors import counted
from kcdet.events.kinds import kinds
from kcdet.io.atomic import PathLike
from kcdet.io.tables.frames import read_own_table
from kcdet.report import coupling_figures as figures
from kcdet.report.methods.analyses import coupling_paragraph
from kcdet.report.methods.section import add_methods
from kcdet.report.page import Page
from kcdet.report.wording import number, stage_phrase
from kcdet.results.coupling import read_night_table
from kcdet.results.outputs import COUPLING, read_record
from kcdet.results.reading import TEXT_COLUMNS, Results

_MOST_CHANNELS_DRAWN = 3
_KEYS = ["channel", "wave", "amplitude_class"]
_CELL_AXES = ["window_start_s", "window_end_s", "phase_hz", "amplitude_hz"]


def write_coupling_page(folder: Path, results: Results, record: Mapping[str, Any]) -> None:
    """Write coupling.html from the tables in ``folder``; for a cohort, its grand averages."""
    stages, waves = _short_tables(folder)
    recordings = list(stages["recording"].unique())
    page = Page(f"Coupling in {results.run['input']['name']}", counted(len(recordings), "night"))
    for caution in results.cautions:
        page.notice(caution)
    for failure in record["failures"]:
        page.notice(f"{failure['recording']} is left out: {failure['reason']}")
    if len(recordings) > 1:
        page.text(
            "Tables and figures are means over nights. Bands are ±1 standard error over nights."
        )
    _add(page, page.section, folder, recordings, record["parameters"], stages, waves)
    add_methods(page, [coupling_paragraph(record)])
    page.write(folder / "coupling.html")


def add_coupling(page: Page, results_folder: PathLike, recording: str) -> None:
    """Add a section on a night's coupling, if ``couple`` has been run on it."""
    folder = Path(results_folder)
    if not (record := read_record(folder, COUPLING)) or not (folder / "coupling.csv").is_file():
        return
    stages, waves = (table[table["recording"] == recording] for table in _short_tables(folder))
    if len(stages):
        page.section("Coupling")
        _add(page, lambda _: None, folder, [recording], record["parameters"], stages, waves)


def wave_title(wave: str, amplitude_class: str = ALL_CLASSES) -> str:
    """What a page calls a set of waves."""
    titles = {WHOLE_STAGES: "whole stages"} | {name: kind.title for name, kind in kinds().items()}
    title = titles.get(wave, wave)
    return title if amplitude_class == ALL_CLASSES else f"{title}, {amplitude_class}"


def _add(
    page: Page,
    section: Callable[[str], None],
    folder: Path,
    recordings: Sequence[str],
    parameters: Mapping[str, Any],
    stages: pd.DataFrame,
    waves: pd.DataFrame,
) -> None:
    slow, sigma = (
        f"{low:g}–{high:g} Hz"
        for low, high in (parameters[band] for band in ("slow_band", "sigma_band"))
    )
    section("Phase-amplitude coupling")
    page.text(
        f"The modulation index measures how the {sigma} amplitude depends on the {slow} phase, and "
        "needs no detected spindle. Phase 0° is the slow wave's positive peak, and 180° its trough."
    )
    everything = [stages.assign(wave=WHOLE_STAGES, amplitude_class=ALL_CLASSES), waves]
    page.table(
        _overview(pd.concat([table for table in everything if len(table)]), _modulation_row),
        f"Over {stage_phrase(parameters['stages'])}, and within 1 s of each trough.",
    )
    if len(waves) and waves["n_spindles"].notna().any():
        section("Co-occurrence of events")
        page.text(
            f"A spindle is coupled if it peaks within {parameters['window']:g} s of a trough. "
            "Chance is the proportion of the surrounding 30 s that is as near to one."
        )
        page.table(_overview(waves, _coincidence_row), digits=1)
    channels = list(stages["channel"].value_counts(sort=False).nlargest(_MOST_CHANNELS_DRAWN).index)
    curves = _curves(folder, recordings)
    cells = _mean((_cells(folder, n) for n in recordings), _CELL_AXES, ["excess", "significant"])
    if stages["channel"].nunique() > len(channels):
        page.text(f"The figures show {len(channels)} channels; the folder's tables hold all.")
    for channel in channels:
        section(f"Figures for {channel}")
        own_curves, own_cells = (table[table["channel"] == channel] for table in (curves, cells))
        _add_figures(
            page, own_curves, own_cells, waves[waves["channel"] == channel], len(recordings)
        )


def _add_figures(
    page: Page, curves: pd.DataFrame, cells: pd.DataFrame, waves: pd.DataFrame, n_nights: int
) -> None:
    star = f"A star is p < {ALPHA}, uncorrected{', in most nights' if n_nights > 1 else ''}."
    over = "nights" if n_nights > 1 else "waves"
    for (channel, wave), of_wave in curves.groupby(["channel", "wave"], sort=False):
        classes = dict(iter(of_wave.groupby("amplitude_class", sort=False)))
        whole, where = classes.pop(ALL_CLASSES), f"{channel}, {wave_title(wave)}"
        if n_nights > 1:
            where += f" ({counted(int(whole['value_n'].max()), 'night')})"
        grid = cells[(cells["wave"] == wave) & (cells["amplitude_class"] == ALL_CLASSES)]
        if whole["value"].isna().all():
            continue
        add = partial(page.figure, of=f"{channel} {wave}")
        if wave == WHOLE_STAGES:
            add(
                figures.phase_figure(whole, grid, pd.Series()),
                f"{where}: sigma amplitude by slow-wave phase, and the comodulogram. {star}",
            )
            continue
        add(
            figures.locked_figure(whole),
            f"{where}: means around the trough, ±1 standard error over {over}. The RMS is of waves "
            "with a spindle within 3 s.",
        )
        nights = waves[(waves["wave"] == wave) & (waves["amplitude_class"] == ALL_CLASSES)]
        add(
            figures.phase_figure(whole, grid.iloc[:0], nights["spindle_phase_deg"]),
            f"{where}: sigma amplitude by phase, and the phases at which coupled spindles peak. "
            f"The line is the circular mean{' of the nights (dots)' * (n_nights > 1)}.",
        )
        add(figures.comodulograms_figure(grid), f"{where}: the index in each window. {star}")
        if classes:
            add(figures.amplitude_classes_figure(classes), f"{where}: each amplitude class.")


def _short_tables(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    stages = read_own_table(folder / "coupling.csv", TEXT_COLUMNS)
    path = folder / "coupling_waves.csv"
    return stages, read_own_table(path, TEXT_COLUMNS) if path.is_file() else stages.iloc[:0]


def _curves(folder: Path, recordings: Sequence[str]) -> pd.DataFrame:
    """The curves with their standard error: over the nights, or over the waves of a single one."""
    tables = (read_night_table(folder, name, "curves") for name in recordings)
    if len(recordings) > 1:
        return _mean(tables, ["curve", *CURVE_AXES], ["value"])
    night = next(tables)
    return night.assign(value_sem=night.get("sem", np.nan)).astype(
        {"value": float, "value_sem": float}
    )


def _cells(folder: Path, recording: str) -> pd.DataFrame:
    cells = read_night_table(folder, recording, "cells")
    excess = cells["modulation_index"] - cells["surrogate_mean"]
    return cells.assign(excess=excess, significant=(cells["p_value"] < ALPHA).astype(float))


def _mean(tables: Iterable[pd.DataFrame], axes: list[str], values: list[str]) -> pd.DataFrame:
    """The mean over nights at each point and its standard error, holding one night at a time."""
    total = None
    for table in tables:
        known = table[values].notna().astype(int).add_suffix("_n")
        squares = (table[values].astype(float) ** 2).add_suffix("_squares")
        both = pd.concat([total, table[[*_KEYS, *axes, *values]].join([known, squares])])
        total = both.groupby([*_KEYS, *axes], sort=False, dropna=False, as_index=False).sum()
    assert total is not None
    for name in values:
        n = total[f"{name}_n"]
        total[name] = total[name].astype(float) / n
        spread = (total[f"{name}_squares"] / n - total[name] ** 2).clip(lower=0)
        total[f"{name}_sem"] = (spread / (n - 1).where(n > 1)) ** 0.5
    return total


def _overview(table: pd.DataFrame, row: Callable[[pd.DataFrame], dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {"Channel": channel, "Around": wave_title(wave, amplitude_class), **row(nights)}
        for (channel, wave, amplitude_class), nights in table.groupby(_KEYS, sort=False)
    )


def _modulation_row(nights: pd.DataFrame) -> dict[str, Any]:
    return {
        "Modulation index × 1000": 1000 * nights["modulation_index"].mean(),
        "By chance × 1000": 1000 * nights["surrogate_mean"].mean(),
        **_evidence(nights["p_value"]),
        "Preferred phase": _direction(nights["preferred_phase_deg"]),
    }


def _coincidence_row(nights: pd.DataFrame) -> dict[str, Any]:
    return {
        "Waves": round(nights["n_waves"].mean()),
        "Spindles": round(nights["n_spindles"].mean()),
        "Coupled spindles (%)": 100 * nights["coupled_share"].mean(),
        "By chance (%)": 100 * nights["chance_share"].mean(),
        **_evidence(nights["coincidence_p_value"]),
        "Mean phase": _direction(nights["spindle_phase_deg"]),
    }


def _evidence(p_values: pd.Series) -> dict[str, Any]:
    if len(p_values) == 1:
        p_value = p_values.iloc[0]
        text = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
        return {"Test against chance": np.nan if pd.isna(p_value) else text}
    nights = f"{(p_values < ALPHA).sum()} of {p_values.count()} nights"
    return {"Test against chance": f"p < {ALPHA} in {nights}"}


def _direction(degrees: pd.Series) -> str | None:
    direction, _ = mean_direction(np.radians(degrees.dropna().to_numpy(float)))
    return None if np.isnan(direction) else number(round(direction), "d") + "°"
