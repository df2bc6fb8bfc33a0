"""Who is compared with whom: the levels of a study, paired or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from kcdet.analysis.linear import Contrast, between, within
from kcdet.analysis.permutations import ALPHA, smallest_p_value
from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError, choose, counted, listing
from kcdet.core.messages import note, warn

SUBJECT = "subject"
_FEWEST = 2
_FEWEST_IN_UNEQUAL_GROUPS = 6
_BLANKS = ["", "na", "n/a", "nan"]


@dataclass(frozen=True, eq=False)
class Design:
    """The ``levels`` of a ``column``; each side gives the subject of its nights, by night.

    ``covariates`` has one row per night, and a categorical one has a column for each further value.
    """

    column: str
    levels: tuple[str, ...]
    sides: tuple[pd.Series, ...]
    is_paired: bool
    covariates: pd.DataFrame

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of subjects on each side."""
        return tuple(side.nunique() for side in self.sides)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The numbers of the levels that are compared, the earlier one first."""
        return list(combinations(range(len(self.levels)), 2))

    @property
    def adjusted_for(self) -> list[str]:
        """The names of the covariates."""
        return list(dict.fromkeys(self.covariates.columns))

    def split(self, values: pd.DataFrame) -> list[pd.DataFrame]:
        """A table with one row per night as one row per subject on each side, in the same order."""
        return [by_subject(values, side) for side in self.sides]

    def arrays(self, values: pd.DataFrame) -> list[FloatArray]:
        """``split``, as arrays."""
        return [side.to_numpy(float) for side in self.split(values)]

    def contrasts(self, sides: Sequence[FloatArray]) -> list[Contrast]:
        """The difference in each of the ``pairs``, of what ``arrays`` gives."""
        covariates = np.concatenate(self.arrays(self.covariates))
        return (within if self.is_paired else between)(sides, covariates)

    def describe(self) -> str:
        """The design in a sentence."""
        levels, sizes = self.levels[::-1], self.sizes[::-1]
        text = f"Paired: {' against '.join(levels)} in the same {sizes[0]} subjects"
        if not self.is_paired:
            sides = (f"{n} subjects in {name}" for n, name in zip(sizes, levels, strict=True))
            text = f"Unpaired: {' against '.join(sides)}"
        adjusted = f", adjusted for {listing(self.adjusted_for)}" if self.adjusted_for else ""
        return f"{text}{adjusted}."


def by_subject(values: pd.DataFrame, subjects: pd.Series) -> pd.DataFrame:
    """The mean of each subject's nights, in the order of the subjects' names."""
    return values.reindex(subjects.index).groupby(subjects).mean()


def find_column(labels: pd.DataFrame, name: str, flag: str) -> pd.Series:
    """The manifest's column of that name, in any letter case."""
    if name in labels:
        return labels[name].str.strip().rename(name)
    if labels.columns.drop(SUBJECT).empty:
        raise KcdetError(
            f"These results have no column '{name}' for {flag}, nor any other of your own. Add it "
            "to the manifest and run kcdet detect again: finished nights are reused."
        )
    return labels[choose(name, labels.columns, what=f"column for {flag}")].str.strip()


def numbers(texts: pd.Series, use: str) -> pd.Series:
    """A column's numbers, NaN where a cell is blank. ``use`` completes "Cannot ..."."""
    found = _to_numbers(texts)
    if len(wrong := texts[~_is_blank(texts) & found.isna()]):
        raise KcdetError(
            f"Cannot {use} {texts.name}: {wrong.index[0]} has '{wrong.iloc[0]}', which is "
            "not a number. Correct it in the manifest, or leave the cell blank."
        )
    return found


