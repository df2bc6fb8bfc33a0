"""Signals whose content is known by construction."""

import numpy as np

from kcdet.core.recording import Channel
from kcdet.dsp.trace import Trace

TIME = np.arange(12_000) / 100


def trace_of(signal, hypnogram=None, marks=()):
    return Trace(Channel.from_array("Cz", signal, 100), hypnogram, marks)


def noise(microvolts, seed=0):
    return np.random.default_rng(seed).normal(0, microvolts, len(TIME))


def burst(onset, duration, hertz, microvolts):
    """A sine that starts and ends on a trough if it holds a whole number of cycles."""
    inside = (onset <= TIME) & (onset + duration > TIME)
    return -microvolts * np.cos(2 * np.pi * hertz * (TIME - onset)) * inside


def one_cycle(onset, duration, trough_uv, peak_uv):
    """Half a sine down, then half a sine up, with no net area."""
    down_s = duration * peak_uv / (peak_uv - trough_uv)
    down = ((TIME - onset) / down_s).clip(0, 1)
    up = ((TIME - onset - down_s) / (duration - down_s)).clip(0, 1)
    return trough_uv * np.sin(np.pi * down) + peak_uv * np.sin(np.pi * up)
