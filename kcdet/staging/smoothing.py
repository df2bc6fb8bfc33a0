"""A hidden Markov model of how sleep moves from stage to stage."""

from collections.abc import Iterable

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.staging.epochs import NO_STAGE

BOAS_TRANSITIONS = np.array(
    [
        [16573, 2053, 261, 0, 111],
        [553, 1762, 2086, 1, 60],
        [1447, 561, 68678, 905, 565],
        [39, 2, 865, 4318, 0],
        [365, 82, 280, 0, 18016],
    ]
)
"""Pairs of consecutive 30 s epochs, from W, N1, N2, N3, R (rows) to the same (columns).

Counted by ``experiments.transition_prior`` in the 128 hypnograms of Bitbrain Open Access Sleep
(OpenNeuro ds005555, CC0), each the consensus of three experts.
"""

# The prior weighs as much as this many epochs of each stage: an hour of one outweighs it.
_PRIOR_EPOCHS = 100


def transition_rates(nights: Iterable[IntArray]) -> FloatArray:
    """The probability of each next stage, from nights of stage codes on top of the BOAS prior."""
    counts = np.zeros((NO_STAGE + 1, NO_STAGE + 1))
    for codes in nights:
        np.add.at(counts, (codes[:-1], codes[1:]), 1)
    # One more of each pair, so that no change of stage is impossible.
    prior = _PRIOR_EPOCHS * normalised(BOAS_TRANSITIONS + 1.0)
    return normalised(counts[:NO_STAGE, :NO_STAGE] + prior)


def posterior(likelihoods: FloatArray, rates: FloatArray) -> FloatArray:
    """The probability of each state at each step given all steps, by forward and backward passes.

    All states are equally likely at the start.
    """
    forward, backward = normalised(likelihoods), np.ones_like(likelihoods)
    for step in range(1, len(likelihoods)):
        forward[step] = normalised((forward[step - 1] @ rates) * likelihoods[step])
        backward[-1 - step] = normalised(rates @ (backward[-step] * likelihoods[-step]))
    return normalised(forward * backward)


def normalised(values: FloatArray) -> FloatArray:
    """Each row divided by its sum."""
    return values / values.sum(axis=-1, keepdims=True)