def find_covariates(labels: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Standardised covariates, one row for each night that has them all."""
    columns = [find_column(labels, name, "--covariate") for name in names]
    known = pd.Series(True, labels.index)
    for texts in columns:
        if (blank := _is_blank(texts)).any():
            warn(f"Left out, with no {texts.name}: {listing(texts.index[blank])}.")
        known &= ~blank
    parts = [pd.DataFrame(index=labels.index[known])]
    for texts in (each[known] for each in columns):
        # One mistyped age must not turn the ages into categories.
        if _to_numbers(texts).notna().mean() >= 0.5:
            part = numbers(texts, "adjust for").to_frame()
        else:
            part = pd.get_dummies(texts.str.casefold(), drop_first=True, dtype=float)
        if part.empty or not part.std().all():
            raise KcdetError(f"Cannot adjust for {texts.name}: it is the same in every night.")
        standard = (part - part.mean()) / part.std()
        parts.append(standard.set_axis([texts.name] * part.shape[1], axis=1))
    return pd.concat(parts, axis=1)


def find_design(
    labels: pd.DataFrame,
    by: str,
    levels: Sequence[str] | None = None,
    covariates: pd.DataFrame | None = None,
) -> Design:
    """Paired if subjects appear in every level, else unpaired. ``labels`` has one row per night."""
    covariates = labels[[]] if covariates is None else covariates
    labels = labels.loc[covariates.index]
    values = find_column(labels, by, "--by")
    column = str(values.name)
    if len(blank := values.index[values == ""]):
        warn(f"Left out, with no {column}: {listing(blank)}.")
    chosen = _levels(column, list(values[values != ""].unique()), levels)
    sides = tuple(labels.loc[values == level, SUBJECT] for level in chosen)
    n_levels = pd.concat([side.drop_duplicates() for side in sides]).value_counts()
    if is_paired := bool(n_levels.max() > 1):
        complete = n_levels.index[n_levels == len(sides)]
        if partial := sorted(n_levels.index.drop(complete)):
            if len(complete) <= len(partial) / 2 or len(complete) < _FEWEST:
                raise KcdetError(
                    f"By {column}, {listing(sorted(n_levels.index[n_levels > 1]))} appear in "
                    f"several levels but {listing(partial)} not in all, so the study is neither "
                    "paired nor unpaired. Check the manifest's subject column."
                )
            warn(f"Left out of the paired test, lacking a level: {listing(partial)}.")
        sides = tuple(side[side.isin(complete)] for side in sides)
    design = Design(column, chosen, sides, is_paired, covariates)
    _check_sizes(design)
    _check_covariates(design)
    return design


def _is_blank(texts: pd.Series) -> pd.Series:
    return texts.str.casefold().isin(_BLANKS)


def _to_numbers(texts: pd.Series) -> pd.Series:
    found = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
    return found.where(np.isfinite(found))


def _levels(column: str, found: list[str], wanted: Sequence[str] | None) -> tuple[str, ...]:
    if wanted:
        named = [n if n in found else choose(n, found, what=f"level of {column}") for n in wanted]
        if not 1 < len(named) == len(set(named)):
            raise KcdetError(f"--levels takes two different values of {column}: {listing(found)}.")
        return tuple(named)
    if len(found) < 2:
        values = f"{counted(len(found), 'value')}: {listing(found)}"
        raise KcdetError(f"{column} has {values}. A comparison needs two.")
    return tuple(found)


def _check_sizes(design: Design) -> None:
    sizes = design.sizes
    for level, side, size in zip(design.levels, design.sides, sizes, strict=True):
        if size < _FEWEST:
            way = " Choose two levels with --levels A B." if len(sizes) > 2 else ""
            raise KcdetError(
                f"{design.column} {level} has only one subject, {listing(side.unique())}. "
                f"A test needs at least {_FEWEST} in each level.{way}"
            )
        if len(repeated := side[side.duplicated()].unique()):
            warn(f"Repeated subjects count once in {level}, by their mean: {listing(repeated)}.")
    least = smallest_p_value(sorted(sizes)[-2:], is_paired=design.is_paired)
    if least > ALPHA and (design.is_paired or len(sizes) == 2):
        enough = "6 subjects" if design.is_paired else "4 subjects per group"
        warn(
            f"With so few subjects no p value can be under {least:.2g}, so nothing can be "
            f"significant. That takes {enough}."
        )
    elif min(sizes) < min(_FEWEST_IN_UNEQUAL_GROUPS, max(sizes) / 1.5):
        warn(
            f"The groups differ in size, and one has only {min(sizes)} subjects. If it varies more "
            "than the others, the error rate can be about twice the stated 5 %."
        )


def _check_covariates(design: Design) -> None:
    if not design.adjusted_for:
        return
    sides = design.split(design.covariates)
    if design.is_paired:
        moves = pd.concat([side - sides[0] for side in sides]).abs().max() > 1e-9
        if fixed := [name for name in design.adjusted_for if not np.any(moves[name])]:
            note(f"{listing(fixed)} is the same within each subject, so pairing removes it.")
    nothing = [np.zeros((size, 1)) for size in design.sizes]
    if not all(contrast.parts for contrast in design.contrasts(nothing)):
        raise KcdetError(
            f"Cannot adjust for {listing(design.adjusted_for)}: that is confounded with "
            f"{design.column} in these {sum(design.sizes)} nights. Use fewer covariates."
        )
