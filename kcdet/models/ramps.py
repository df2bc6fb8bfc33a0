"""The part of a classifier's margin that keeps a clearer event at least as likely."""

from dataclasses import dataclass

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Ramps:
    """A sum of penalties, each for one standardised feature that falls short of a knot.

    A ramp with ``sign`` 1 is zero above its ``knot`` and falls by ``slope`` below it; one with
    ``sign`` -1 is its mirror image. A feature that measures clarity has ramps of one sign only and
    is left out of ``kernel_features``, so the margin is monotone in it and levels off.
    """

    feature: IntArray
    sign: FloatArray
    knot: FloatArray
    slope: FloatArray
    kernel_features: BoolArray

    def shortfalls(self, standard: FloatArray) -> FloatArray:
        """One column per ramp: zero, or minus the distance by which the row falls short."""
        # A row per ramp while it is computed, since NumPy is quickest along long rows.
        distance = standard.T[self.feature] - self.knot[:, None]
        distance *= self.sign[:, None]
        return np.minimum(distance, 0, out=distance).T

    def margin(self, standard: FloatArray) -> FloatArray:
        """The sum of all ramps for each row of standardised features."""
        return self.shortfalls(standard) @ self.slope

    def to_arrays(self) -> dict[str, FloatArray]:
        """The arrays of a model file, by name."""
        table = np.column_stack([self.feature, self.sign, self.knot, self.slope])
        return {"ramps": table, "kernel_features": self.kernel_features.astype(float)}

    @classmethod
    def from_arrays(cls, table: FloatArray, in_kernel: FloatArray, n_features: int) -> "Ramps":
        """The inverse of ``to_arrays``. Raises ``ValueError`` for arrays that it cannot write."""
        if table.shape[1:] != (4,) or in_kernel.shape != (n_features,):
            raise ValueError("its ramps do not fit its feature names")
        feature, sign, knot, slope = table.astype(float).T
        if not (np.isin(feature, range(n_features)) & (np.abs(sign) == 1) & (slope >= 0)).all():
            raise ValueError("its ramps are out of range")
        return cls(
            feature=feature.astype(int),
            sign=sign,
            knot=knot,
            slope=slope,
            kernel_features=in_kernel.astype(bool),
        )
