"""A fitted SVM as plain numbers, which NumPy alone can apply."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from kcdet.core.arrays import FloatArray
from kcdet.dsp.runs import batches
from kcdet.models.ramps import Ramps

_ROWS_AT_ONCE = 128
_RAMP_ROWS_AT_ONCE = 1024
# Far more than single precision costs a probability.
_ROUGH_ERROR = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class Classifier:
    """Standardisation, a kernel machine and Platt's sigmoid, in that order.

    A ``gamma`` of zero means the linear kernel, whose one support vector is its weights.
    ``ramps`` add to the margin, and hide the features that measure clarity from the kernel.
    """

    feature_names: tuple[str, ...]
    mean: FloatArray
    scale: FloatArray
    support_vectors: FloatArray
    weights: FloatArray
    intercept: float
    gamma: float
    sigmoid_slope: float = 1.0
    sigmoid_offset: float = 0.0
    ramps: Ramps | None = None

    def kernel_view(self, standard: FloatArray) -> FloatArray:
        """The columns of standardised features that the kernel sees."""
        return standard if self.ramps is None else standard[:, self.ramps.kernel_features]

    def margin(self, features: FloatArray) -> FloatArray:
        """The decision value for each row of features."""
        standard = (features - self.mean) / self.scale
        return self._without_kernel(standard) + self._kernel(standard, np.float64)

    def _without_kernel(self, standard: FloatArray) -> FloatArray:
        margin = np.full(len(standard), self.intercept, float)
        if self.ramps:
            for batch in batches(len(standard), _RAMP_ROWS_AT_ONCE):
                margin[batch] += self.ramps.margin(standard[batch])
        return margin

    def _kernel(self, standard: FloatArray, precision: DTypeLike) -> FloatArray:
        standard = self.kernel_view(standard)
        if not self.gamma:
            return standard @ (self.weights @ self.kernel_view(self.support_vectors))
        # -gamma |x - v|² as one matrix product, with the two squared norms as extra columns.
        weights, columns = (each.astype(precision) for each in (self.weights, self._columns))
        rows = _with_columns(standard, -np.sum(standard**2, axis=1), 1).astype(precision)
        margin = np.empty(len(rows))
        for batch in batches(len(rows), _ROWS_AT_ONCE):
            exponent = rows[batch] @ columns
            margin[batch] = np.exp(exponent, out=exponent) @ weights
        return margin

    @cached_property
    def _kernel_limit(self) -> float:
        """What an RBF kernel can add to a margin or take from it at most: its function's norm."""
        return math.sqrt(abs(self.weights @ self._kernel(self.support_vectors, np.float32)))

    @cached_property
    def _columns(self) -> FloatArray:
        vectors = self.kernel_view(self.support_vectors)
        columns = self.gamma * _with_columns(2 * vectors, 1, -np.sum(vectors**2, axis=1))
        return np.ascontiguousarray(columns.T)

    def calibrated(self, margin: FloatArray) -> FloatArray:
        """Decision values as probabilities."""
        return 0.5 + 0.5 * np.tanh((self.sigmoid_slope * margin + self.sigmoid_offset) / 2)

    def probability(self, features: FloatArray, *, exact_from: float = 0.0) -> FloatArray:
        """The probability that a scorer would mark each row's candidate.

        Those well below ``exact_from`` are only estimated, which is far quicker.
        """
        if exact_from <= _ROUGH_ERROR or not self.gamma:
            return self.calibrated(self.margin(features))
        standard = (features - self.mean) / self.scale
        rest = self._without_kernel(standard)
        probability: FloatArray = np.ones(len(features))
        if self.ramps:
            probability = self.calibrated(rest + np.sign(self.sigmoid_slope) * self._kernel_limit)
        for precision in (np.float32, np.float64):
            close = probability >= exact_from - _ROUGH_ERROR
            probability[close] = self.calibrated(
                rest[close] + self._kernel(standard[close], precision)
            )
        return probability


def _with_columns(table: FloatArray, *columns: FloatArray | float) -> FloatArray:
    return np.column_stack([table, *(np.broadcast_to(column, len(table)) for column in columns)])
