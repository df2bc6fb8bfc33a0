"""Rates from pooled counts, with intervals from a bootstrap over subjects."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from kcdet.core.arrays import FloatArray
from kcdet.evaluation.comparison import Comparison

Amount: TypeAlias = float | FloatArray
_COUNTS = ("n_reference", "n_detected", "hits", "rejected_marked", "rejected_unmarked")
RESAMPLES = 2000
FEWEST_SUBJECTS = 3
"""With two, an interval is only the range of their two scores, and misses half of the time."""
_PERCENTILES = (2.5, 97.5)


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
        """The proportion of what was marked that was detected; also called recall."""
        return ratios(self.tp, self.tp + self.fn)

    @property
    def specificity(self) -> FloatArray:
        """The proportion of what was not marked that was not detected."""
        return ratios(self.tn, self.tn + self.fp)

    @property
    def ppv(self) -> FloatArray:
        """The proportion of what was detected that was marked; also called precision."""
        return ratios(self.tp, self.tp + self.fp)

    @property
    def npv(self) -> FloatArray:
        """The proportion of what was not detected that was not marked."""
        return ratios(self.tn, self.tn + self.fn)

    @property
    def f1(self) -> FloatArray:
        """The harmonic mean of sensitivity and PPV."""
        return ratios(2 * self.tp, 2 * self.tp + self.fp + self.fn)

    @property
    def kappa(self) -> FloatArray:
        """Cohen's kappa: 1 is full agreement, 0 is what chance gives."""
        tp, fp, fn, tn = self.tp, self.fp, self.fn, self.tn
        return ratios(2 * (tp * tn - fp * fn), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))


def ratios(part: Amount, whole: Amount) -> FloatArray:
    """``part / whole`` for each element, or NaN where the whole is zero."""
    return np.asarray(part, float) / np.where(np.asarray(whole) == 0, np.nan, whole)


def tallies(comparisons: Iterable[Comparison]) -> pd.DataFrame:
    """One row of counts for each comparison."""
    return pd.DataFrame([each.tally() for each in comparisons])


def rates(counts: Mapping[str, Amount]) -> dict[str, FloatArray]:
    """Every rate of summed tallies: by event, over candidates, and by sample (that is, by time)."""
    hits, both_s = counts["hits"], counts["both_s"]
    events = Confusion(tp=hits, fp=counts["n_detected"] - hits, fn=counts["n_reference"] - hits)
    candidates = Confusion(
        tp=hits, fp=events.fp, fn=counts["rejected_marked"], tn=counts["rejected_unmarked"]
    )
    samples = Confusion(
        tp=both_s,
        fp=counts["detected_s"] - both_s,
        fn=counts["marked_s"] - both_s,
        tn=60 * counts["minutes"] - counts["marked_s"] - counts["detected_s"] + both_s,
    )
    return {
        "f1": events.f1,
        "sensitivity": events.sensitivity,
        "ppv": events.ppv,
        "false_alarms_per_min": ratios(events.fp, counts["minutes"]),
        "candidate_sensitivity": candidates.sensitivity,
        "candidate_specificity": candidates.specificity,
        "candidate_npv": candidates.npv,
        "sample_specificity": samples.specificity,
        "sample_npv": samples.npv,
        "sample_kappa": samples.kappa,
    }


def pooled(tally: pd.DataFrame, *, intervals: bool = True) -> dict[str, Any]:
    """The counts and rates of all rows together; each rate's interval ends in _low and _high."""
    sums = tally.sum(numeric_only=True, min_count=1).to_dict()
    scored = tally[tally["minutes"] > 0]
    row = {"subjects": scored["subject"].nunique(), "minutes": sums["minutes"]}
    row |= {name: sums[name] if pd.isna(sums[name]) else int(sums[name]) for name in _COUNTS}
    drawn = rates(resampled_sums(scored)) if intervals else {}
    for name, value in rates(sums).items():
        row[name] = float(value)
        if intervals:
            row[f"{name}_low"], row[f"{name}_high"] = interval(drawn[name])
    return row


def pooled_by(tally: pd.DataFrame, keys: list[str], *, intervals: bool = True) -> pd.DataFrame:
    """``pooled`` for each group of rows, in the order in which the groups first appear."""
    return pd.DataFrame(
        dict(zip(keys, key, strict=True)) | pooled(rows, intervals=intervals)
        for key, rows in tally.groupby(keys, sort=False)
    )


def resampled_mean_f1(tally: pd.DataFrame) -> FloatArray:
    """The mean F1 over scorers in each draw of subjects."""
    subjects = sorted(set(tally.loc[tally["minutes"] > 0, "subject"]))
    f1 = [rates(resampled_sums(rows, subjects))["f1"] for _, rows in tally.groupby("scorer")]
    return pd.DataFrame(f1).mean().to_numpy(float)


def resampled_sums(
    counts: pd.DataFrame, subjects: Sequence[str] | None = None
) -> dict[str, FloatArray]:
    """The sum of each numeric column in each draw of ``subjects``, by default the table's own.

    The draws depend only on how many subjects there are, so two tables of the same subjects are
    paired. Fewer than ``FEWEST_SUBJECTS`` give NaN.
    """
    sums = counts.groupby("subject").sum(numeric_only=True, min_count=1)
    if subjects is not None:
        sums = sums.reindex(subjects, fill_value=0)
    drawn = _draws(len(sums)) @ sums.to_numpy(float)
    return dict(zip(sums.columns, drawn.T, strict=True))


def interval(draws: FloatArray) -> list[float]:
    """The middle 95 % of the draws in which the value is defined."""
    defined = draws[~np.isnan(draws)]
    return np.percentile(defined, _PERCENTILES).tolist() if len(defined) else [np.nan, np.nan]


@lru_cache(maxsize=8)
def _draws(n_subjects: int) -> FloatArray:
    """How often each subject (a column) is in each draw (a row)."""
    if n_subjects < FEWEST_SUBJECTS:
        return np.full((RESAMPLES, n_subjects), np.nan)
    chances = np.full(n_subjects, 1 / n_subjects)
    return np.random.default_rng(0).multinomial(n_subjects, chances, RESAMPLES).astype(float)
