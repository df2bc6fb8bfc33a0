"""The benchmark's page, from the main finding down to the details."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd

from kcdet.core.errors import counted
from kcdet.evaluation.benchmark import Benchmark
from kcdet.evaluation.rates import FEWEST_SUBJECTS
from kcdet.events.kinds import kind_of
from kcdet.io.datasets.dataset import Dataset
from kcdet.report.benchmark import columns, features, scores, verdict
from kcdet.report.benchmark.curves import plot_curves
from kcdet.report.benchmark.gallery import choose_examples, plot_gallery
from kcdet.report.excerpts import excerpt_s
from kcdet.report.page import Page
from kcdet.report.style import SCORER_COLOURS
from kcdet.report.wording import capital, joined, number, stage_phrase, titled
from kcdet.training.diagnostics import Diagnostics

_MOST_SCORERS = 5
_MOST_SENTENCES = 6


class BenchmarkPage:
    """Lays out a benchmark's ``metrics`` and ``tables``. Figures show up to five scorers."""

    def __init__(
        self, benchmark: Benchmark, metrics: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
    ) -> None:
        self._benchmark, self._metrics, self._tables = benchmark, metrics, tables
        busiest = self._main("scores").nlargest(_MOST_SCORERS, "n_reference")["scorer"]
        self._colours = dict(zip(sorted(busiest), cycle(SCORER_COLOURS)))
        self._subjects = len({each.scoring.subject for each in benchmark.outcomes})
        simulated = " on simulated data" if benchmark.simulated else ""
        self._page = Page(
            f"{capital(kind_of(benchmark.event).title)} benchmark{simulated}",
            f"Detector: {benchmark.main}. Data: {benchmark.dataset}, "
            f"{counted(self._subjects, 'subject')}, {stage_phrase(benchmark.stages)}. "
            f"{benchmark.method}.",
        )

    def write(self, path: Path, dataset: Dataset, diagnostics: Diagnostics | None) -> None:
        """Write the page. A few nights of ``dataset`` are read for the examples."""
        self._summary()
        self._systems()
        self._scores()
        self._curves()
        self._examples(dataset)
        self._timing()
        self._densities()
        self._breakdown()
        self._probabilities()
        if diagnostics is not None:
            self._features(diagnostics)
        self._method(dataset)
        self._page.write(path)

    def _main(self, name: str) -> pd.DataFrame:
        table = self._tables[name]
        return table[table["system"] == self._benchmark.main]

    def _table(self, name: str, shown: Sequence[str], caption: str) -> None:
        table = self._tables[name]
        if len(self._benchmark.systems) == 1:
            table = table.drop(columns="system", errors="ignore")
        if "minutes" in table:
            table = table.assign(minutes=table["minutes"].round().astype(int))
        if len(table):
            titles = {"scorer": "Against", "other": "Scorer"}
            self._page.table(titled(table, (*columns.NAMES, *shown), titles), caption, digits=2)

    def _summary(self) -> None:
        page, metrics = self._page, self._metrics
        for caution in verdict.cautions(self._benchmark):
            page.notice(caution)
        figures = {f"F1 against {s}": metrics["scorers"][s]["f1"] for s in self._colours}
        if len(metrics["scorers"]) > 1:
            label = "Mean F1, simulated" if self._benchmark.simulated else "Mean F1"
            figures[label] = metrics["mean_f1"]
        if metrics["agreement"]:
            figures["F1 between scorers, on shared time"] = metrics["between_scorers_f1"]
        page.headline({label: number(value) for label, value in figures.items()})
        rows = self._main("scores").to_dict("records")
        event = self._benchmark.event
        page.points(
            [verdict.against_scorer(r, event) for r in rows if r["scorer"] in self._colours]
        )
        if not metrics["agreement"]:
            page.text(
                "No time was scored by two scorers, so there is no agreement between scorers to "
                "compare these figures with."
            )
        elif len(metrics["agreement"]) <= _MOST_SENTENCES:
            page.points([verdict.beside_other_scorer(row) for row in metrics["agreement"]])
        caption = "F1 is 1 when two sets of events are the same and 0 when they share none. "
        if self._subjects >= FEWEST_SUBJECTS:
            caption += "Lines are 95% intervals over subjects. "
        if self._subjects > 1:
            caption += "Grey ticks are single subjects."
        if len(metrics["scorers"]) > _MOST_SCORERS:
            caption += f" Figures show the {_MOST_SCORERS} scorers with the most marks."
        page.figure(scores.plot_f1(self._tables, self._colours), caption)

    def _systems(self) -> None:
        if "systems" not in self._metrics:
            return
        rows = [
            {"system": name}
            | {
                key + ending: value
                for key in ("mean_f1", "mean_f1_difference")
                if key in system
                for ending, value in zip(
                    ("", "_low", "_high"), (system[key], *system[f"{key}_interval"]), strict=True
                )
            }
            | {f"f1 {name}": each["f1"] for name, each in system["scorers"].items()}
            for name, system in self._metrics["systems"].items()
        ]
        titles = {f"f1 {name}": f"F1 against {name}" for name in self._colours}
        shown = ("system", *titles, "mean_f1", "mean_f1_difference")
        titles["mean_f1_difference"] = f"Difference from {self._benchmark.main}"
        self._page.section("Detectors compared")
        self._page.table(
            titled(pd.DataFrame(rows), shown, titles),
            "Differences are paired: every detector is scored on the same bootstrap samples of "
            "subjects. An interval that includes 0 does not show which is better.",
            digits=2,
        )

    def _scores(self) -> None:
        self._page.section("Scores")
        self._table(
            "scores",
            (*columns.COUNTS, *columns.BY_EVENT, "false_alarms_per_min"),
            "By event, for the whole system: an event that was never a candidate is a miss. "
            "Sensitivity (recall) is the proportion of marks found; PPV (precision) is that of "
            "detections that were marked. In brackets, 95% intervals.",
        )
        self._table(
            "scores",
            (*columns.NEGATIVES, "sample_specificity", "sample_npv"),
            "Rates that need true negatives. Over candidates, those are the rejected candidates "
            "that the scorer did not mark. By sample, they are the time that neither marked.",
        )
        self._table(
            "agreement",
            columns.AGREEMENT,
            "The scorers against each other, only on the time that both looked at.",
        )

    def _curves(self) -> None:
        self._page.section("ROC and precision-recall")
        caption = "A dot is a detector as it was run"
        if len(self._tables["curves"]):
            caption += ", and its line is what other thresholds would give. "
        else:
            caption += "; with no probabilities it has no curve. "
        if self._benchmark.pairs:
            caption += (
                "A diamond is another scorer, on the time that both looked at: compare it with the "
                "dashed line of its colour, where there is one. "
            )
        if self._tables["scores"]["rejected_unmarked"].notna().any():
            caption += "The right half leaves out the marks that were never candidates."
        self._page.figure(plot_curves(self._benchmark, self._tables, self._colours), caption)

    def _examples(self, dataset: Dataset) -> None:
        benchmark = self._benchmark
        shown = [c for c in benchmark.comparisons[benchmark.main] if c.scorer in self._colours]
        if examples := choose_examples(shown, dataset, benchmark.event):
            self._page.section("Example events")
            self._page.figure(
                plot_gallery(examples, self._colours),
                f"Drawn at random from a few nights; {excerpt_s(benchmark.event):g} s each, "
                "negative up, with a line every 0.5 s. Bars are detections and marks; a dotted "
                "line is time that a scorer did not look at; p is the detector's probability.",
            )

    def _timing(self) -> None:
        self._page.section("Timing")
        self._page.figure(
            scores.plot_timing(self._benchmark, self._main("f1_by_iou"), self._colours),
            "Left: F1 as a hit needs more overlap. Middle and right: the detection minus the mark, "
            "for hits; the outer bars hold all errors beyond 1 s.",
        )
        self._table("timing", columns.TIMING, "The detection minus the mark, over hits.")

    def _densities(self) -> None:
        if len(densities := self._main("densities")):
            self._page.section("Density")
            self._page.figure(
                scores.plot_densities(densities, self._colours),
                "A point is a night. On the line, the detector counts as many as the scorer.",
            )
            caption = "Detections minus marks per minute, with the 95% limits of agreement."
            self._table("density_agreement", columns.DENSITY, caption)

    def _breakdown(self) -> None:
        self._page.section("By subject and stage")
        self._table(
            "scores_by_subject",
            columns.COUNTS + columns.BY_EVENT + columns.NEGATIVES,
            "Each subject.",
        )
        if len(self._tables["scores_by_stage"]) > len(self._tables["scores"]):
            self._table("scores_by_stage", columns.COUNTS + columns.BY_EVENT, "Each stage.")
            self._table(
                "scores_by_stage", columns.NEGATIVES, "Each stage: rates with true negatives."
            )

    def _probabilities(self) -> None:
        if not len(calibration := self._main("calibration")):
            return
        metrics = self._metrics
        self._page.section("Probabilities")
        points = [
            f"The localiser proposed {number(metrics['localiser_recall'], '.0%')} of the marks as "
            "candidates.",
            f"The area under the ROC curve over candidates is {number(metrics['roc_auc'])}.",
        ]
        if "shuffled_roc_auc" in metrics:
            points.append(
                f"Control: with the training labels shuffled, that area is "
                f"{number(metrics['shuffled_roc_auc'])}. Chance is 0.5."
            )
        self._page.points(points)
        self._page.figure(
            scores.plot_calibration(calibration, self._colours),
            "Calibration over candidates. On the line, a probability of 0.7 means that the scorer "
            "marked 7 in 10 such candidates.",
        )

    def _features(self, diagnostics: Diagnostics) -> None:
        page = self._page
        page.section("Features")
        page.text(
            f"All of this section is over candidates: {len(diagnostics.features):,} of them, "
            f"counted once for each scorer who looked, and {len(diagnostics.information)} features."
        )
        subsets = (
            " Right: ROC of small SVMs with only the best features, cross-validated by subject, "
            "the features being selected again inside each fold."
            if diagnostics.subsets
            else " ROC for subsets of them needs marks in more than one subject."
        )
        page.figure(
            features.plot_information(diagnostics, self._benchmark.shuffled),
            f"The features that best predict whether a candidate was marked.{subsets}",
        )
        page.figure(
            features.plot_histograms(diagnostics),
            "The best features in each group of candidates. Every histogram has the same area.",
        )
        page.figure(
            features.plot_correlations(self._tables["feature_correlations"].set_index("feature")),
            "Correlations among the best features. Strongly correlated ones are redundant.",
        )

    def _method(self, dataset: Dataset) -> None:
        page, benchmark = self._page, self._benchmark
        page.section("Method")
        page.text(
            f"{benchmark.method}. Detections and marks are paired one to one, and a pair is a hit "
            f"at an intersection over union (IoU) of {benchmark.iou:g} or more. An event counts if "
            f"its centre lies in {stage_phrase(benchmark.stages)} and in time that the scorer "
            "looked at. Counts are pooled over nights, separately for each scorer."
        )
        if unstaged := {o.scoring.recording for o in benchmark.outcomes if not o.scoring.hypnogram}:
            page.text(
                f"With no hypnogram, all of the recording counts: {joined(sorted(unstaged))}."
            )
        few = self._subjects < verdict.FEW_SUBJECTS
        narrow = " With so few subjects they tend to be too narrow." if few else ""
        page.text(
            f"Intervals are from a bootstrap over subjects.{narrow}"
            if self._subjects >= FEWEST_SUBJECTS
            else f"There are no intervals, as they need at least {FEWEST_SUBJECTS} subjects."
        )
        if folds := benchmark.details.get("folds"):
            table = pd.DataFrame(folds).assign(held_out=lambda t: t["held_out"].map(", ".join))
            shown = ["held_out", "threshold", "mean_f1"]
            if benchmark.outcomes[0].threshold is None:
                shown.remove("threshold")
            page.table(titled(table, shown), "The folds.", digits=2)
        if dataset.credit or dataset.terms:
            page.text(f"Data: {'. '.join(filter(None, [dataset.credit, dataset.terms]))}.")
