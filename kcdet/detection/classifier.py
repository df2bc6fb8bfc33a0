"""A fitted SVM as plain numbers, which NumPy alone can apply."""

from dataclasses import dataclass

import numpy as np

from kcdet.core.arrays import FloatArray

_ROWS_AT_ONCE = 128


@dataclass(frozen=True, eq=False, kw_only=True)
class Classifier:
    """Standardisation, a kernel machine and Platt's sigmoid, in that order.

    A ``gamma`` of zero means the linear kernel, whose one support vector is its weights.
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

    def margin(self, features: FloatArray) -> FloatArray:
        """The SVM's decision value for each row of features."""
        standard = (features - self.mean) / self.scale
        if not self.gamma:
            return standard @ (self.weights @ self.support_vectors) + self.intercept
        # -gamma |x - v|² as one matrix product, with the two squared norms as extra columns.
        rows = _with_columns(standard, -np.sum(standard**2, axis=1), 1)
        vectors = self.support_vectors
        columns = self.gamma * _with_columns(2 * vectors, 1, -np.sum(vectors**2, axis=1)).T
        margin = np.empty(len(rows))
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            batch = slice(first, first + _ROWS_AT_ONCE)
            exponent = rows[batch] @ columns
            margin[batch] = np.exp(exponent, out=exponent) @ self.weights
        return margin + self.intercept

    def calibrated(self, margin: FloatArray) -> FloatArray:
        """Decision values as probabilities."""
        return 0.5 + 0.5 * np.tanh((self.sigmoid_slope * margin + self.sigmoid_offset) / 2)

    def probability(self, features: FloatArray) -> FloatArray:
        """The probability that a scorer would mark each row's candidate."""
        return self.calibrated(self.margin(features))


def _with_columns(table: FloatArray, *columns: FloatArray | float) -> FloatArray:
    return np.column_stack([table, *(np.broadcast_to(column, len(table)) for column in columns)])
