"""A detector that is ready to use: a recipe and whatever was fitted for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcdet.core.arrays import FloatArray, IntArray
from kcdet.core.candidates import Candidates
from kcdet.core.errors import KcdetError, listing
from kcdet.core.events import events_table
from kcdet.core.marks import Marks
from kcdet.core.messages import warn
from kcdet.core.spans import Spans
from kcdet.dsp.runs import batches
from kcdet.dsp.trace import Trace
from kcdet.evaluation.matching import overlapping
from kcdet.events.kinds import kind_of
from kcdet.models.boundaries import Boundaries
from kcdet.models.classifier import Classifier
from kcdet.models.description import Description, describe, describe_candidates, find_candidates
from kcdet.models.recipe import Recipe
from kcdet.models.training_range import sampling_step, warn_if_out_of_range

_CANDIDATES_AT_ONCE = 4096
# Programs written for version 0.1.0 may name these, whose thresholds a shipped model then had.
_SCORERS_OF_FIRST_RELEASE = ("expert1", "expert2")


class Judged(NamedTuple):
    """Candidates with final edges, their probabilities, and their rows in the description."""

    candidates: Candidates
    probability: FloatArray
    rows: IntArray

    def at_least(self, threshold: float) -> "Judged":
        """Those that reach the threshold."""
        kept = self.probability >= threshold
        return Judged(self.candidates[kept], self.probability[kept], self.rows[kept])

    def as_marks(self, event: str, scorer: str) -> Marks:
        """The same events in the form that evaluation takes."""
        onset, duration = self.candidates.onset, self.candidates.duration
        return Marks(onset, duration, event=event, scorer=scorer, probability=self.probability)


@dataclass(frozen=True, eq=False)
class Model:
    """A rule has no ``classifier`` and gives each of its events the probability 1.

    ``scorer_thresholds`` are the thresholds that matched each training scorer best.
    """

    recipe: Recipe
    classifier: Classifier | None = None
    boundaries: Boundaries | None = None
    threshold: float = 0.5
    scorer_thresholds: Mapping[str, float] = field(default_factory=dict)
    card: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What tables and messages call it."""
        return self.recipe.name

    @property
    def event(self) -> str:
        """The kind of event that it finds."""
        return self.recipe.event

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The classifier's inputs, in order."""
        return () if self.classifier is None else self.classifier.feature_names

    @property
    def uses_marks(self) -> bool:
        """Whether its localiser calibrates on the subject's own marks."""
        return self.recipe.build_localiser().uses_marks

    def named(self, name: str) -> "Model":
        """The same model under another name."""
        return replace(self, recipe=self.recipe.model_copy(update={"name": name}))

    def with_threshold(self, threshold: float | str | None) -> "Model":
        """The model at another threshold: a probability, or a training scorer's name."""
        if threshold is None:
            return self
        if threshold in self.scorer_thresholds:
            return replace(self, threshold=self.scorer_thresholds[str(threshold)])
        if threshold in _SCORERS_OF_FIRST_RELEASE and "retrain" in self.card:
            warn(
                f"The shipped {self.name} model is not trained on the marks of {threshold}, so it "
                f"uses its own threshold, {self.threshold:g}. Give a probability for another."
            )
            return self
        try:
            if 0 <= float(threshold) <= 1:
                return replace(self, threshold=float(threshold))
        except ValueError:
            pass
        raise KcdetError(
            f"The threshold {threshold} is neither a probability from 0 to 1 nor a scorer that "
            f"{self.name} was trained on ({listing(self.scorer_thresholds)})."
        )

    def judge(self, described: Description, valid: Spans, *, at_least: float = 0.0) -> Judged:
        """Give each candidate its probability and edges; of overlapping ones keep the likeliest."""
        candidates = described.candidates
        if self.classifier is None:
            return Judged(candidates, np.ones(len(candidates)), np.arange(len(candidates)))
        features = described.columns(self.feature_names)
        probability = self.classifier.probability(features, exact_from=at_least)
        return self.postprocess(candidates, probability, valid, at_least=at_least)

    def postprocess(
        self,
        candidates: Candidates,
        probability: FloatArray,
        valid: Spans,
        *,
        at_least: float = 0.0,
    ) -> Judged:
        """Move the edges of the candidates that are likely enough, and drop overlaps."""
        likely = np.flatnonzero(probability >= at_least)
        candidates, probability = candidates[likely], probability[likely]
        if self.boundaries is not None:
            candidates = self.boundaries.apply(candidates, valid)
        rows = without_overlaps(candidates, probability)
        return Judged(candidates[rows], probability[rows], likely[rows])

    def detect(self, trace: Trace, stages: tuple[str, ...], *, recording: str) -> pd.DataFrame:
        """The events table of one channel."""
        events = find_candidates(self.recipe, trace, stages)
        probability = self._probability(trace, events, where=f"{recording}: channel {trace.name}")
        if self.classifier is not None:
            events, probability, _ = self.postprocess(
                events, probability, trace.valid, at_least=self.threshold
            )
        # Moving the edges can move a centre into the next stage.
        inside = trace.analysed(stages).contains(events.centre)
        # Bursts are measured in a band of their own, and long recordings a part at a time.
        if kind_of(self.event).is_burst or trace.is_long:
            trace.forget()
        measures = self.measure(trace, events[inside])
        return self._table(trace, recording, events[inside], probability[inside], measures)

    def measure(self, trace: Trace, events: Candidates) -> dict[str, FloatArray]:
        """The measures of events, as its own are measured."""
        return self.recipe.build_localiser().measure_events(trace, events)

    def candidates(self, trace: Trace, stages: tuple[str, ...], *, recording: str) -> pd.DataFrame:
        """The table of one channel's candidates at any probability, with their features."""
        described = describe(self.recipe, trace, stages)
        candidates, probability, rows = self.judge(described, trace.valid)
        columns = described.columns(self.feature_names)[rows].T
        features = dict(zip(self.feature_names, columns, strict=True))
        return self._table(trace, recording, candidates, probability, features)

    def _probability(self, trace: Trace, candidates: Candidates, *, where: str) -> FloatArray:
        """As ``judge`` gives it at the threshold, but without holding all features at once."""
        probability = np.ones(len(candidates))
        if self.classifier is None:
            return probability
        step, sampled = sampling_step(len(candidates)), []
        for batch in batches(len(candidates), _CANDIDATES_AT_ONCE):
            described = describe_candidates(self.recipe, trace, candidates[batch])
            features = described.columns(self.feature_names)
            probability[batch] = self.classifier.probability(features, exact_from=self.threshold)
            sampled.append(features[-batch.start % step :: step].copy())
        warn_if_out_of_range(self.classifier, np.vstack(sampled), model=self.name, where=where)
        return probability

    def _table(
        self,
        trace: Trace,
        recording: str,
        events: Candidates,
        probability: FloatArray,
        measures: Mapping[str, FloatArray],
    ) -> pd.DataFrame:
        return events_table(
            events,
            recording=recording,
            channel=trace.name,
            event=self.event,
            hypnogram=trace.hypnogram,
            probability=probability,
            measures=measures,
        )


def without_overlaps(candidates: Candidates, probability: FloatArray) -> IntArray:
    """The indices, by onset, of the candidates that overlap no likelier one that is itself kept.

    A candidate's fate depends only on likelier ones, so a threshold can be applied afterwards.
    """
    order = np.argsort(candidates.onset, kind="stable")
    in_order = candidates[order]
    rank = np.argsort(np.argsort(-probability[order], kind="stable"))
    pairs = overlapping(in_order, in_order, iou=0)
    pairs = pairs.select(rank[pairs.reference] < rank[pairs.detected])
    pairs = pairs.select(np.argsort(rank[pairs.reference], kind="stable"))
    kept = [True] * len(order)
    for likelier, other in zip(pairs.reference.tolist(), pairs.detected.tolist(), strict=True):
        if kept[likelier]:
            kept[other] = False
    return order[np.array(kept, bool)]
