"""Drawing how one stretch of a recording is decomposed."""

from functools import partial
from typing import Unpack

import numpy as np
from matplotlib.figure import Figure

from kcdet.core.candidates import Candidates
from kcdet.core.errors import KcdetError
from kcdet.core.public import public
from kcdet.dsp.trace import Trace
from kcdet.events.spindle.pursuit import Pursuit
from kcdet.io.atomic import PathLike
from kcdet.io.datasets.dataset import Source, load_one_channel
from kcdet.io.options import Reading
from kcdet.jobs.plots import only_night
from kcdet.models.recipe import Recipe
from kcdet.report.bands import bands_figure
from kcdet.report.pursuit import pursuit_figure
from kcdet.report.showing import Panels, shown

_NEAR_S = 1.0


@public()
def plot_bands(
    source: Source,
    *,
    time: float,
    duration: float = 30.0,
    channel: str | None = None,
    ax: Panels = None,
    **reading: Unpack[Reading],
) -> Figure:
    """Plot a segment of the signal, split into bands from delta to gamma.

    Parameters
    ----------
    source
        One recording: a file, an ``mne.io.Raw``, or an array in µV (with ``sfreq``).
    channel
        An EEG channel, or a derivation such as C3-M2. Default: a central EEG channel.
    time
        The start of the segment, in seconds.
    duration
        The length of the segment, in seconds.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> figure = kcdet.plot_bands("nights/night01.edf", time=300)
    """
    night = only_night(load_one_channel(source, channel=channel, **reading)).load(marks=False)
    trace = Trace.of(night)
    if not (duration >= 1 and trace.valid.covers(time, time + duration)):
        raise KcdetError(
            f"{night.name}, {trace.name}: cannot draw {duration:g} s from {time:g} s. Choose a "
            f"second or more in its {trace.duration_s:g} s that is not missing, flat or clipped."
        )
    signal = trace.signal[slice(*trace.samples([time, time + duration]))]
    return shown(partial(bands_figure, signal, time), ax)


@public()
def plot_pursuit(
    source: Source,
    time: float,
    *,
    duration: float | None = None,
    recipe: PathLike = "spindle-emd-mp",
    channel: str | None = None,
    ax: Panels = None,
    **reading: Unpack[Reading],
) -> Figure:
    """Plot a spindle candidate with its intrinsic mode function, zones and atoms.

    Parameters
    ----------
    source
        One recording: a file, an ``mne.io.Raw``, or an array in µV (with ``sfreq``).
    channel
        An EEG channel, or a derivation such as C3-M2. Default: a central EEG channel.
    time
        The time of the candidate, in seconds.
    duration
        Plot this many seconds from ``time`` instead, whether or not they hold a candidate.
    recipe
        The recipe that finds and decomposes the candidate: a name or a TOML file.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> figure = kcdet.plot_pursuit("nights/night01.edf", 300, duration=1.5)
    """
    chosen = Recipe.load(recipe)
    night = only_night(load_one_channel(source, channel=channel, **reading)).load()
    trace = Trace.of(night, marks=night.marks)
    where = f"{night.name}, {trace.name}"
    if duration is None:
        candidate = _nearest(chosen.build_localiser().locate(trace), time, where)
    elif duration > 0 and trace.valid.covers(time, time + duration):
        candidate = Candidates(*np.array([[time], [time + duration], [time + duration / 2]]))
    else:
        raise KcdetError(
            f"{where} has no usable signal from {time:g} to {time + duration:g} s. Choose an "
            f"interval in its {trace.duration_s:g} s that is not missing, flat or clipped."
        )
    own = (each for each in chosen.build_extractors() if isinstance(each, Pursuit))
    return shown(partial(pursuit_figure, trace, candidate, next(own, Pursuit()), title=where), ax)


def _nearest(candidates: Candidates, time_s: float, where: str) -> Candidates:
    away_s = np.maximum(candidates.onset - time_s, time_s - candidates.end)
    nearest = candidates[np.argsort(away_s)[:1]]
    if (away_s <= _NEAR_S).any():
        return nearest
    hint = f" The nearest starts at {nearest.onset[0]:.1f} s." if len(nearest) else ""
    raise KcdetError(
        f"{where} has no candidate at {time_s:g} s.{hint} Give a duration to draw any interval."
    )
