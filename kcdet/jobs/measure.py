"""Making a results folder from marks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from kcdet.core.errors import KcdetError, choose, listing
from kcdet.core.marks import Marks
from kcdet.core.messages import collect_messages, warn
from kcdet.core.night import Night
from kcdet.core.options import as_list, parse_options, select
from kcdet.core.public import public
from kcdet.evaluation.scorers import CONSENSUS, EACH
from kcdet.events.kinds import parse_event
from kcdet.io.datasets.dataset import Dataset, NightSource, Source, load_dataset
from kcdet.io.scorings.formats import read_scoring
from kcdet.io.scorings.marks_source import MarksSource
from kcdet.jobs.detect import run_plan, wants_stager
from kcdet.jobs.options import MEASURED_STAGES, MeasureOptions, PlanOptions
from kcdet.models.model import Model
from kcdet.models.recipe import Recipe
from kcdet.results.detect_study import RunSummary
from kcdet.results.excluded import EXCLUDED
from kcdet.results.marks_plan import MarksPlan
from kcdet.results.resuming import needs_isolation
from kcdet.runtime.failures import Failure
from kcdet.runtime.workers import Workers


@public(MEASURED_STAGES)
def measure(dataset: Source, **options: Unpack[MeasureOptions]) -> pd.DataFrame:
    """Measure manually marked events, with every measure that ``detect`` gives.

    Densities refer to the time that was scored. A mark is never excluded as an artefact.

    Parameters
    ----------
    marks
        A file of marks, or for a single recording the ``Marks`` that ``from_annotations`` returns.
        Default: the marks that the dataset lists.

    Returns
    -------
    pandas.DataFrame
        One row per mark, with the columns of ``detect``.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> spindles = kcdet.measure(manifest, event="spindle", scorer="simulated1")
    """
    return run_measurement(dataset, options, keep_events=True).events


def run_measurement(source: Source, given: Mapping[str, Any], *, keep_events: bool) -> RunSummary:
    """Check the options of ``measure``, find out whose marks each night has, and measure them."""
    options = parse_options(PlanOptions, {}) | parse_options(MeasureOptions, given)
    events = list(dict.fromkeys(map(parse_event, as_list(options["event"]))))
    if not events:
        raise KcdetError("Say which kind of marks to measure with --event.")
    plan = MarksPlan(_named(events, None), select(PlanOptions, options), wants_stager(options))

    def prepare(nights: Dataset, workers: Workers) -> tuple[Dataset, MarksPlan]:
        if isinstance(marks := options["marks"], Marks):
            # The night is loaded here, which would otherwise forget this one reading option.
            nights = load_dataset(load_dataset(nights, marks=marks), artefacts=options["artefacts"])
        elif marks:
            nights = _with_marks(nights, Path(marks), events, options["columns"])
            _warn_of_unsearched_time(Path(marks), options)
        # The run itself gives the notes and warnings about each night.
        with collect_messages(forward=False):
            task, isolate = partial(_scorers, plan=plan), needs_isolation(nights)
            found = list(workers.attempt(task, nights, "Reading marks", isolate=isolate))
        nights, scorer, name = _choose(nights, found, options["scorer"], events)
        return nights, replace(plan, models=_named(events, name), scorer=scorer)

    return run_plan(source, options, prepare, keep_events=keep_events)


def _named(events: list[str], scorer: str | None) -> tuple[Model, ...]:
    """What stands in the column ``model``: the scorer, and the kind too if there are several."""
    name = scorer or "marks"
    return tuple(
        Model(Recipe.model_construct(name=f"{name} {e}" if len(events) > 1 else name, event=e))
        for e in events
    )


def _with_marks(nights: Dataset, path: Path, events: list[str], columns: str | None) -> Dataset:
    if len(nights) > 1 and not read_scoring(path, columns, shared=True).details.get("recording"):
        raise KcdetError(
            f"{path} does not say to which of the {len(nights)} nights each mark belongs. Add a "
            "recording column, or list each night's marks in a manifest."
        )
    if any(isinstance(night.recording, Night) for night in nights):
        raise KcdetError("A night that is already loaded takes its marks from load_dataset.")
    marks = (MarksSource(path=path, event=events[0] if len(events) == 1 else None),)
    return nights.with_nights(replace(night, marks=marks) for night in nights)


def _warn_of_unsearched_time(marks: Path, options: Mapping[str, Any]) -> None:
    """A results folder's events do not say where the detector looked."""
    excluded = marks.with_name(f"{EXCLUDED}.csv")
    is_described = options["exclude"] and options["stages"]
    if marks.name == "events.csv" and excluded.is_file() and not is_described:
        warn(
            f"{marks} comes from a results folder, and time that was never searched would lower "
            f"its densities. Give the searched stages with --stages, and --exclude {excluded}."
        )


def _scorers(source: NightSource, plan: MarksPlan) -> tuple[set[str], bool]:
    """Who marked the night, and whether two of them marked one kind on one channel."""
    night = plan.load_marks(source)
    tasks = [night.marks_on(c, model.event) for c in night.channels for model in plan.models]
    return {m.scorer for marks in tasks for m in marks}, any(len(marks) > 1 for marks in tasks)


def _choose(
    nights: Dataset,
    found: list[tuple[set[str], bool] | Failure],
    wanted: str | None,
    events: list[str],
) -> tuple[Dataset, str, str | None]:
    """The nights that the scorer marked, the scorer, and a name for the marks.

    A night that could not be read stays, so that it is reported with its reason.
    """
    read = {
        n.name: each for n, each in zip(nights, found, strict=True) if not isinstance(each, Failure)
    }
    if not read:
        return nights, EACH, None
    names = sorted({name for scorers, _ in read.values() for name in scorers})
    if not names:
        raise KcdetError(
            f"{nights.name} has no marks of {listing(events)}. Give them with --marks, "
            "or give a manifest with the columns recording and marks."
        )
    if wanted is None and any(several for _, several in read.values()):
        raise KcdetError(
            f"{nights.name} has marks by {listing(names)}. Choose one with --scorer, or combine "
            f"them with --scorer {'|'.join(CONSENSUS)}."
        )
    scorer = choose(wanted, [*names, *CONSENSUS], what="scorer") if wanted else EACH
    counted = {scorer} if scorer in names else set(names)
    if unmarked := [name for name, (scorers, _) in read.items() if not scorers & counted]:
        whose = f" by {scorer}" if scorer in names else ""
        warn(f"Nights with no marks of {listing(events)}{whose} are left out: {listing(unmarked)}.")
    marked = nights.with_nights(night for night in nights if night.name not in unmarked)
    return marked, scorer, scorer if wanted else names[0] if len(names) == 1 else None
