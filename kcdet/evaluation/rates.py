"""Tables of rates from pooled counts, with intervals over subjects."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from kcdet.core.arrays import FloatArray
from kcdet.evaluation.bootstrap import interval, resampled_sums
from kcdet.evaluation.comparison import Comparison
from kcdet.evaluation.confusion import Amount, Confusion, share

_COUNTS = ("n_reference", "n_detected", "hits", "rejected_marked", "rejected_unmarked")


def tallies(comparisons: Iterable[Comparison]) -> pd.DataFrame:
    """A row of counts for each comparison."""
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
        "false_alarms_per_min": share(events.fp, counts["minutes"]),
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
