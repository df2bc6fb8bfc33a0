"""What a report says about a scorer's corrections."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from kcdet.core.errors import counted
from kcdet.report.methods.paragraph import among
from kcdet.report.page import Page
from kcdet.report.wording import joined, plural, titled
from kcdet.results.corrections import CORRECTIONS
from kcdet.results.reading import Results

_COLUMNS = (
    *("channel", "event", "stage", "scorer", "checked_minutes"),
    *("confirmed", "added", "rejected", "artefact_minutes", "in_artefacts"),
)


def add_corrections(page: Page, results: Results, night: str) -> None:
    """Add a night's table of corrections, if the results were corrected."""
    if CORRECTIONS not in results.records[night]:
        return
    table = results.table(CORRECTIONS)
    rows = table[table["recording"] == night]
    page.section("Corrections by eye")
    page.table(
        titled(rows.assign(event=rows["event"].map(plural)), _COLUMNS),
        "Checked time is that of the pages that the scorer finished. All counts and densities on "
        "this page include the corrections.",
        digits=2,
    )


def corrections_text(run: Mapping[str, Any], nights: Sequence[Mapping[str, Any]]) -> list[str]:
    """Sentences for the methods, from these nights' records."""
    facts = [night[CORRECTIONS] for night in nights if night.get(CORRECTIONS, {}).get("scorers")]
    if not facts:
        return []
    scorers = joined(sorted({name for each in facts for name in each["scorers"]}))
    where = among(len(facts), nights)
    blind = ", without seeing the detections" if all(each["blind"] for each in facts) else ""
    sentences = [f"The results were corrected by eye{where} (scorer: {scorers}){blind}."]
    for name, model in run["models"].items():
        sums = pd.DataFrame([each["models"][name] for each in facts]).sum()
        if sums[["checked_minutes", "confirmed", "added", "rejected"]].any():
            checked = "only single events were checked"
            if sums["checked_minutes"]:
                checked = f"{sums['checked_minutes']:.1f} minutes of signal were checked in full"
            sentences.append(
                f"For {plural(model['event'])}, {checked}; the scorer confirmed "
                f"{sums['confirmed']:.0f}, rejected {sums['rejected']:.0f} and added "
                f"{counted(int(sums['added']), 'event')}."
            )
    for key, done in (("artefact", "marked as artefact and left out"), ("staged", "restaged")):
        if minutes := sum(each[f"{key}_minutes"] for each in facts):
            sentences.append(f"In addition, {minutes:.2f} minutes were {done}.")
    return sentences
