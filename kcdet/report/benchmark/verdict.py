"""The benchmark's main findings in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from kcdet.evaluation.benchmark import Benchmark
from kcdet.report.wording import number, plural, with_interval

FEW_SUBJECTS = 10
"""Under this many, bootstrap intervals tend to be too narrow."""


def cautions(benchmark: Benchmark) -> list[str]:
    """What a reader must know before the first figure."""
    simulated = ["The nights and scorers are simulated. These scores say nothing of real EEG."]
    return [*(simulated if benchmark.simulated else []), *benchmark.cautions]


def against_scorer(row: Mapping[str, Any], event: str) -> str:
    """A row of the scores table as a sentence."""
    scorer, marks, detections = row["scorer"], row["n_reference"], row["n_detected"]
    looked_at = f"{row['minutes']:,.0f} minutes"
    if not row["minutes"]:
        return f"{scorer} looked at no time in these stages."
    if not marks:
        return (
            f"{scorer} marked no {plural(event)} in {looked_at}, where the detector found "
            f"{detections:,}."
        )
    if not detections:
        return f"The detector found nothing in the {looked_at} where {scorer} marked {marks:,}."
    return (
        f"The detector found {row['sensitivity']:.0%} of the {marks:,} {plural(event)} that "
        f"{scorer} marked in {looked_at}, and {scorer} had marked {row['ppv']:.0%} of its "
        f"{detections:,} detections."
    )


def beside_other_scorer(row: Mapping[str, Any]) -> str:
    """A row of the agreement table as a sentence: is the detector as good as a second scorer?"""
    scorer, other = row["scorer"], row["other"]
    low, high = row["difference_low"], row["difference_high"]
    figures = (
        f"On the {row['minutes']:,.0f} minutes that both scorers looked at, the F1 against "
        f"{scorer} is {number(row['detector_f1'])} for the detector and {number(row['f1'])} for "
        f"{other}"
    )
    if pd.isna(low):
        return f"{figures}. That is too little to say which is closer."
    if low > 0 or high < 0:
        finding = f"{'the detector' if low > 0 else other} is closer"
        if row["subjects"] < FEW_SUBJECTS:
            finding += f", though on only {row['subjects']} subjects"
    else:
        finding = "these subjects do not show which is closer"
    difference = with_interval(row["difference"], low, high, "+.2f")
    return f"{figures}, a difference of {difference}: {finding}."
