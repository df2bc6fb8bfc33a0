"""Printing scores."""

from collections.abc import Mapping
from typing import Any

from kcdet.cli.console import show_table


def show_scores(metrics: Mapping[str, Any]) -> None:
    """Print the main scores of a detector or a stager, as ``metrics.json`` holds them."""
    if "scorers" in metrics:
        _show_systems(metrics)
    elif metrics.get("accuracy") is not None:
        print(f"Accuracy {metrics['accuracy']:.3f}, kappa {metrics['kappa']:.3f}.")
    if metrics.get("simulated"):
        print("These scores are on simulated data.")


def _show_systems(metrics: Mapping[str, Any]) -> None:
    import pandas as pd

    for name, system in metrics.get("systems", {"": metrics}).items():
        if name:
            print(f"\n{name}")
        table = pd.DataFrame.from_dict(system["scorers"], orient="index")
        wanted = ["f1", "precision", "recall", "n_reference", "n_detected", "localiser_recall"]
        show_table(table.filter(wanted).rename_axis("scorer").reset_index())
        area = (
            "" if pd.isna(system["roc_auc"]) else f"; AUC over candidates {system['roc_auc']:.3f}"
        )
        print(f"Mean F1 {system['mean_f1']:.3f} at IoU {system['iou']:g}{area}.")
