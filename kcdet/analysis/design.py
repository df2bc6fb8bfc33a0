"""Who is compared with whom: the two sides of a study, paired or not."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from kcdet.analysis.permutations import ALPHA, smallest_p_value
from kcdet.core.errors import KcdetError, choose, counted, listing
from kcdet.core.messages import warn

SUBJECT = "subject"
_FEWEST = 2


@dataclass(frozen=True, eq=False)
class Design:
    """Two ``levels`` of a ``column``; each side gives the subject of its nights, by night."""

    column: str
    levels: tuple[str, str]
    sides: tuple[pd.Series, pd.Series]
    is_paired: bool

    @property
    def sizes(self) -> tuple[int, int]:
        """The number of subjects on each side."""
        return self.sides[0].nunique(), self.sides[1].nunique()

    def split(self, values: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A table with a row a night as a row a subject on each side, in the same order."""
        return by_subject(values, self.sides[0]), by_subject(values, self.sides[1])

    def describe(self) -> str:
        """The design in a sentence."""
        (first, second), (n_first, n_second) = self.levels, self.sizes
        if self.is_paired:
            return f"Paired: {second} against {first} in the same {n_first} subjects."
        return f"Unpaired: {n_second} subjects in {second} against {n_first} others in {first}."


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


def find_design(labels: pd.DataFrame, by: str, levels: Sequence[str] | None = None) -> Design:
    """Paired if subjects appear on both sides, else unpaired. ``labels`` has a row a night."""
    values = find_column(labels, by, "--by")
    column = str(values.name)
    if len(blank := values.index[values == ""]):
        warn(f"Left out, with no {column}: {listing(blank)}.")
    chosen = _two_levels(column, list(values[values != ""].unique()), levels)
    first, second = (labels.loc[values == level, SUBJECT] for level in chosen)
    if shared := set(first) & set(second):
        if alone := sorted(set(first) ^ set(second)):
            if len(shared) <= len(alone) / 2 or len(shared) < _FEWEST:
                raise KcdetError(
                    f"By {column}, {listing(sorted(shared))} appear on both sides but "
                    f"{listing(alone)} on one, so the study is neither paired nor unpaired. "
                    "Check the manifest's subject column."
                )
            warn(f"Left out of the paired test, being on one side only: {listing(alone)}.")
        first, second = first[first.isin(shared)], second[second.isin(shared)]
    design = Design(column, chosen, (first, second), bool(shared))
    _check_sizes(design)
    return design


def _two_levels(column: str, found: list[str], wanted: Sequence[str] | None) -> tuple[str, str]:
    if wanted:
        named = [n if n in found else choose(n, found, what=f"level of {column}") for n in wanted]
        if len(named) != 2 or named[0] == named[1]:
            raise KcdetError(f"--levels takes two different values of {column}: {listing(found)}.")
        return named[0], named[1]
    if len(found) != 2:
        way = "Choose two with --levels A B." if len(found) > 2 else "A comparison needs two."
        raise KcdetError(f"{column} has {counted(len(found), 'value')}: {listing(found)}. {way}")
    return found[0], found[1]


def _check_sizes(design: Design) -> None:
    for level, side, size in zip(design.levels, design.sides, design.sizes, strict=True):
        if size < _FEWEST:
            raise KcdetError(
                f"{design.column} {level} has only one subject, {listing(side.unique())}. "
                f"A test needs at least {_FEWEST} on each side."
            )
        if len(repeated := side[side.duplicated()].unique()):
            warn(f"Repeated subjects count once in {level}, by their mean: {listing(repeated)}.")
    if (least := smallest_p_value(design.sizes, is_paired=design.is_paired)) > ALPHA:
        enough = "6 subjects" if design.is_paired else "4 subjects a group"
        warn(
            f"With so few subjects no p value can be under {least:.2g}, so nothing can be "
            f"significant. That takes {enough}."
        )
