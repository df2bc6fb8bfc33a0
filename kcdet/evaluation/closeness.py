"""How close detections come to marks in overlap, in timing and in density."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from kcdet.evaluation.comparison import Comparison
from kcdet.evaluation.matching import match
from kcdet.evaluation.metrics import ratio
from kcdet.evaluation.rates import ratios

_OVERLAPS = np.arange(1, 10) / 10
_LIMITS_SD = 1.96
_FEWEST_TO_CORRELATE = 3


def f1_by_iou(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """The pooled F1 as a hit needs more and more intersection over union."""
    events = sum(len(each.reference) + len(each.detected) for each in comparisons)
    hits = [
        sum(len(match(each.reference, each.detected, iou).iou) for each in comparisons)
        for iou in _OVERLAPS
    ]
    return pd.DataFrame({"iou": _OVERLAPS, "f1": ratios(2 * np.array(hits), events)})


def timing_errors(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """For each hit, the detection's onset and duration minus the mark's, in seconds."""
    return pd.DataFrame(
        {
            name: np.concatenate(
                [
                    getattr(each.detected, name)[each.pairs.detected]
                    - getattr(each.reference, name)[each.pairs.reference]
                    for each in comparisons
                ]
            )
            for name in ("onset", "duration")
        }
    )


def timing(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """One row: the mean, spread and mean size of the ``timing_errors``."""
    errors = timing_errors(comparisons)
    row: dict[str, float] = {"hits": len(errors)}
    for name, error in errors.items():
        row[f"{name}_error_mean_s"] = error.mean()
        row[f"{name}_error_sd_s"] = error.std()
        row[f"{name}_error_absolute_s"] = error.abs().mean()
    return pd.DataFrame([row])


def densities(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """The marks and the detections per minute, for each channel of each night."""
    rows = [
        (
            each.scoring.recording,
            each.scoring.channel,
            60 * len(each.reference.within(each.usable)) / each.usable.total_s,
            60 * len(each.detected.within(each.usable)) / each.usable.total_s,
        )
        for each in comparisons
        if each.usable
    ]
    return pd.DataFrame(
        rows, columns=["recording", "channel", "marked_per_min", "detected_per_min"]
    )


def density_agreement(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """One row: Bland and Altman's bias and limits of the ``densities``, and their correlation."""
    table = densities(comparisons)
    marked, detected = (table[name].astype(float) for name in table.columns[-2:])
    bias, spread = (detected - marked).mean(), (detected - marked).std()
    enough = len(table) >= _FEWEST_TO_CORRELATE
    row = {
        "nights": len(table),
        "bias_per_min": bias,
        "lower_limit_per_min": bias - _LIMITS_SD * spread,
        "upper_limit_per_min": bias + _LIMITS_SD * spread,
        "pearson_r": ratio(marked.cov(detected), marked.std() * detected.std())
        if enough
        else np.nan,
    }
    return pd.DataFrame([row])
