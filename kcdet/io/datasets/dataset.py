"""Datasets: one night or many, from files or from memory."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, overload

import numpy as np
import pandas as pd

from kcdet.core.errors import KcdetError, counted, listing
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.messages import collect_messages, note
from kcdet.core.night import Night
from kcdet.core.public import public
from kcdet.core.spans import Spans
from kcdet.io.atomic import PathLike
from kcdet.io.datasets.exclusions import warn_of_shared_spans
from kcdet.io.datasets.manifest import is_manifest, read_manifest
from kcdet.io.datasets.night_source import NightSource
from kcdet.io.datasets.pairing import hypnograms_beside
from kcdet.io.files import existing_file
from kcdet.io.options import Reading, overridden, read_options
from kcdet.io.recordings.montage import choose_channels
from kcdet.io.recordings.raw import is_raw, raw_name
from kcdet.io.scorings.marks_source import on_channels

if TYPE_CHECKING:
    from mne.io import BaseRaw

__all__ = ["Dataset", "NightSource", "Source", "load_dataset", "load_one_channel", "numbered"]

Source: TypeAlias = (
    "PathLike | BaseRaw | np.ndarray | Night | NightSource | Dataset"
    " | Sequence[PathLike | BaseRaw | np.ndarray | Night | NightSource | Dataset]"
)

_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.|[. ]$')


class Dataset(Sequence[NightSource]):
    """Nights that are read one at a time, each under a name of its own.

    ``terms`` and ``credit`` are those of a public dataset. ``is_cohort`` is false where the user
    gave a single recording.
    """

    def __init__(
        self,
        nights: Iterable[NightSource | Night],
        *,
        name: str = "dataset",
        is_cohort: bool = True,
        terms: str | None = None,
        credit: str | None = None,
    ) -> None:
        self._nights = _uniquely_named([_as_source(night) for night in nights])
        self.name = name
        self.is_cohort = is_cohort
        self.terms = terms
        self.credit = credit

    @property
    def subjects(self) -> tuple[str, ...]:
        """Each subject once, in the order of their first nights."""
        return tuple(dict.fromkeys(night.subject for night in self))

    def to_data_frame(self) -> pd.DataFrame:
        """One row per night: ``recording`` (its name), ``subject`` and the manifest's columns."""
        return pd.DataFrame({"recording": n.name, "subject": n.subject, **n.columns} for n in self)

    def with_nights(self, nights: Iterable[NightSource | Night]) -> "Dataset":
        """Other nights under the same name and terms."""
        return Dataset(
            nights, name=self.name, is_cohort=self.is_cohort, terms=self.terms, credit=self.credit
        )

    @overload
    def __getitem__(self, index: int) -> NightSource: ...
    @overload
    def __getitem__(self, index: slice) -> "Dataset": ...
    def __getitem__(self, index: int | slice) -> "NightSource | Dataset":
        if isinstance(index, slice):
            return self.with_nights(self._nights[index])
        return self._nights[index]

    def __len__(self) -> int:
        return len(self._nights)

    def __repr__(self) -> str:
        sizes = f"{counted(len(self), 'night')} of {counted(len(self.subjects), 'subject')}"
        return f"<Dataset {self.name}: {sizes}>"


@public()
def load_dataset(
    source: Source,
    *,
    channel: str | Sequence[str] | None = None,
    hypnogram: PathLike | Hypnogram | Sequence[str] | None = None,
    marks: Marks | Sequence[Marks] | None = None,
    subject: str | int | None = None,
    **reading: Unpack[Reading],
) -> Dataset:
    """List the nights of a recording or a dataset. No signal is read until it is needed.

    Values in a manifest take precedence over the reading options given here.

    Parameters
    ----------
    source
        A recording file, a folder (DREAMS, MASS SS2, Sleep-EDF, BIDS, one with a ``manifest.csv``,
        or plain recordings), a manifest, an ``mne.io.Raw``, an array in µV, a dataset, or a list of
        recordings or datasets.
    channel
        Channel names, derivations such as ``"C3-M2"``, or ``"all"``. For an array, one name per row
        labels the rows. Default: the marked channel, or a central one.
    marks
        For a single recording: the ``Marks`` of each scorer. A list of such datasets can be used
        for training.
    subject
        For a single recording: the subject's identifier.

    Returns
    -------
    Dataset
        A sequence of nights that can be sliced, with ``name``, ``subjects``, ``terms``, ``credit``
        and ``to_data_frame()``. A night has ``name``, ``subject`` and ``columns``.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> dataset = kcdet.load_dataset(manifest)
    >>> dataset[:2]
    <Dataset nights: 2 nights of 2 subjects>
    """
    dataset = _find(source, read_options(**reading))
    changes: dict[str, Any] = {}
    if channel:
        changes["channels"] = (channel,) if isinstance(channel, str) else tuple(channel)
    for what, given in (("hypnogram", hypnogram), ("set of marks", marks), ("subject", subject)):
        if given is not None and len(dataset) != 1:
            raise KcdetError(
                f"One {what} was given for the {len(dataset)} nights of {dataset.name}. "
                "List each night's own in a manifest."
            )
    if len(dataset) > 1:
        warn_of_shared_spans(read_options(**reading), len(dataset))
    if hypnogram is not None:
        changes["hypnogram"] = _as_hypnogram(hypnogram)
    elif isinstance(source, str | os.PathLike) and not dataset.is_cohort:
        for file in hypnograms_beside(Path(source)):
            note(f"{file.name} is not used. Give it with --hypnogram, or give the folder.")
    if subject is not None:
        changes["subject"] = str(subject)
    nights = [replace(night, **changes) for night in dataset]
    return dataset.with_nights(nights if marks is None else [_with_marks(nights[0], marks)])


