"""The figures of a night's report, from a recording and its events.

Each is drawn in pyplot, or on ``ax``: an Axes, or a list with one for each panel.
"""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import Any, TypeAlias, Unpack

import pandas as pd
from matplotlib.figure import Figure

from kcdet.analysis.summary import centres
from kcdet.core.errors import KcdetError, listing
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.public import public
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.io.atomic import PathLike
from kcdet.io.datasets.dataset import Dataset, NightSource, Source, load_dataset
from kcdet.io.options import Reading
from kcdet.io.recordings.channel_names import matching
from kcdet.report.hypnogram import hypnogram_figure
from kcdet.report.night.measures import measures_figure
from kcdet.report.night.overview import Timeline, overview_figure
from kcdet.report.night.scalp import FEWEST_SITES, by_site, scalp_figure
from kcdet.report.night.series import Series, series_of
from kcdet.report.night.waveforms import examples_figure, waveforms_figure
from kcdet.report.showing import Panels, shown

_Stages: TypeAlias = PathLike | Hypnogram | Sequence[str] | None
_NEEDED = ("recording", "channel", "event", "onset", "duration", "peak")


@public()
def plot_night(
    source: Source,
    events: pd.DataFrame,
    *,
    channel: str | None = None,
    hypnogram: _Stages = None,
    ax: Panels = None,
    **reading: Unpack[Reading],
) -> Figure:
    """Plot the hypnogram, the spectrogram, and event density over the night and by stage.

    Each kind of event is assumed to have been searched for in the stages in which the table has
    any.

    Parameters
    ----------
    source
        The recording in which the events were found, as it was given to ``detect``.
    channel
        The channel to draw. Default: the first in the table.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> events = kcdet.detect("nights/night01.edf")
    >>> figure = kcdet.plot_night("nights/night01.edf", events)
    """
    trace, own, start = _open(source, events, channel, hypnogram, reading)
    analysed = {each: _searched(trace, each.rows(own)) for each in series_of(own)}
    timeline = Timeline(own, analysed, trace.hypnogram, trace.duration_s, start)
    return shown(partial(overview_figure, timeline, trace), ax)


@public()
def plot_hypnogram(hypnogram: Hypnogram, *, ax: Panels = None) -> Figure:
    """Plot a hypnogram, with the sleep cycles marked above it.

    Parameters
    ----------
    hypnogram
        The stages, as ``read_hypnogram`` returns them.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import kcdet
    >>> hypnogram = kcdet.Hypnogram.from_epochs(["W", "N1", "N2", "N2", "N3", "R"])
    >>> figure = kcdet.plot_hypnogram(hypnogram)
    """
    return shown(partial(hypnogram_figure, hypnogram), ax)


@public()
def plot_waveforms(
    source: Source,
    events: pd.DataFrame,
    *,
    channel: str | None = None,
    ax: Panels = None,
    **reading: Unpack[Reading],
) -> Figure:
    """Plot the mean waveform (µV) and SD of each kind of event, aligned to its trough.

    Parameters
    ----------
    source
        The recording in which the events were found, as it was given to ``detect``.
    channel
        The channel to draw. Default: the first in the table.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> events = kcdet.detect("nights/night01.edf")
    >>> figure = kcdet.plot_waveforms("nights/night01.edf", events)
    """
    trace, own, _ = _open(source, events, channel, None, reading)
    return shown(partial(waveforms_figure, [trace], own, _some(own)), ax)


@public()
def plot_examples(
    source: Source,
    events: pd.DataFrame,
    *,
    channel: str | None = None,
    ax: Panels = None,
    **reading: Unpack[Reading],
) -> Figure:
    """Plot four events of each kind in the signal, from small to large.

    Parameters
    ----------
    source
        The recording in which the events were found, as it was given to ``detect``.
    channel
        The channel to draw. Default: the first in the table.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> events = kcdet.detect("nights/night01.edf")
    >>> figure = kcdet.plot_examples("nights/night01.edf", events)
    """
    trace, own, _ = _open(source, events, channel, None, reading)
    return shown(partial(examples_figure, trace, own, _some(own)), ax)


