"""The whole night in one figure: stages, spectrogram and the density of events."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kcdet.analysis.summary import centres
from kcdet.core.arrays import FloatArray
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.names import ALL_STAGES
from kcdet.core.spans import Spans
from kcdet.dsp.trace import RATE, Trace
from kcdet.dsp.welch import SEGMENT_S, frequencies, mean_spectrum, segment_length
from kcdet.report.hypnogram import HOUR_S, NIGHT_TIME, add_clock, draw_hypnogram
from kcdet.report.night.series import Series
from kcdet.report.style import GUIDE, STAGE_COLOURS, new_figure, styled
from kcdet.report.wording import short

_MOST_COLUMNS = 900
_SHOWN_HZ = (0.5, 25.0)
_BINS_S = (30, 60, 120, 300, 600, 1800, 3600)
_MOST_BINS = 56
_LEAST_SHARE_OF_BIN = 0.2


@dataclass(frozen=True, eq=False)
class Timeline:
    """A night's events on one channel, with the time (s) in which each series was looked for."""

    events: pd.DataFrame
    analysed: Mapping[Series, Spans]
    hypnogram: Hypnogram | None
    duration_s: float
    start: datetime | None = None


@styled
def overview_figure(timeline: Timeline, trace: Trace | None) -> Figure:
    """The hypnogram and the trace's spectrogram, where there are any, over a row per series."""
    hypnogram, hours = timeline.hypnogram, timeline.duration_s / HOUR_S
    above = [1.1] * (hypnogram is not None) + [1.8] * (trace is not None)
    heights = above + [1.0] * len(timeline.analysed)
    figure = new_figure(0.8 + sum(heights))
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, width_ratios=[7, 1.3])
    panels = [figure.add_subplot(grid[row, 0]) for row in range(len(heights))]
    if hypnogram is not None:
        draw_hypnogram(panels[0], hypnogram)
    if trace is not None:
        _draw_spectrogram(panels[len(above) - 1], trace)
    for row, (series, analysed) in enumerate(timeline.analysed.items(), len(above)):
        centre_s = centres(series.rows(timeline.events))
        _draw_density(panels[row], centre_s, analysed, timeline.duration_s, series)
        if hypnogram is not None:
            by_stage = figure.add_subplot(grid[row, 1])
            _draw_by_stage(by_stage, centre_s, analysed, hypnogram)
            for bar in by_stage.patches:
                bar.set_label(series.label)
            by_stage.set_xlabel("Stage" * (row == len(heights) - 1))
    for axes in panels:
        axes.set(xlim=(0, hours), xlabel="")
        axes.tick_params(labelbottom=axes is panels[-1])
    panels[-1].set_xlabel(NIGHT_TIME)
    add_clock(panels[0], timeline.start)
    return figure


def spectrogram(trace: Trace) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The columns' edges (s), the frequencies (Hz), and the power in dB of 1 µV²/Hz.

    A column is the mean of its 4 s windows that hold no masked time; NaN if none does.
    """
    length, hz = segment_length(RATE), frequencies(RATE)
    count = max(math.ceil(len(trace) / length), 1)
    columns = np.split(np.arange(count), range(0, count, math.ceil(count / _MOST_COLUMNS))[1:])
    power = np.full((len(hz), len(columns)), np.nan)
    for index, column in enumerate(columns):
        usable = column[trace.valid.covers(column * SEGMENT_S, (column + 1) * SEGMENT_S)]
        if len(usable):
            power[:, index] = mean_spectrum(trace.signal, RATE, usable * length)
    edges_s = SEGMENT_S * np.array([*(column[0] for column in columns), count])
    shown = (hz >= _SHOWN_HZ[0]) & (hz <= _SHOWN_HZ[1])
    return edges_s, hz[shown], 10 * np.log10(power[shown] + np.finfo(float).tiny)


def density_through_night(
    centre_s: FloatArray, analysed: Spans, duration_s: float
) -> tuple[FloatArray, FloatArray]:
    """The bins' edges (s), and events per analysed minute; NaN in bins with little such time."""
    width_s = next((s for s in _BINS_S if duration_s / s <= _MOST_BINS), _BINS_S[-1])
    edges_s = np.append(np.arange(0, duration_s, width_s), duration_s)
    seconds = np.array(
        [(analysed & Spans(start, start + width_s)).total_s for start in edges_s[:-1]]
    )
    enough = seconds >= _LEAST_SHARE_OF_BIN * min(width_s, duration_s)
    return edges_s, 60 * np.histogram(centre_s, edges_s)[0] / np.where(enough, seconds, np.nan)


def _draw_spectrogram(axes: Axes, trace: Trace) -> None:
    edges_s, hz, decibels = spectrogram(trace)
    known = decibels[np.isfinite(decibels)]
    low, high = np.percentile(known, [5, 99]) if len(known) else (0, 1)
    edges_hz = np.append(hz, hz[-1] + 1 / SEGMENT_S) - 0.5 / SEGMENT_S
    mesh = axes.pcolormesh(edges_s / HOUR_S, edges_hz, decibels, vmin=low, vmax=high, cmap="magma")
    axes.set_ylabel(f"{short(trace.name)}\nFrequency (Hz)")
    bar = axes.figure.colorbar(
        mesh, cax=axes.inset_axes((1.03, 0, 0.018, 1)), label="Power (dB re 1 µV²/Hz)"
    )
    bar.ax.set_in_layout(False)


def _draw_density(
    axes: Axes, centre_s: FloatArray, analysed: Spans, duration_s: float, series: Series
) -> None:
    edges_s, density = density_through_night(centre_s, analysed, duration_s)
    hours = edges_s / HOUR_S
    axes.stairs(density, hours, fill=True, color=series.colour)
    highest = 1.05 * max(np.nan_to_num(density).max(), 1)
    axes.stairs(highest * np.isnan(density), hours, fill=True, color="#F0F1F3", gid=GUIDE)
    axes.set(ylim=(0, highest), ylabel="Density\n(events/min)")
    axes.set_title(series.label, loc="left", fontsize=9, y=1, pad=3)


def _draw_by_stage(axes: Axes, centre_s: FloatArray, analysed: Spans, hypnogram: Hypnogram) -> None:
    spans = {s: time for s in ALL_STAGES if (time := analysed & hypnogram.spans([s]))}
    density = [60 * time.contains(centre_s).sum() / time.total_s for time in spans.values()]
    axes.bar(range(len(spans)), density, color=[STAGE_COLOURS[stage] for stage in spans])
    axes.set_xticks(range(len(spans)), [s if len(s) < 3 else "?" for s in spans], fontsize=8)
    margin = max(3 - len(spans), 0) / 2 + 0.6
    axes.set(xlim=(-margin, len(spans) - 1 + margin), ylim=(0, 1.05 * max([1, *density])))
    axes.set_title("By stage", loc="left", fontsize=9, y=1, pad=3)
