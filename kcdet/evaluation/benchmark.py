"""One or more detectors set against the same scorers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from kcdet.evaluation.metrics import Ranking, headline, mean_of_defined
from kcdet.evaluation.outcome import Outcome


@dataclass(frozen=True, eq=False, kw_only=True)
class Benchmark:
    """Each system's outcomes, in the same order of scorings. The first system is the main one.

    ``method`` says in words how the outcomes were obtained. ``shuffled`` has a ranking for each
    SVM that was trained on shuffled labels. ``details`` go into ``metrics.json`` as they are.
    """

    dataset: str
    event: str
    stages: tuple[str, ...]
    iou: float
    method: str
    systems: Mapping[str, Sequence[Outcome]]
    shuffled: Sequence[Ranking] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def outcomes(self) -> Sequence[Outcome]:
        """The main system's outcomes."""
        return next(iter(self.systems.values()))

    @property
    def simulated(self) -> bool:
        """Whether the marks come from the simulator, so that the scores say nothing of real EEG."""
        scorers = {marks.scorer for each in self.outcomes for marks in each.scoring.references}
        return any(name.startswith("simulated") for name in scorers)

    def metrics(self) -> dict[str, Any]:
        """The content of ``metrics.json``."""
        metrics = headline(self.outcomes, self.iou) | {
            "dataset": self.dataset,
            "simulated": self.simulated,
            "event": self.event,
            "stages": list(self.stages),
            "method": self.method,
        }
        if self.shuffled:
            metrics["shuffled_roc_auc"] = mean_of_defined(each.roc_auc for each in self.shuffled)
        if len(self.systems) > 1:
            systems = self.systems.items()
            metrics["systems"] = {name: headline(each, self.iou) for name, each in systems}
        return metrics | dict(self.details)
