"""From a trace to candidates and their features, as a recipe says."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.errors import KcdetError
from kcdet.core.spans import Spans
from kcdet.dsp.runs import batches
from kcdet.dsp.trace import Trace
from kcdet.events.components import Extractor
from kcdet.models.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Description:
    """Candidates with a row of ``features`` each. Names read ``extractor.feature``.

    With no candidates there may be no names either.
    """

    candidates: Candidates
    features: FloatArray
    names: tuple[str, ...]

    @classmethod
    def join(cls, parts: Sequence["Description"]) -> "Description":
        """The times and features of all parts' candidates, without the localiser's own columns."""
        names = max((part.names for part in parts), key=len)
        times = ((p.candidates.onset, p.candidates.end, p.candidates.peak) for p in parts)
        onset, end, peak = map(np.concatenate, zip(*times, strict=True))
        features = np.concatenate([part.columns(names) for part in parts])
        return cls(Candidates(onset, end, peak), features, names)

    def within(self, spans: Spans) -> "Description":
        """The candidates that are centred in ``spans`` (s)."""
        kept = spans.contains(self.candidates.centre)
        return Description(self.candidates[kept], self.features[kept], self.names)

    def columns(self, names: tuple[str, ...]) -> FloatArray:
        """The features of those names, in that order."""
        if not len(self.candidates):
            return np.empty((0, len(names)))
        if names == self.names:
            return self.features
        if missing := [name for name in names if name not in self.names]:
            raise KcdetError(f"The model needs the feature {missing[0]}, which its recipe lacks.")
        return self.features[:, [self.names.index(name) for name in names]]


def describe(recipe: Recipe, trace: Trace, stages: tuple[str, ...]) -> Description:
    """Locate the candidates in ``stages``, pass them through the gates and extract features."""
    return describe_candidates(recipe, trace, find_candidates(recipe, trace, stages))


def find_candidates(recipe: Recipe, trace: Trace, stages: tuple[str, ...]) -> Candidates:
    """The candidates in ``stages`` that pass the gates."""
    candidates = recipe.build_localiser().locate(trace, stages)
    for gate in recipe.build_gates():
        if len(candidates):
            candidates = candidates[gate.admit(trace, candidates)]
    return candidates


def describe_candidates(recipe: Recipe, trace: Trace, candidates: Candidates) -> Description:
    """Extract the recipe's features of any candidates."""
    extractors = recipe.build_extractors()
    if not (extractors and len(candidates)):
        return Description(candidates, np.empty((len(candidates), 0)), ())
    for batch in batches(len(candidates)):
        columns = _extract(extractors, trace, candidates[batch])
        if not batch.start:
            features = np.empty((len(candidates), len(columns)))
        features[batch] = np.array([*columns.values()]).T
    return Description(candidates, features, tuple(columns))


def _extract(
    extractors: list[Extractor], trace: Trace, candidates: Candidates
) -> dict[str, FloatArray]:
    columns = {
        f"{extractor.name}.{name}": values
        for extractor in extractors
        for name, values in extractor.extract(trace, candidates).items()
    }
    for name, values in columns.items():
        if np.shape(values) != (len(candidates),) or not np.isfinite(values).all():
            raise KcdetError(f"The feature {name} must have one finite value for each candidate.")
    return columns
