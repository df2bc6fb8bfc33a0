"""One or more detectors set against the same scorers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from kcdet.core.names import UNSCORED
from kcdet.evaluation import closeness, curves
from kcdet.evaluation.agreement import ScorerPair, agreement_table, scorer_pairs
from kcdet.evaluation.comparison import Comparison, by_scorer, compare
from kcdet.evaluation.metrics import Ranking, headline, mean_of_defined
from kcdet.evaluation.outcome import Outcome, is_simulated
from kcdet.evaluation.rates import interval, pooled_by, resampled_mean_f1, tallies

_WITH_INTERVALS = {"f1": "f1", "precision": "ppv", "recall": "sensitivity"}
_FURTHER_SCORES = ("false_alarms_per_min", "candidate_specificity", "candidate_npv", "sample_kappa")


@dataclass(frozen=True, eq=False, kw_only=True)
class Benchmark:
    """Each system's outcomes, in the same order of scorings. The first system is the main one.

    ``method`` says in words how the outcomes were obtained. ``shuffled`` has a ranking for each
    SVM that was trained on shuffled labels. ``cautions`` head the page: what a reader must know to
    judge the scores. ``details`` go into ``metrics.json`` as they are.
    """

    dataset: str
    event: str
    stages: tuple[str, ...]
    iou: float
    method: str
    systems: Mapping[str, Sequence[Outcome]]
    shuffled: Sequence[Ranking] = ()
    cautions: Sequence[str] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def main(self) -> str:
        """The main system's name."""
        return next(iter(self.systems))

    @property
    def outcomes(self) -> Sequence[Outcome]:
        """The main system's outcomes."""
        return self.systems[self.main]

    @property
    def simulated(self) -> bool:
        """Whether the marks come from the simulator, so that the scores say nothing of real EEG."""
        return is_simulated(each.scoring for each in self.outcomes)

    @cached_property
    def comparisons(self) -> dict[str, list[Comparison]]:
        """Each system's outcomes against each scorer, in order of scorer."""
        return {
            name: sorted(compare(outcomes, self.iou), key=lambda each: each.scorer)
            for name, outcomes in self.systems.items()
        }

    @cached_property
    def pairs(self) -> list[ScorerPair]:
        """The scorers against each other, with the main system on the same time."""
        return scorer_pairs(self.comparisons[self.main])

    def metrics(self) -> dict[str, Any]:
        """The content of ``metrics.json``."""
        systems = {name: self._system_metrics(name) for name in self.systems}
        metrics = systems[self.main] | {
            "dataset": self.dataset,
            "simulated": self.simulated,
            "event": self.event,
            "stages": list(self.stages),
            "method": self.method,
            "cautions": list(self.cautions),
            "between_scorers_f1": mean_of_defined(self._agreement.get("f1", ())),
            "agreement": self._agreement.to_dict("records"),
        }
        if self.shuffled:
            metrics["shuffled_roc_auc"] = mean_of_defined(each.roc_auc for each in self.shuffled)
        if len(systems) > 1:
            for name in list(systems)[1:]:
                drawn = self._drawn_mean_f1[name] - self._drawn_mean_f1[self.main]
                systems[name]["mean_f1_difference"] = systems[name]["mean_f1"] - metrics["mean_f1"]
                systems[name]["mean_f1_difference_interval"] = interval(drawn)
            metrics["systems"] = systems
        return metrics | dict(self.details)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by its file's name. One that does not apply is empty."""
        return {
            "scores": self._scores,
            "scores_by_subject": pooled_by(
                self._tally, ["system", "scorer", "subject"], intervals=False
            ),
            "scores_by_stage": self._by_stage(),
            "agreement": self._agreement,
            "systems": self._paired_systems(),
            "curves": self._for_each(curves.curve),
            "calibration": self._for_each(curves.calibration),
            "f1_by_iou": self._for_each(closeness.f1_by_iou),
            "timing": self._for_each(closeness.timing),
            "densities": self._for_each(closeness.densities),
            "density_agreement": self._for_each(closeness.density_agreement),
        }

    @cached_property
    def _tally(self) -> pd.DataFrame:
        return pd.concat(
            tallies(each).assign(system=name) for name, each in self.comparisons.items()
        )

    @cached_property
    def _scores(self) -> pd.DataFrame:
        return pooled_by(self._tally, ["system", "scorer"])

    @cached_property
    def _agreement(self) -> pd.DataFrame:
        return agreement_table(self.pairs)

    @cached_property
    def _drawn_mean_f1(self) -> dict[str, Any]:
        return {name: resampled_mean_f1(rows) for name, rows in self._tally.groupby("system")}

    def _system_metrics(self, name: str) -> dict[str, Any]:
        metrics = headline(self.systems[name], self.iou)
        for row in self._scores[self._scores["system"] == name].to_dict("records"):
            scores = metrics["scorers"][row["scorer"]]
            for key, column in _WITH_INTERVALS.items():
                scores[f"{key}_interval"] = [row[f"{column}_low"], row[f"{column}_high"]]
            scores.update({column: row[column] for column in _FURTHER_SCORES})
        return metrics | {"mean_f1_interval": interval(self._drawn_mean_f1[name])}

    def _by_stage(self) -> pd.DataFrame:
        tally = pd.concat(
            tallies(each.in_stage(stage) for each in comparisons).assign(system=name, stage=stage)
            for name, comparisons in self.comparisons.items()
            # A night without a hypnogram counts whole, as unscored.
            for stage in dict.fromkeys([*self.stages, UNSCORED])
        )
        return pooled_by(tally[tally["minutes"] > 0], ["system", "stage", "scorer"])

    def _paired_systems(self) -> pd.DataFrame:
        """Each other system's F1 minus the main one's, for each scorer, in the same draws."""
        f1 = self._scores.set_index(["system", "scorer"])["f1"]
        drawn = {
            key: resampled_mean_f1(rows) for key, rows in self._tally.groupby(["system", "scorer"])
        }
        rows = [
            (
                *(system, scorer, f1[system, scorer], f1[system, scorer] - f1[self.main, scorer]),
                *interval(drawn[system, scorer] - drawn[self.main, scorer]),
            )
            for system, scorer in f1.index
            if system != self.main
        ]
        columns = ["system", "scorer", "f1", "difference", "difference_low", "difference_high"]
        return pd.DataFrame(rows, columns=columns)

    def _for_each(self, make: Callable[[Sequence[Comparison]], pd.DataFrame]) -> pd.DataFrame:
        """The tables of each system against each scorer, one under the other."""
        parts = {
            (system, scorer): table
            for system, comparisons in self.comparisons.items()
            for scorer, own in by_scorer(comparisons).items()
            if len(table := make(own))
        }
        if not parts:
            return pd.DataFrame(columns=["system", "scorer"])
        return pd.concat(parts, names=["system", "scorer", "row"]).droplevel("row").reset_index()
