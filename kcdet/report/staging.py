"""The report on a stager's stages, and on how they agree with a scorer's."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from kcdet.core.hypnogram import Hypnogram
from kcdet.core.names import STAGES
from kcdet.report.hypnogram import HOUR_S, draw_hypnogram
from kcdet.report.page import Page
from kcdet.report.style import INK, STAGE_COLOURS, legend_below, new_figure, styled
from kcdet.report.wording import number
from kcdet.staging.agreement import StagedNight
from kcdet.staging.epochs import EPOCH_S, NO_STAGE, stage_names

MOST_NIGHTS_DRAWN = 24


def write_staging_report(
    path: Path,
    nights: Sequence[StagedNight],
    metrics: Mapping[str, Any] | None,
    *,
    subtitle: str,
    notices: Sequence[str],
) -> None:
    """Write the page. ``metrics`` is the nights' ``agreement``, if a scorer staged any."""
    page = Page("Sleep stages", subtitle)
    for notice in notices:
        page.notice(notice)
    if metrics:
        _add_agreement(page, metrics)
    page.section("Hypnograms")
    if len(nights) > MOST_NIGHTS_DRAWN:
        page.text(f"The first {MOST_NIGHTS_DRAWN} of {len(nights)} nights are drawn.")
    for night in nights[:MOST_NIGHTS_DRAWN]:
        page.figure(
            night_figure(night), f"{night.recording}. The stager's stages are model-labelled."
        )
    page.write(path)


def _add_agreement(page: Page, metrics: Mapping[str, Any]) -> None:
    page.section("Agreement with the scorer")
    page.headline(
        {
            "Cohen's kappa": number(metrics["kappa"]),
            "Accuracy": number(metrics["accuracy"]),
            "Always the commonest stage": number(metrics["commonest_stage_share"]),
            "Epochs of 30 s": str(metrics["n_epochs"]),
        }
    )
    if metrics["n_unstaged"]:
        page.text(f"{metrics['n_unstaged']} scored epochs got no stage, and are left out.")
    page.figure(
        confusion_figure(np.array(metrics["confusion"])),
        "Epochs by the scorer's stage and the stager's. The shade is the share of the row.",
    )
    titles = {"n_reference": "scorer's epochs", "n_detected": "stager's epochs", "f1": "F1"}
    for key, label in (("stages", "stage"), ("nights", "night")):
        table = pd.DataFrame.from_dict(metrics[key], orient="index").rename_axis(label)
        page.table(table.rename(columns=titles | {"n_epochs": "epochs"}).reset_index(), digits=2)


@styled
def confusion_figure(counts: np.ndarray) -> Figure:
    """The confusion matrix, with its counts written in."""
    figure = new_figure(3.4, 3.8)
    axes = figure.subplots()
    shares = counts / counts.sum(axis=1, keepdims=True).clip(min=1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.55 else INK
        axes.text(column, row, str(count), ha="center", va="center", color=colour)
    axes.set_xticks(range(len(STAGES)), STAGES)
    axes.set_yticks(range(len(STAGES)), STAGES)
    axes.set(xlabel="Stager", ylabel="Scorer")
    return figure


@styled
def night_figure(night: StagedNight) -> Figure:
    """The scorer's hypnogram, if there is one, over the stager's and its probabilities."""
    hypnograms = {"Stager": night.staging.hypnogram}
    if (night.reference != NO_STAGE).any():
        hypnograms = {"Scorer": Hypnogram.from_epochs(stage_names(night.reference))} | hypnograms
    figure = new_figure(1.9 + 1.1 * len(hypnograms))
    *panels, below = figure.subplots(len(hypnograms) + 1, sharex=True)
    for axes, (name, hypnogram) in zip(panels, hypnograms.items(), strict=True):
        draw_hypnogram(axes, hypnogram)
        axes.set(xlabel="", ylabel=name)
    probabilities = np.nan_to_num(night.staging.probabilities)
    below.stackplot(
        np.arange(len(probabilities) + 1) * EPOCH_S / HOUR_S,
        np.vstack([probabilities, probabilities[-1]]).T,
        step="post",
        labels=STAGES,
        colors=[STAGE_COLOURS[stage] for stage in STAGES],
    )
    below.set(ylim=(0, 1), ylabel="Probability", xlabel="Hours from the start of the recording")
    legend_below(figure, len(STAGES))
    return figure
