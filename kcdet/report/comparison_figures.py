"""The figures of a comparison between groups or conditions."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from kcdet.analysis.design import Design
from kcdet.report.coupling_figures import (
    CURVE_LABELS,
    POWER_LABEL,
    draw_map,
    map_limit,
    phase_axis,
    time_axis,
)
from kcdet.report.style import COLOURS, GUIDE, INK, MUTED, legend_below, new_figure, styled
from kcdet.report.wording import short

_SIGNIFICANT = COLOURS[3]
_PANELS_ACROSS = 4
_JITTER = 0.1
_LABEL_WIDTH = 26


class Panel(NamedTuple):
    """One measure: where it was taken, its axis label, and its values by night or subject."""

    title: str
    label: str
    values: pd.Series


@styled
def subjects_figure(panels: Sequence[Panel], design: Design) -> Figure:
    """Each subject's value in every level, with the means and their 95 % intervals."""
    figure, grid = _grid(panels)
    places = np.arange(len(design.levels))
    for axes, panel in zip(grid, panels, strict=True):
        sides = design.split(panel.values)
        if design.is_paired:
            axes.plot(places, np.array(sides), color=MUTED, lw=0.6, zorder=1)
        for place, side in zip(places, sides, strict=True):
            spread = np.linspace(-_JITTER, _JITTER, len(side)) * (not design.is_paired)
            axes.scatter(place + spread, side, s=14, color=f"C{place}", zorder=2)
            margin = side.sem() * special.stdtrit(side.count() - 1, 0.975)
            axes.errorbar(place + 0.25, side.mean(), margin, fmt="_", color=INK, ms=8, lw=1)
        axes.set_xticks(
            places, [short(level, max(24 // len(places), 4)) for level in design.levels]
        )
        axes.set(xlim=(-0.5, len(places) - 0.4), xlabel=short(design.column))
        axes.set_ylabel(fill(panel.label, _LABEL_WIDTH))
    return figure


@styled
def phases_figure(panels: Sequence[Panel], design: Design) -> Figure:
    """Each subject's phase on a circle, and each level's mean resultant vector."""
    figure, grid = _grid(panels, projection="polar")
    for axes, panel in zip(grid, panels, strict=True):
        vectors = design.split(np.exp(1j * np.radians(panel.values)))
        for place, (level, side) in enumerate(zip(design.levels, vectors, strict=True)):
            angles, colour = np.angle(side.dropna()), f"C{place}"
            ring = np.full(len(angles), 1.1 + 0.12 * place)
            axes.scatter(angles, ring, s=12, color=colour, alpha=0.7, lw=0, label=short(level))
            mean = np.exp(1j * angles).sum() / max(len(angles), 1)
            axes.plot([0, np.angle(mean)], [0, np.abs(mean)], color=colour, lw=2)
        axes.set(
            ylim=(0, 1.1 + 0.12 * len(vectors)), yticks=[1], yticklabels=[], xlabel=panel.label
        )
        phase_axis(axes)
    legend_below(figure)
    return figure


@styled
def scatter_figure(panels: Sequence[Panel], scores: Sequence[pd.Series]) -> Figure:
    """Each measure against a score, with the least-squares line and its 95 % band."""
    figure, grid = _grid(panels)
    for axes, panel, score in zip(grid, panels, scores, strict=True):
        y = panel.values.dropna()
        x = score[y.index]
        line, across = np.poly1d(np.polyfit(x, y, 1)), np.linspace(x.min(), x.max())
        variance = np.sum((y - line(x)) ** 2) / (len(x) - 2)
        leverage = 1 / len(x) + (across - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
        margin = special.stdtrit(len(x) - 2, 0.975) * np.sqrt(variance * leverage)
        fitted = line(across)
        axes.fill_between(across, fitted - margin, fitted + margin, color=MUTED, alpha=0.25, lw=0)
        axes.plot(across, fitted, color=INK, lw=1)
        axes.scatter(x, y, s=14)
        axes.set(xlabel=short(str(score.name)), ylabel=fill(panel.label, _LABEL_WIDTH))
    return figure


def _grid(panels: Sequence[Panel], projection: str | None = None) -> tuple[Figure, list[Any]]:
    columns = min(len(panels), _PANELS_ACROSS)
    rows = -(-len(panels) // columns)
    figure = new_figure((3.3 if projection else 2.7) * rows, 2.5 * columns + (columns == 1))
    grid = [
        figure.add_subplot(rows, columns, place, projection=projection)
        for place in range(1, len(panels) + 1)
    ]
    for axes, panel in zip(grid, panels, strict=True):
        axes.set_title("\n".join(short(line, 34) for line in panel.title.split("\n")), fontsize=9)
    return figure, grid


@styled
def forest_figure(rows: pd.DataFrame, titles: list[str], column: str, label: str) -> Figure:
    """A column's values with their intervals; those significant after correction in colour."""
    figure = new_figure(0.8 + 0.22 * len(rows))
    panel = figure.subplots()
    places = -np.arange(len(rows))
    colours = np.where(rows["significant"], _SIGNIFICANT, MUTED).tolist()
    panel.hlines(places, rows[f"{column}_low"], rows[f"{column}_high"], colors=colours)
    panel.scatter(rows[column], places, s=18, color=colours)
    panel.axvline(0, color=INK, lw=0.8, gid=GUIDE)
    panel.set_yticks(places, [short(title, 84) for title in titles])
    panel.set_xlabel(label)
    return figure


@styled
def curves_figure(points: pd.DataFrame, levels: Sequence[str], design: Design) -> Figure:
    """Grand averages above their differences, with significant points shaded."""
    names = [name for name in CURVE_LABELS if (points["family"] == name).any()]
    figure = new_figure(5.0)
    panels = figure.subplots(2, len(names), squeeze=False)
    for name, (above, below) in zip(names, panels.T, strict=True):
        rows = points[points["family"] == name]
        time_s = rows["time_s"].to_numpy()
        lines = [
            above.plot(time_s, rows[side], color=f"C{design.levels.index(level)}")[0]
            for side, level in zip(("mean_first", "mean_second"), levels, strict=True)
        ]
        low, high = rows["difference_low"], rows["difference_high"]
        below.fill_between(time_s, low, high, color=MUTED, alpha=0.3, lw=0)
        below.plot(time_s, rows["difference"], color=INK)
        below.axhline(0, color=MUTED, lw=0.8, gid=GUIDE)
        half_s = (time_s[1] - time_s[0]) / 2
        for at_s in time_s[rows["significant"]]:
            for panel in (above, below):
                panel.axvspan(at_s - half_s, at_s + half_s, color=_SIGNIFICANT, alpha=0.3, lw=0)
        time_axis(above, name)
        time_axis(below, name, f"Difference ({CURVE_LABELS[name].rpartition('(')[2]}")
        below.set_title(_minus(levels), fontsize=9)
    figure.legend(lines, [short(level) for level in levels], loc="outside upper center", ncols=2)
    return figure


@styled
def maps_figure(points: pd.DataFrame, levels: Sequence[str]) -> Figure:
    """The time-frequency map of each side and their difference, with significant points dotted."""
    figure = new_figure(2.9)
    panels = figure.subplots(1, 3)
    limit = map_limit(points, "mean_first", "mean_second")
    columns, titles = ("mean_first", "mean_second", "difference"), (*levels, _minus(levels))
    for panel, column, title in zip(panels, columns, titles, strict=True):
        image = draw_map(panel, points, column, limit)
        panel.set_title(short(title, 32))
    hits = points[points["significant"]]
    panels[-1].scatter(hits["time_s"], hits["frequency_hz"], s=5, color=INK, label="Significant")
    figure.colorbar(image, ax=panels, label=POWER_LABEL, extend="both")
    return figure


def _minus(levels: Sequence[str]) -> str:
    return f"{short(levels[1], 14)} − {short(levels[0], 14)}"
