"""Autoregressive models of many rows of signal at once. Time runs along the last axis."""

from typing import NamedTuple

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray


class ArModels(NamedTuple):
    """For each row, the model ``x[t] = sum(coefficients[k] * x[t - 1 - k]) + noise``.

    ``reflections`` are the partial autocorrelations at lags 1 to the order. ``variances`` are the
    noise's at each order from 0, in the unit of the lag-0 autocorrelation or of the signal squared.
    """

    coefficients: FloatArray
    reflections: FloatArray
    variances: FloatArray

    def spectrum(self, frequencies_hz: FloatArray, sfreq: float) -> FloatArray:
        """Each model's one-sided power density (variance per Hz) at the frequencies."""
        lags = np.arange(1, self.coefficients.shape[-1] + 1)
        delays = np.exp(-2j * np.pi * np.outer(lags, frequencies_hz) / sfreq)
        return _ratio(
            2 * self.variances[..., -1:] / sfreq, np.abs(1 - self.coefficients @ delays) ** 2
        )

    def order_by_aic(self, n_samples: int) -> IntArray:
        """For each row of ``n_samples``, the order p with the least ``N ln(variance) + 2 p``."""
        log_variance = np.log(np.maximum(self.variances, np.finfo(float).tiny))
        return np.argmin(n_samples * log_variance + 2 * np.arange(log_variance.shape[-1]), axis=-1)

    def truncated(self, orders: IntArray) -> "ArModels":
        """Each row's model at its own lower order, padded with zeros to the same width."""
        kept = np.arange(self.reflections.shape[-1]) < np.asarray(orders)[..., None]
        return from_reflections(self.reflections * kept, self.variances[..., 0])


def autocorrelations(rows: FloatArray, max_lag: int) -> FloatArray:
    """Each row's biased autocorrelation about its mean at lags 0 to ``max_lag``, 1 at lag 0.

    A constant row gives 1 and then zeros, like white noise.
    """
    centred = _centred(rows)
    products = [_dot(centred, centred)]
    products += [_dot(centred[..., lag:], centred[..., :-lag]) for lag in range(1, max_lag + 1)]
    normalised = _ratio(np.stack(products, axis=-1), products[0][..., None])
    normalised[..., 0] = 1
    return normalised


def levinson(correlations: FloatArray) -> ArModels:
    """The Yule-Walker models of rows of autocorrelations, of one order less than their length."""
    lagged = np.asarray(correlations, float)
    coefficients = np.zeros_like(lagged[..., 1:])
    reflections = np.zeros_like(coefficients)
    variance = lagged[..., 0]
    for order in range(coefficients.shape[-1]):
        predicted = _dot(coefficients[..., :order], lagged[..., order:0:-1])
        reflection = _ratio(lagged[..., order + 1] - predicted, variance)
        _step_up(coefficients, order, reflection)
        reflections[..., order] = reflection
        variance = variance * (1 - reflection**2)
    return from_reflections(reflections, lagged[..., 0])


def burg(rows: FloatArray, order: int) -> ArModels:
    """Burg's models of the rows about their means. They resolve short rows better than Levinson."""
    forward = backward = _centred(rows)
    variance = _dot(forward, forward) / forward.shape[-1]
    reflections = np.zeros((*forward.shape[:-1], order))
    for step in range(order):
        forward, backward = forward[..., 1:], backward[..., :-1]
        energy = _dot(forward, forward) + _dot(backward, backward)
        reflections[..., step] = _ratio(2 * _dot(forward, backward), energy)
        reflection = reflections[..., step, None]
        forward, backward = forward - reflection * backward, backward - reflection * forward
    return from_reflections(reflections, variance)


def from_reflections(reflections: FloatArray, variance: FloatArray | float = 1.0) -> ArModels:
    """The models that have these reflection coefficients, for signals of this variance."""
    coefficients = np.zeros(reflections.shape)
    for order in range(reflections.shape[-1]):
        _step_up(coefficients, order, reflections[..., order])
    unexplained = np.ones((*reflections.shape[:-1], reflections.shape[-1] + 1))
    unexplained[..., 1:] = np.cumprod(1 - reflections**2, axis=-1)
    return ArModels(coefficients, reflections, np.asarray(variance)[..., None] * unexplained)


def _step_up(coefficients: FloatArray, order: int, reflection: FloatArray) -> None:
    """Raise models of ``order`` by one, in place."""
    coefficients[..., :order] -= reflection[..., None] * coefficients[..., :order][..., ::-1]
    coefficients[..., order] = reflection


def _centred(rows: FloatArray) -> FloatArray:
    values = np.asarray(rows, float)
    return values - values.mean(axis=-1, keepdims=True)


def _dot(left: FloatArray, right: FloatArray) -> FloatArray:
    return np.einsum("...i,...i->...", left, right)


def _ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    """The quotient, and 0 where there is nothing to divide by."""
    zeros = np.zeros(np.broadcast_shapes(np.shape(above), np.shape(below)))
    return np.divide(above, below, out=zeros, where=below != 0)