def load_one_channel(
    source: Source, *, channel: str | Sequence[str] | None, **more: Any
) -> Dataset:
    """``load_dataset`` for work on a single channel, which refuses a request for several."""
    dataset = load_dataset(source, channel=channel, **more)
    for night in dataset[:1] if channel else ():
        names = []
        # A night that cannot be opened fails in its turn.
        with suppress(KcdetError), collect_messages(forward=False):
            names = [c.name for c in choose_channels(night.open(), night.channels, night.options)]
        if len(names) > 1:
            raise KcdetError(
                f"This works on one channel, but --channel selects {listing(names, most=6)}. "
                "Name one of them."
            )
    return dataset


def _with_marks(source: NightSource, marks: Marks | Sequence[Marks]) -> Night:
    given = [marks] if isinstance(marks, Marks) else list(marks)
    if not all(isinstance(part, Marks) for part in given):
        raise KcdetError("marks takes Marks, as read_marks and from_annotations give them.")
    night = source.load(marks=False)
    whole = Spans(0, night.recording.duration_s)
    for part in given:
        if (outside := ~whole.contains(part.centre)).any():
            raise KcdetError(
                f"{part.scorer} has a mark at {part.onset[outside][0]:g} s, outside the "
                f"{whole.total_s:g} s of {night.name}. Marks are in seconds from its start."
            )
    inside = [part.within(whole) for part in given]
    return replace(night, marks=on_channels(inside, night.recording, night.channels))


def _find(source: Any, options: Reading) -> Dataset:
    if isinstance(source, Dataset):
        return source.with_nights(_with_options(night, options) for night in source)
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if path.is_dir():
            from kcdet.io.datasets.folder import read_folder

            nights, terms, credit = read_folder(path, options)
            return Dataset(nights, name=path.resolve().name, terms=terms, credit=credit)
        if is_manifest(existing_file(path)):
            name = path.resolve().parent.name if path.stem.casefold() == "manifest" else path.stem
            return Dataset(read_manifest(path, options).nights, name=name)
    elif isinstance(source, Sequence) and not (source and isinstance(source[0], Real | list)):
        if not source:
            raise KcdetError("The list of nights is empty.")
        items = (
            each for item in source for each in (item if isinstance(item, Dataset) else [item])
        )
        return Dataset(_with_options(_as_source(item), options) for item in items)
    night = _with_options(_as_source(source), options)
    return Dataset([night], name=night.name, is_cohort=False)


def _with_options(night: NightSource, options: Reading) -> NightSource:
    return replace(night, options=overridden(night.options, options))


def _as_source(item: Any) -> NightSource:
    if isinstance(item, NightSource):
        return item
    if isinstance(item, Night):
        return NightSource(
            name=item.name, subject=item.subject, recording=item, columns=item.columns
        )
    if isinstance(item, str | os.PathLike):
        return NightSource(name=Path(item).stem, recording=Path(item))
    if is_raw(item):
        return NightSource(name=raw_name(item), recording=item)
    # A DataFrame is no array here: a column of times would pass for a channel.
    if isinstance(item, list | tuple) or (
        hasattr(item, "__array__") and not hasattr(item, "columns")
    ):
        return NightSource(name="array", recording=np.asarray(item))
    raise KcdetError(
        f"The source is of type {type(item).__name__}. Give a path, an mne.io.Raw or an array."
    )


def _as_hypnogram(hypnogram: Any) -> Path | Hypnogram | tuple[str, ...]:
    if isinstance(hypnogram, Hypnogram):
        return hypnogram
    if isinstance(hypnogram, str | os.PathLike):
        return existing_file(hypnogram)
    if isinstance(hypnogram, pd.DataFrame):
        if missing := [name for name in ("onset", "duration", "stage") if name not in hypnogram]:
            raise KcdetError(f"The hypnogram's table lacks the columns {listing(missing)}.")
        onset = hypnogram["onset"]
        return Hypnogram(onset, onset + hypnogram["duration"], hypnogram["stage"])
    if hasattr(hypnogram, "orig_time"):
        raise KcdetError(
            "To use annotations as the hypnogram, add them with raw.set_annotations, and give the "
            "Raw alone."
        )
    # YASA's Hypnogram keeps its stages in the attribute hypno.
    return tuple(str(stage) for stage in getattr(hypnogram, "hypno", hypnogram))


def _uniquely_named(nights: list[NightSource]) -> tuple[NightSource, ...]:
    """Give nights that share a name their folder's name too, or else a number."""
    names = [_NOT_IN_FILE_NAMES.sub("_", night.name) or "night" for night in nights]
    counts = Counter(name.casefold() for name in names)
    for index, night in enumerate(nights):
        if counts[names[index].casefold()] > 1 and isinstance(night.recording, Path):
            names[index] = f"{night.recording.absolute().parent.name}_{names[index]}"
    return numbered(nights, names)


def numbered(nights: Sequence[NightSource], names: Sequence[str]) -> tuple[NightSource, ...]:
    """The nights under these names, with a number after each that an earlier night has taken."""
    taken: set[str] = set()
    renamed = []
    for night, name in zip(nights, names, strict=True):
        unique, number = name, 1
        while unique.casefold() in taken:
            number += 1
            unique = f"{name}_{number}"
        taken.add(unique.casefold())
        # A subject that was only the night's name follows it; one that was stated stays.
        subject = "" if night.subject_is_name else night.subject
        renamed.append(
            night if unique == night.name else replace(night, name=unique, subject=subject)
        )
    return tuple(renamed)
