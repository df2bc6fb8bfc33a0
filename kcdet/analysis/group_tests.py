"""Group statistics (Méndez Fontus, 2014). Tables have a row a night and a column a measure.

A column's name is a tuple, whose parts become the leading columns of the result.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcdet.analysis import effects, permutations
from kcdet.analysis.design import SUBJECT, Design, by_subject, find_column
from kcdet.analysis.permutations import ALPHA
from kcdet.analysis.summary import known_mean
from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn

_BASELINE_S = 0.5
_RUN = 6
_FEWEST_TO_CORRELATE = 4
_FEWEST_PERMUTATIONS = 100


class Tested(NamedTuple):
    """One family's results, and the squared t above which they are significant."""

    table: pd.DataFrame
    threshold: float


@dataclass(frozen=True)
class Tests:
    """Tests with one number of permutations and one seed."""

    n_permutations: int = 10_000
    seed: int = 0

    def __post_init__(self) -> None:
        if self.n_permutations < _FEWEST_PERMUTATIONS or self.seed < 0:
            raise KcdetError(
                f"Cannot test with {self.n_permutations} permutations and the seed {self.seed}. "
                f"Give {_FEWEST_PERMUTATIONS} or more, and a seed of 0 or more."
            )

    def measures(self, values: pd.DataFrame, design: Design) -> Tested:
        """Compare every measure, with effect sizes."""
        first, second = (side.to_numpy(float) for side in design.split(values))
        tested = self._compare(
            values.columns, first, second, design, np.ones(values.shape[1], bool)
        )
        return _with_effect_sizes(tested, design)

    def cells(self, excess: pd.DataFrame, design: Design) -> Tested:
        """Compare indices, less their surrogates' mean, where they are above zero in the study."""
        first, second = (side.to_numpy(float) for side in design.split(excess))
        t, p_value = _against_zero(_blind(first, second, design))
        chosen = (t > 0) & (p_value / 2 < ALPHA)
        tested = self._compare(excess.columns, first, second, design, chosen)
        return _with_effect_sizes(tested, design)

    def curve(self, values: pd.DataFrame, design: Design, name: str) -> Tested:
        """Compare curves point by point.

        Of a ``histogram`` only bins that differ from its first 0.5 s are compared; of the
        ``sigma_rms`` only runs of more than five such samples, and only runs are significant.
        """
        values = values.sort_index(axis=1)
        first, second = (side.to_numpy(float) for side in design.split(values))
        keys = values.columns.to_frame(index=False)
        lines = keys.groupby(list(keys.columns.drop(["time_s", "frequency_hz"])), sort=False)
        chosen = np.ones(len(keys), bool)
        run = _RUN if name == "sigma_rms" else 1
        if name in ("histogram", "sigma_rms"):
            pooled, time_s = _blind(first, second, design), keys["time_s"].to_numpy(float)
            for points in lines.indices.values():
                chosen[points] = _leaves_baseline(pooled[:, points], time_s[points], run)
        line = lines.ngroup().to_numpy()
        return self._compare(values.columns, first, second, design, chosen, run, line)

    def correlations(
        self, values: pd.DataFrame, labels: pd.DataFrame, column: str, design: Design | None
    ) -> pd.DataFrame:
        """Pearson's r of every measure with a manifest's column, corrected for all that are tried.

        A subject counts once in each ``sample``: in each level, and in all subjects together or,
        if paired, as the change between the levels.
        """
        score = _numbers(find_column(labels, column, "--correlate"))
        scores, measures = (
            _samples(score.to_frame(), labels, design),
            _samples(values, labels, design),
        )
        tables = []
        for (sample, scored), (_, measured) in zip(scores, measures, strict=True):
            known = scored.iloc[:, 0].dropna()
            if len(known) >= _FEWEST_TO_CORRELATE and known.nunique() > 1:
                table = self._correlate(measured.loc[known.index], known.to_numpy(float))
                tables.append(table.assign(score=score.name, sample=sample))
        if not tables:
            raise KcdetError(
                f"Cannot correlate with {score.name}: it takes {_FEWEST_TO_CORRELATE} or more "
                "subjects whose values are not all the same."
            )
        table = pd.concat(tables, ignore_index=True)
        table["p_corrected"] = (table["p_corrected"] * len(tables)).clip(upper=1)
        table["significant"] = table["p_corrected"] <= ALPHA
        return table[["score", "sample", *table.columns.drop(["score", "sample"])]]

    def _correlate(self, measured: pd.DataFrame, score: FloatArray) -> pd.DataFrame:
        measured = measured.loc[:, _widely_known(measured.to_numpy(float))]
        measures = measured.to_numpy(float)
        shuffled = permutations.correlated(measures, score, self.n_permutations, self.seed)
        p_value = permutations.by_maximum(shuffled).p_value
        found = effects.correlation(measures, score) | {"p_corrected": p_value}
        return measured.columns.to_frame(index=False).assign(**found)[~np.isnan(p_value)]

    def _compare(
        self,
        columns: pd.Index,
        first: FloatArray,
        second: FloatArray,
        design: Design,
        chosen: BoolArray,
        run: int = 1,
        line: FloatArray | None = None,
    ) -> Tested:
        kept = np.flatnonzero(chosen & _widely_known(_blind(first, second, design)))
        # A blank column at each break keeps a run from crossing it.
        position = kept if line is None else kept + line[kept]
        slot = np.arange(len(kept)) + np.cumsum(np.diff(position, prepend=position[:1]) > 1)
        spaced = np.full((len(first) + len(second), slot.max(initial=0) + 1), np.nan)
        spaced[:, slot] = np.concatenate([first, second])[:, kept]
        one, other = spaced[: len(first)], spaced[len(first) :]
        if design.is_paired:
            shuffled = permutations.paired(other - one, self.n_permutations, self.seed)
        else:
            shuffled = permutations.unpaired(one, other, self.n_permutations, self.seed)
        corrected = permutations.by_maximum(shuffled, run=run)
        p_value = np.full(len(columns), np.nan)
        p_value[kept] = corrected.p_value[slot]
        found = effects.difference(first, second, is_paired=design.is_paired)
        table = columns.to_frame(index=False).assign(**found, p_corrected=p_value)
        return Tested(table.assign(significant=p_value <= ALPHA), corrected.threshold)


