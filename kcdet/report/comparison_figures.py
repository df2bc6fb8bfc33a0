"""The figures of a comparison between two groups or conditions."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kcdet.analysis.design import Design
from kcdet.report.coupling_figures import CURVE_LABELS, draw_map, map_limit, time_axis
from kcdet.report.style import COLOURS, INK, MUTED, new_figure, styled
from kcdet.report.wording import short

_SIGNIFICANT = COLOURS[3]
_PANELS_ACROSS = 5
_JITTER = 0.08


@styled
def subjects_figure(values: pd.DataFrame, titles: list[str], design: Design) -> Figure:
    """Each subject's density on both sides, a panel a column of ``values``."""
    n_rows = -(-len(titles) // _PANELS_ACROSS)
    figure = new_figure(2.6 * n_rows)
    first, second = (side.to_numpy(float) for side in design.split(values))
    for index, title in enumerate(titles):
        panel = figure.add_subplot(n_rows, min(len(titles), _PANELS_ACROSS), index + 1)
        sides = first[:, index], second[:, index]
        if design.is_paired:
            panel.plot([0, 1], sides, color=MUTED, lw=0.6, zorder=1)
        for place, side in enumerate(sides):
            spread = np.linspace(-_JITTER, _JITTER, len(side)) * (not design.is_paired)
            panel.scatter(place + spread, side, s=14, color=COLOURS[place], zorder=2)
            panel.hlines(pd.Series(side).mean(), place - 0.25, place + 0.25, color=INK)
        panel.set_xticks([0, 1], [short(level, 12) for level in design.levels])
        panel.set(title=short(title), xlim=(-0.5, 1.5), ylim=(0, None))
        if index % _PANELS_ACROSS == 0:
            panel.set_ylabel("Events a minute")
    return figure


@styled
def forest_figure(rows: pd.DataFrame, titles: list[str], column: str, label: str) -> Figure:
    """A column's values with their intervals; those significant after correction in colour."""
    figure = new_figure(0.8 + 0.22 * len(rows))
    panel = figure.subplots()
    places = -np.arange(len(rows))
    colours = np.where(rows["significant"], _SIGNIFICANT, MUTED).tolist()
    panel.hlines(places, rows[f"{column}_low"], rows[f"{column}_high"], colors=colours)
    panel.scatter(rows[column], places, s=18, color=colours)
    panel.axvline(0, color=INK, lw=0.8)
    panel.set_yticks(places, [short(title, 70) for title in titles])
    panel.set_xlabel(label)
    return figure


@styled
def curves_figure(points: pd.DataFrame, levels: tuple[str, str]) -> Figure:
    """Grand averages above their differences, with significant points shaded."""
    names = [name for name in CURVE_LABELS if (points["family"] == name).any()]
    figure = new_figure(4.6)
    panels = figure.subplots(2, len(names), squeeze=False)
    for name, (above, below) in zip(names, panels.T, strict=True):
        rows = points[points["family"] == name]
        time_s = rows["time_s"].to_numpy()
        lines = [above.plot(time_s, rows[side])[0] for side in ("mean_first", "mean_second")]
        low, high = rows["difference_low"], rows["difference_high"]
        below.fill_between(time_s, low, high, color=MUTED, alpha=0.3, lw=0)
        below.plot(time_s, rows["difference"], color=INK)
        below.axhline(0, color=MUTED, lw=0.8)
        half_s = (time_s[1] - time_s[0]) / 2
        for at_s in time_s[rows["significant"]]:
            for panel in (above, below):
                panel.axvspan(at_s - half_s, at_s + half_s, color=_SIGNIFICANT, alpha=0.3, lw=0)
        time_axis(above, CURVE_LABELS[name])
        time_axis(below, _less(levels))
    figure.legend(lines, [short(level) for level in levels], loc="outside upper center", ncols=2)
    return figure


@styled
def maps_figure(points: pd.DataFrame, levels: tuple[str, str]) -> Figure:
    """The time-frequency map of each side and their difference, with significant points dotted."""
    figure = new_figure(2.9)
    panels = figure.subplots(1, 3)
    limit = map_limit(points, "mean_first", "mean_second")
    columns, titles = ("mean_first", "mean_second", "difference"), (*levels, _less(levels))
    for panel, column, title in zip(panels, columns, titles, strict=True):
        image = draw_map(panel, points, column, limit)
        panel.set_title(short(title, 32))
    hits = points[points["significant"]]
    panels[-1].scatter(hits["time_s"], hits["frequency_hz"], s=5, color=INK)
    figure.colorbar(image, ax=panels, label="Power over baseline (dB)", extend="both")
    return figure


def _less(levels: tuple[str, str]) -> str:
    return f"{short(levels[1], 14)} − {short(levels[0], 14)}"
