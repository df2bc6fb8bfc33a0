"""A few seconds of EEG with the events in them."""

import math

import numpy as np
from matplotlib.axes import Axes

from kcdet.core.arrays import FloatArray
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.kinds import kind_of
from kcdet.report.style import GUIDE, INK, MUTED

EXCERPT_TIME = "Time from the centre (s)"
_SCALE_STEP_UV = 25


def excerpt_s(event: str) -> float:
    """How many seconds show one event of a kind in its surroundings."""
    return 4.0 if kind_of(event).is_burst else 6.0


def excerpts(trace: Trace, centre_s: FloatArray, length_s: float) -> FloatArray:
    """The signal (µV) around each time, one row each; NaN where it is masked or past an end."""
    times = centre_s[:, None] + excerpt_times(length_s)
    return np.where(trace.valid.contains(times), trace.signal[trace.samples(times)], np.nan)


def excerpt_times(length_s: float) -> FloatArray:
    """The seconds from an excerpt's centre of each of its samples."""
    half = round(length_s * RATE / 2)
    return np.arange(-half, half + 1) / RATE


def levelled(rows: FloatArray) -> FloatArray:
    """Excerpts minus their means, so that an amplifier's offset does not move them."""
    present = np.isfinite(rows).sum(axis=1, keepdims=True)
    return rows - np.nansum(rows, axis=1, keepdims=True) / np.maximum(present, 1)


def common_limit(rows: FloatArray, *, percentile: float = 80) -> float:
    """A round amplitude (µV) that holds that percentage of the excerpts whole."""
    largest = np.abs(np.nan_to_num(rows)).max(axis=1)
    return _SCALE_STEP_UV * max(math.ceil(np.percentile(largest, percentile) / _SCALE_STEP_UV), 1)


def draw_excerpt(axes: Axes, samples: FloatArray, limit_uv: float, title: str) -> None:
    """Draw one excerpt, negative up, over a grid of half seconds."""
    times = excerpt_times((len(samples) - 1) / RATE)
    grid = np.arange(times[0], times[-1] + 0.25, 0.5)
    axes.vlines(grid, -limit_uv, limit_uv, color=MUTED, alpha=0.25, linewidth=0.5, gid=GUIDE)
    axes.plot(times, samples, color=INK, linewidth=0.7)
    axes.set(xlim=(times[0], times[-1]), ylim=(limit_uv, -limit_uv), yticks=[])
    axes.set_xticks([times[0], 0, times[-1]])
    axes.spines[:].set_visible(False)
    axes.tick_params(axis="x", length=0, labelsize=8)
    # A title at a stated height spares Matplotlib its slow search for one.
    axes.set_title(title, fontsize=8, loc="left", y=1, pad=3)


def clock(seconds: float) -> str:
    """Time from the recording's start as ``h:mm:ss``."""
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
