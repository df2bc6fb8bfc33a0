"""The rates of a two-by-two table."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from kcdet.core.arrays import FloatArray

Amount: TypeAlias = float | FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Confusion:
    """True and false positives and negatives: counts or seconds, of one table or of many at once.

    A rate with nothing to count is NaN.
    """

    tp: Amount
    fp: Amount
    fn: Amount
    tn: Amount = np.nan

    @property
    def sensitivity(self) -> FloatArray:
        """The share of what was marked that was detected; also called recall."""
        return share(self.tp, self.tp + self.fn)

    @property
    def specificity(self) -> FloatArray:
        """The share of what was not marked that was not detected."""
        return share(self.tn, self.tn + self.fp)

    @property
    def ppv(self) -> FloatArray:
        """The share of what was detected that was marked; also called precision."""
        return share(self.tp, self.tp + self.fp)

    @property
    def npv(self) -> FloatArray:
        """The share of what was not detected that was not marked."""
        return share(self.tn, self.tn + self.fn)

    @property
    def f1(self) -> FloatArray:
        """The harmonic mean of sensitivity and PPV."""
        return share(2 * self.tp, 2 * self.tp + self.fp + self.fn)

    @property
    def kappa(self) -> FloatArray:
        """Cohen's kappa: 1 is full agreement, 0 is what chance gives."""
        tp, fp, fn, tn = self.tp, self.fp, self.fn, self.tn
        return share(2 * (tp * tn - fp * fn), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))


def share(part: Amount, whole: Amount) -> FloatArray:
    """``part / whole`` for each element, or NaN where the whole is zero."""
    return np.asarray(part, float) / np.where(np.asarray(whole) == 0, np.nan, whole)
