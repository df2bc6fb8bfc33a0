"""How well two sequences of stages agree."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from kcdet.core.arrays import IntArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn
from kcdet.core.names import STAGES
from kcdet.core.night import Night
from kcdet.evaluation.metrics import ratio
from kcdet.io.datasets.dataset import Dataset
from kcdet.staging.epochs import NO_STAGE, Staging


class StagedNight(NamedTuple):
    """A stager's stages of one night, beside the scorer's codes."""

    recording: str
    subject: str
    reference: IntArray
    staging: Staging
    start: datetime | None = None


def confusion(nights: Sequence[StagedNight]) -> IntArray:
    """Epochs by the scorer's stage (rows) and the stager's (columns), where both gave one."""
    counts = np.zeros((NO_STAGE + 1, NO_STAGE + 1), int)
    for night in nights:
        np.add.at(counts, (night.reference, night.staging.codes), 1)
    return counts[:NO_STAGE, :NO_STAGE]


def headline(nights: Sequence[StagedNight]) -> dict[str, Any]:
    """Accuracy and Cohen's kappa over the pooled epochs."""
    counts = confusion(nights)
    total = int(counts.sum())
    accuracy = ratio(np.trace(counts), total)
    chance = ratio(counts.sum(axis=0) @ counts.sum(axis=1), total**2)
    return {"accuracy": accuracy, "kappa": ratio(accuracy - chance, 1 - chance), "n_epochs": total}


def agreement(nights: Sequence[StagedNight]) -> dict[str, Any]:
    """The ``headline``, with the scores of each stage and of each night, and the confusion."""
    counts = confusion(nights)
    scored, given, hits = counts.sum(axis=1), counts.sum(axis=0), np.diag(counts)
    stages = {
        stage: {
            "f1": ratio(2 * hits[code], scored[code] + given[code]),
            "precision": ratio(hits[code], given[code]),
            "recall": ratio(hits[code], scored[code]),
            "n_reference": int(scored[code]),
            "n_detected": int(given[code]),
        }
        for code, stage in enumerate(STAGES)
    }
    n_reference = sum(int(np.sum(night.reference != NO_STAGE)) for night in nights)
    return headline(nights) | {
        "n_unstaged": n_reference - int(counts.sum()),
        "commonest_stage_share": ratio(scored.max(), counts.sum()),
        "stages": stages,
        "confusion": counts.tolist(),
        "nights": {night.recording: headline([night]) for night in nights},
    }


def check_scored(nights: Dataset, scored: Sequence[str]) -> None:
    """Name the nights that are left out for having no stages, and refuse if that is all of them."""
    if not scored:
        raise KcdetError(
            f"{nights.name} has no night with a hypnogram. List each night's own in the "
            "hypnogram column of a manifest."
        )
    if others := [night.name for night in nights if night.name not in scored]:
        warn(f"Left out, because they have no scored epochs: {listing(others)}.")


def is_simulated(nights: Dataset) -> bool:
    """Whether any night comes from ``kcdet simulate``, which names its scorers so."""
    owners = [n.recording if isinstance(n.recording, Night) else n for n in nights]
    return any(str(m.scorer).startswith("simulated") for owner in owners for m in owner.marks)
