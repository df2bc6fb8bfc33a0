"""Group statistics (Méndez Fontus, 2014). Rows are nights, and columns are measures.

A column's name is a tuple, whose parts become the leading columns of the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcdet.analysis import effects, linear, permutations
from kcdet.analysis.anova import anova
from kcdet.analysis.circular import components, describe
from kcdet.analysis.design import SUBJECT, Design, by_subject, find_column, numbers
from kcdet.analysis.permutations import ALPHA
from kcdet.analysis.summary import known_mean
from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn

_BASELINE_S = 0.5
_RUN = 6
_UNEQUAL = 1.5
_SKEWED = 0.6
_FEWEST_TO_CORRELATE = 4
_FEWEST_PERMUTATIONS = 100


class Tested(NamedTuple):
    """One family's results, and the statistic above which they are significant."""

    table: pd.DataFrame
    threshold: float


class Correlated(NamedTuple):
    """The correlations, and for each sample its subjects' scores and measures."""

    table: pd.DataFrame
    points: dict[str, tuple[pd.Series, pd.DataFrame]]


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
        sides = design.arrays(values)
        tested = self._compare(values.columns, sides, design, sized=True)
        if not design.is_paired:
            found = (
                tested.table["significant"].to_numpy().reshape(len(design.pairs), -1).any(axis=0)
            )
            _warn_of_skew([side[:, found] for side in sides], values.columns[found])
        return tested

    def cells(self, excess: pd.DataFrame, design: Design) -> Tested:
        """Compare indices minus their surrogates' mean, where that is above zero in the study."""
        sides = design.arrays(excess)
        t, p_value = _against_zero(_blind(sides, design))
        chosen = (t > 0) & (p_value / 2 < ALPHA)
        return self._compare(excess.columns, sides, design, chosen, sized=True)

    def phases(self, degrees: pd.DataFrame, design: Design) -> Tested:
        """Compare the mean resultant vectors of phases, which differ in direction or in length."""
        cosines, sines = (design.arrays(f(np.radians(degrees))) for f in (np.cos, np.sin))
        sides = [cosine + 1j * sine for cosine, sine in zip(cosines, sines, strict=True)]
        both = self._compare(degrees.columns.append(degrees.columns), components(sides), design)
        least = {
            name: np.fmin.reduce(both.table[name].to_numpy().reshape(len(design.pairs), 2, -1), 1)
            for name in ("p_uncorrected", "p_corrected")
        }
        found = [
            describe([sides[i], sides[j]], is_paired=design.is_paired)
            | {"p_uncorrected": np.minimum(2 * least["p_uncorrected"][pair], 1)}
            for pair, (i, j) in enumerate(design.pairs)
        ]
        return Tested(_table(degrees.columns, design, found, least["p_corrected"]), both.threshold)

    def curve(self, values: pd.DataFrame, design: Design, name: str) -> Tested:
        """Compare curves point by point.

        Of a ``histogram`` only bins that differ from its first 0.5 s are compared; of the
        ``sigma_rms`` only runs of more than five such samples, and only runs are significant.
        """
        values = values.sort_index(axis=1)
        sides = design.arrays(values)
        keys = values.columns.to_frame(index=False)
        lines = keys.groupby(list(keys.columns.drop(["time_s", "frequency_hz"])), sort=False)
        chosen = np.ones(len(keys), bool)
        run = _RUN if name == "sigma_rms" else 1
        if name in ("histogram", "sigma_rms"):
            pooled, time_s = _blind(sides, design), keys["time_s"].to_numpy(float)
            for points in lines.indices.values():
                chosen[points] = _leaves_baseline(pooled[:, points], time_s[points], run)
        line = lines.ngroup().to_numpy()
        return self._compare(values.columns, sides, design, chosen, run=run, line=line)

    def correlations(
        self,
        values: pd.DataFrame,
        labels: pd.DataFrame,
        column: str,
        design: Design | None,
        covariates: pd.DataFrame | None = None,
    ) -> Correlated:
        """Pearson's r of every measure with a manifest's column, corrected for all that are tried.

        A subject counts once in each ``sample``: in each level, and in all subjects together or,
        if paired, as the change between two levels. With covariates r is partial.
        """
        score = numbers(find_column(labels, column, "--correlate"), "correlate with")
        if len(blank := score.index[score.isna()]):
            warn(f"Left out of the correlations, with no {score.name}: {listing(blank)}.")
        covariates = labels[[]] if covariates is None else covariates
        subjects = labels.loc[covariates.index, SUBJECT]
        given = (score.to_frame(), values, covariates)
        samples = (_samples(each, subjects, design) for each in given)
        tables, points, fewest = [], {}, _FEWEST_TO_CORRELATE + covariates.shape[1]
        for (sample, scored), (_, measured), (_, others) in zip(*samples, strict=True):
            known = scored.iloc[:, 0].dropna()
            if len(known) >= fewest and known.nunique() > 1:
                points[sample] = known, measured.loc[known.index]
                table = self._correlate(*points[sample], others.loc[known.index])
                tables.append(table.assign(score=score.name, sample=sample))
        if not tables:
            raise KcdetError(
                f"Cannot correlate with {score.name}: it takes {fewest} or more "
                "subjects whose values are not all the same."
            )
        table = pd.concat(tables, ignore_index=True)
        table["p_corrected"] = (table["p_corrected"] * len(tables)).clip(upper=1)
        table["significant"] = table["p_corrected"] <= ALPHA
        table = table[["score", "sample", *table.columns.drop(["score", "sample"])]]
        return Correlated(table, points)

    def _correlate(
        self, score: pd.Series, measured: pd.DataFrame, covariates: pd.DataFrame
    ) -> pd.DataFrame:
        measured = measured.loc[:, _widely_known(measured.to_numpy(float))]
        slope = linear.slope(*(each.to_numpy(float) for each in (measured, score, covariates)))
        shuffled = permutations.of_slope(slope, self.n_permutations, self.seed)
        p_value = permutations.by_maximum(shuffled).p_value
        found = effects.correlation(slope) | {"p_corrected": p_value}
        return measured.columns.to_frame(index=False).assign(**found)[~np.isnan(p_value)]

    def _compare(
        self,
        columns: pd.Index,
        sides: Sequence[FloatArray],
        design: Design,
        chosen: BoolArray | bool = True,
        *,
        sized: bool = False,
        run: int = 1,
        line: FloatArray | None = None,
    ) -> Tested:
        """Test the ``chosen`` columns in every pair of levels, and correct over them all."""
        kept = np.flatnonzero(chosen & _widely_known(_blind(sides, design)))
        # A blank column at each break, and at the end, keeps a run from crossing it.
        position = kept if line is None else kept + line[kept]
        slot = np.arange(len(kept)) + np.cumsum(np.diff(position, prepend=position[:1]) > 1)
        spaced = [np.full((len(side), slot.max(initial=0) + 2), np.nan) for side in sides]
        for wide, side in zip(spaced, sides, strict=True):
            wide[:, slot] = side[:, kept]
        shuffle = permutations.of_conditions if design.is_paired else permutations.of_groups
        shuffled = shuffle(design.contrasts(spaced), self.n_permutations, self.seed)
        corrected = permutations.by_maximum(shuffled, run=run)
        p_value = np.full((len(design.pairs), len(columns)), np.nan)
        p_value[:, kept] = corrected.p_value.reshape(len(p_value), -1)[:, slot]
        overall = {}
        if sized and len(sides) > 2:
            covariates = np.concatenate(design.arrays(design.covariates))
            overall = anova(sides, covariates, is_paired=design.is_paired)
        found = []
        for (i, j), contrast in zip(design.pairs, design.contrasts(sides), strict=True):
            tested = effects.t_test(contrast)
            t_test = {name: tested.pop(name) for name in ("t", "df", "p_uncorrected")}
            means = effects.means([sides[i], sides[j]], is_paired=design.is_paired)
            if not design.adjusted_for:
                # Also where there is no test, as for a measure that does not vary.
                tested["difference"] = means["mean_second"] - means["mean_first"]
            size = effects.effect_size(contrast) if sized else {}
            found.append(means | tested | size | t_test | overall)
        return Tested(_table(columns, design, found, p_value), corrected.threshold)


