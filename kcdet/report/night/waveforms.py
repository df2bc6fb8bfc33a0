"""What the events look like: their mean, and a few single ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kcdet.analysis.summary import centres
from kcdet.core.arrays import FloatArray
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.kinds import kind_of
from kcdet.report.excerpts import (
    EXCERPT_TIME,
    clock,
    common_limit,
    draw_excerpt,
    excerpt_s,
    excerpt_times,
    excerpts,
    levelled,
)
from kcdet.report.night.series import Series
from kcdet.report.style import AMPLITUDE, COLOURS, INK, MUTED, negative_up, new_figure, styled
from kcdet.report.wording import short

_OTHER_CHANNELS = (INK, COLOURS[3], MUTED)
_MEANS_IN_A_ROW = 3
_EXAMPLES = 4


def aligned(trace: Trace, peak_s: FloatArray, event: str) -> FloatArray:
    """The signal (µV) around each event's trough, one row each, except near excluded time.

    A burst's is the trough next to its peak: at random phases, cycles would cancel.
    """
    if (kind := kind_of(event)).is_burst and len(peak_s):
        half_cycle_s = round(0.5 / max(kind.band_hz[0], 1), 2)
        around = trace.intervals(peak_s - half_cycle_s, peak_s + half_cycle_s)
        peak_s = around.argmin(trace.band(*kind.band_hz)) / RATE
    rows = levelled(excerpts(trace, peak_s, _mean_length_s(event)))
    return rows[np.isfinite(rows).all(axis=1)]


@styled
def waveforms_figure(
    traces: Sequence[Trace], events: pd.DataFrame, series: Sequence[Series]
) -> Figure:
    """A panel for each series: each channel's mean, and one SD around the first one's."""
    columns = min(len(series), _MEANS_IN_A_ROW)
    rows = -(-len(series) // columns)
    figure = new_figure(2.9 * rows, min(10, 4.5 * columns))
    for place, each in enumerate(series, 1):
        axes = figure.add_subplot(rows, columns, place)
        times = excerpt_times(_mean_length_s(each.event))
        for trace, colour in zip(traces, (each.colour, *_OTHER_CHANNELS), strict=False):
            waves = aligned(
                trace, each.rows(events, trace.name)["peak"].to_numpy(float), each.event
            )
            if not len(waves):
                continue
            mean, spread, first = waves.mean(axis=0), waves.std(axis=0), trace is traces[0]
            label = f"{short(trace.name, 16)}, n = {len(waves):,}"
            axes.plot(times, mean, color=colour, lw=1.4 if first else 0.7, label=label)
            if first:
                axes.fill_between(
                    times, mean - spread, mean + spread, color=colour, alpha=0.2, lw=0
                )
        axes.set(title=each.label, xlabel="Time from the trough (s)", ylabel=AMPLITUDE)
        negative_up(axes)
        if axes.lines:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), ncols=2, fontsize=8)
    return figure


@styled
def examples_figure(trace: Trace, events: pd.DataFrame, series: Sequence[Series]) -> Figure:
    """A row for each series that has events here, from its small to its large ones."""
    found = {each: own for each in series if len(own := each.rows(events, trace.name))}
    figure = new_figure(0.2 + 1.7 * len(found))
    grid = figure.add_gridspec(len(found), _EXAMPLES, hspace=0.08, wspace=0.06)
    for row, (each, own) in enumerate(found.items()):
        ranks = np.unique(((np.arange(_EXAMPLES) + 0.5) / _EXAMPLES * len(own)).astype(int))
        chosen = own.sort_values("amplitude_uv" if "amplitude_uv" in own else "onset").iloc[ranks]
        centre_s = centres(chosen)
        signals = levelled(excerpts(trace, centre_s, excerpt_s(each.event)))
        limit_uv = common_limit(signals, percentile=100)
        for column, event in enumerate(chosen.itertuples()):
            axes = figure.add_subplot(grid[row, column])
            draw_excerpt(
                axes, signals[column], limit_uv, f"{short(each.label, 30)}, {clock(event.onset)}"
            )
            axes.axvspan(
                -event.duration / 2, event.duration / 2, color=each.colour, alpha=0.15, lw=0
            )
            if column == 0:
                axes.set(ylabel=AMPLITUDE, yticks=[-limit_uv, 0, limit_uv])
            if row == len(found) - 1:
                axes.set_xlabel(EXCERPT_TIME)
    return figure


def _mean_length_s(event: str) -> float:
    return 2.0 if kind_of(event).is_burst else 4.0
