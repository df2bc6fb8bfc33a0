"""Two simulated scorers, who miss faint events, mark look-alikes and blur the edges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from kcdet.core.marks import Marks
from kcdet.simulation.planting import Planted

KINDS = {
    "kcomplex": ("kcomplex",),
    "spindle": ("slow_spindle", "fast_spindle"),
    "slowwave": ("slowwave",),
}
_LOOK_ALIKES = {
    "kcomplex": ("slowwave", "vertex_wave"),
    "spindle": ("alpha_burst",),
    "slowwave": ("kcomplex",),
}
_DOUBT = 0.12
_SHORTEST_S = 0.3


class Scorer(NamedTuple):
    """A scorer's habits. Half of the events of ``faintest`` times the median size get a mark."""

    name: str
    faintest: float
    false_share: float
    edge_sd_s: float
    padding_s: float


SCORERS = (
    Scorer("simulated1", faintest=0.68, false_share=0.04, edge_sd_s=0.06, padding_s=0.0),
    Scorer("simulated2", faintest=0.58, false_share=0.1, edge_sd_s=0.1, padding_s=0.05),
)


def true_marks(events: Sequence[Planted], event: str) -> Marks:
    """The planted events of one kind."""
    planted = [item for item in events if item.kind in KINDS[event]]
    onsets = [item.onset_s for item in planted]
    durations = [item.waveform.duration_s for item in planted]
    return Marks(onsets, durations, event=event, scorer="truth")


def score(
    rng: Generator, scorer: Scorer, events: Sequence[Planted], event: str, *, end_s: float
) -> Marks:
    """One scorer's marks of one kind of event, in a night that ends at ``end_s``."""
    planted = [item for item in events if item.kind in KINDS[event]]
    sizes = np.log([np.ptp(item.waveform.samples) + 1e-9 for item in planted])
    faintest = np.median(sizes) + np.log(scorer.faintest) if planted else 0.0
    seen = sizes > rng.logistic(faintest, _DOUBT, len(planted))
    marked = [planted[index] for index in np.flatnonzero(seen)]

    others = [item for item in events if item.kind in _LOOK_ALIKES[event]]
    n_false = rng.binomial(len(planted), scorer.false_share)
    marked += [others[index] for index in rng.permutation(len(others))[:n_false]]

    early, late = rng.normal(scorer.padding_s, scorer.edge_sd_s, (2, len(marked)))
    onsets = np.array([item.onset_s for item in marked])
    ends = onsets + [item.waveform.duration_s for item in marked] + late
    onsets = np.clip(onsets - early, 0, end_s - _SHORTEST_S)
    ends = np.clip(ends, onsets + _SHORTEST_S, end_s)
    return Marks(onsets, ends - onsets, event=event, scorer=scorer.name)