@public()
def plot_measures(events: pd.DataFrame, *, ax: Panels = None) -> Figure:
    """Plot histograms of the duration, amplitude and other measures of each kind of event.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> events = kcdet.detect("nights/night01.edf")
    >>> figure = kcdet.plot_measures(events)
    """
    _check(events)
    return shown(partial(measures_figure, events, _some(events)), ax)


@public()
def plot_scalp(events: pd.DataFrame, *, ax: Panels = None) -> Figure:
    """Plot the number of events of each kind over the scalp. It needs five channels or more.

    A channel without any event is not in the table, so it is not on the map.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import kcdet
    >>> sites = ["F3", "F4", "C3", "C4", "Pz"]
    >>> manifest = kcdet.simulate("sites", nights=1, hours=0.2, channel=sites)
    >>> figure = kcdet.plot_scalp(kcdet.detect(manifest, event="spindle", channel="all"))
    """
    _check(events)
    channels = events["channel"].unique()
    counts = {
        each: by_site(each.rows(events)["channel"].value_counts().reindex(channels, fill_value=0))
        for each in _some(events)
    }
    if min(map(len, counts.values())) < FEWEST_SITES:
        raise KcdetError(
            f"A scalp map needs {FEWEST_SITES} channels with 10-20 names, but the events are on "
            f"{listing(channels)}. Detect with channel='all'."
        )
    return shown(partial(scalp_figure, counts, "Number of events"), ax)


def only_night(nights: Dataset) -> NightSource:
    """The night to draw, which must be the dataset's only one."""
    if len(nights) != 1:
        raise KcdetError(f"{nights.name} holds {len(nights)} nights. Give one recording to draw.")
    return nights[0]


def _open(
    source: Source, events: pd.DataFrame, channel: str | None, hypnogram: _Stages, reading: Any
) -> tuple[Trace, pd.DataFrame, datetime | None]:
    """One channel of the recording, the events on it, and the recording's start."""
    _check(events)
    chosen = only_night(load_dataset(source, hypnogram=hypnogram, **reading))
    recordings = events["recording"].astype(str)
    if recordings.nunique() > 1:
        if chosen.name not in set(recordings):
            raise KcdetError(
                f"The events are of {listing(recordings.unique())}, and none of {chosen.name}. "
                "Select the rows of this recording."
            )
        events = events[recordings == chosen.name]
    named = [str(name) for name in events["channel"].unique()]
    wanted = [channel] if channel else named[:1]
    night = (chosen.with_channels(wanted) if wanted else chosen).load(marks=False)
    drawn = night.channels[0]
    own = [name for name in named if name == drawn.name] or [
        name for name in named if matching([drawn], name)
    ]
    if named and not own:
        raise KcdetError(f"There are no events on {drawn.name}. They are on {listing(named)}.")
    events = events[events["channel"].astype(str).isin(own)].assign(channel=drawn.name)
    if (last_s := events["onset"].max()) > night.recording.duration_s:
        raise KcdetError(
            f"An event starts at {last_s:g} s, but {night.name} lasts "
            f"{night.recording.duration_s:g} s. Give the recording that the events came from."
        )
    return Trace.of(night, drawn), events, night.recording.start


def _searched(trace: Trace, events: pd.DataFrame) -> Spans:
    if trace.hypnogram is None:
        return trace.valid
    return trace.analysed(tuple(set(trace.hypnogram.at(centres(events)))))


def _check(events: pd.DataFrame) -> None:
    if missing := [name for name in _NEEDED if name not in getattr(events, "columns", ())]:
        raise KcdetError(
            f"The events lack the columns {listing(missing)}. Give the table that kcdet.detect "
            "returned, or events.csv read with pandas."
        )


def _some(events: pd.DataFrame) -> list[Series]:
    if not (series := series_of(events)):
        raise KcdetError("The table has no events of a known kind to draw.")
    return series