def _table(
    columns: pd.Index, design: Design, found: list[dict[str, FloatArray]], p_values: FloatArray
) -> pd.DataFrame:
    """One row for each measure and pair of levels."""
    keys, kind = columns.to_frame(index=False), "paired" if design.is_paired else "unpaired"
    tables = [
        keys.assign(**own, p_corrected=p_value, significant=p_value <= ALPHA).assign(
            design=kind, first=design.levels[i], second=design.levels[j]
        )
        for (i, j), own, p_value in zip(design.pairs, found, p_values, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def _warn_of_skew(sides: Sequence[FloatArray], columns: pd.Index) -> None:
    """No test of means holds its error rate in small, skewed groups of different spread."""
    centred = [side - known_mean(side) for side in sides]
    sd = np.sqrt([known_mean(side**2) for side in centred])
    with np.errstate(divide="ignore", invalid="ignore"):
        skew = known_mean(
            np.concatenate([c / own for c, own in zip(centred, sd, strict=True)]) ** 3
        )
    sizes = [len(side) for side in sides]
    # A small group's SD says little about its spread.
    may_differ = (sd.max(axis=0) > _UNEQUAL * sd.min(axis=0)) | (max(sizes) > _UNEQUAL * min(sizes))
    if len(doubtful := columns[may_differ & (np.abs(skew) > _SKEWED)].to_frame().to_numpy(str)):
        names = (" ".join(filter(None, keys)) for keys in doubtful)
        warn(
            f"These significant measures are skewed, so their p values may be too small if the "
            f"groups differ in spread: {listing(names, most=5)}."
        )


def _blind(sides: Sequence[FloatArray], design: Design) -> FloatArray:
    """One row per subject that no permutation changes, so choosing by it cannot bias a test."""
    return np.mean(sides, axis=0) if design.is_paired else np.concatenate(sides)


def _widely_known(values: FloatArray) -> BoolArray:
    """Which measures most subjects have. The t of any other is erratic, and would set max-T."""
    return effects.count(values) > len(values) / 2


def _against_zero(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    found = effects.t_test(linear.within([np.zeros_like(values), values])[0])
    return found["t"], found["p_uncorrected"]


def _leaves_baseline(curves: FloatArray, time_s: FloatArray, run: int) -> BoolArray:
    """Which points lie in a run of ``run`` or more that differ from the curve's first 0.5 s."""
    baseline = known_mean(curves[:, time_s < time_s[0] + _BASELINE_S].T)
    differs = _against_zero(curves - baseline[:, None])[1] < ALPHA
    starts_run = np.convolve(differs, np.ones(run), "valid") == run
    return np.convolve(starts_run, np.ones(run)) > 0


def _samples(
    values: pd.DataFrame, subjects: pd.Series, design: Design | None
) -> list[tuple[str, pd.DataFrame]]:
    if design is None:
        return [("all", by_subject(values, subjects))]
    sides, levels = design.split(values), design.levels
    joint = [("all", pd.concat(sides))]
    if design.is_paired:
        name = "change" if len(sides) == 2 else "change from {} to {}"
        joint = [(name.format(levels[i], levels[j]), sides[j] - sides[i]) for i, j in design.pairs]
    return [*joint, *zip(levels, sides, strict=True)]