def _with_effect_sizes(tested: Tested, design: Design) -> Tested:
    table = tested.table
    found = {name: table[name].to_numpy(float) for name in ("n_first", "n_second", "t", "df")}
    sized = table.loc[:, :"difference_high"].assign(
        **effects.effect_size(found, is_paired=design.is_paired)
    )
    return tested._replace(table=sized.join(table.loc[:, "t":]))


def _blind(first: FloatArray, second: FloatArray, design: Design) -> FloatArray:
    """A row a subject that no permutation changes, so that choosing by it cannot bias a test."""
    return (first + second) / 2 if design.is_paired else np.concatenate([first, second])


def _widely_known(values: FloatArray) -> BoolArray:
    """The t of a measure that few subjects have is wild, and would set the maximum for all."""
    return np.sum(~np.isnan(values), axis=0) > len(values) / 2


def _against_zero(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    found = effects.difference(np.zeros_like(values), values, is_paired=True)
    return found["t"], found["p_uncorrected"]


def _leaves_baseline(curves: FloatArray, time_s: FloatArray, run: int) -> BoolArray:
    """Which points lie in a run of ``run`` or more that differ from the curve's first 0.5 s."""
    baseline = known_mean(curves[:, time_s < time_s[0] + _BASELINE_S].T)
    differs = _against_zero(curves - baseline[:, None])[1] < ALPHA
    starts_run = np.convolve(differs, np.ones(run), "valid") == run
    return np.convolve(starts_run, np.ones(run)) > 0


def _samples(
    values: pd.DataFrame, labels: pd.DataFrame, design: Design | None
) -> list[tuple[str, pd.DataFrame]]:
    if design is None:
        return [("all", by_subject(values, labels[SUBJECT]))]
    first, second = design.split(values)
    joint = ("change", second - first) if design.is_paired else ("all", pd.concat([first, second]))
    return [joint, *zip(design.levels, (first, second), strict=True)]


def _numbers(texts: pd.Series) -> pd.Series:
    blank = texts.str.casefold().isin(["", "na", "n/a", "nan"])
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
    if len(wrong := texts[~blank & ~np.isfinite(numbers)]):
        raise KcdetError(
            f"Cannot correlate with {texts.name}: {wrong.index[0]} has '{wrong.iloc[0]}', which is "
            "not a number. Correct it in the manifest, or leave the cell blank."
        )
    if blank.any():
        warn(f"Left out of the correlations, with no {texts.name}: {listing(texts.index[blank])}.")
    return numbers
