"""Running a job on each night of a dataset, so that one bad night does not stop the others."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from kcdet.core.errors import KcdetError
from kcdet.core.messages import warn
from kcdet.io.datasets.dataset import Dataset, NightSource
from kcdet.results.reading import Results
from kcdet.results.reopening import NightsWithEvents, NightWithEvents
from kcdet.results.resuming import needs_isolation
from kcdet.runtime.failures import Failure
from kcdet.runtime.workers import Workers

_Result = TypeVar("_Result")


def each_night(
    task: Callable[[NightSource], _Result], nights: Dataset, workers: Workers, description: str
) -> tuple[dict[str, _Result], dict[str, str]]:
    """The results, and the errors of the nights that failed, by name. If all fail, it fails."""
    failures: list[dict[str, str]] = []
    done = dict(_succeeded(task, nights, nights, workers, description, failures))
    return done, {each["recording"]: each["reason"] for each in failures}


def each_detected_night(
    task: Callable[[NightWithEvents], _Result],
    results: Results,
    workers: Workers,
    description: str,
    failures: list[dict[str, str]],
) -> Iterator[tuple[str, _Result]]:
    """Each night's name and result as it arrives. Nights that fail are added to ``failures``."""
    items = NightsWithEvents(results)
    return _succeeded(task, items, results.nights, workers, description, failures)


def _succeeded(
    task: Callable[[Any], _Result],
    items: Sequence[Any],
    nights: Dataset,
    workers: Workers,
    description: str,
    failures: list[dict[str, str]],
) -> Iterator[tuple[str, _Result]]:
    outcomes = workers.attempt(task, items, description, isolate=needs_isolation(nights))
    for night, outcome in zip(nights, outcomes, strict=True):
        if isinstance(outcome, Failure):
            failures.append({"recording": night.name, "reason": outcome.reason})
        else:
            yield night.name, outcome
    if len(failures) == len(nights):
        every = f"Every night of {nights.name} failed. The first: " if len(nights) > 1 else ""
        raise KcdetError(every + failures[0]["reason"])
    for failure in failures:
        warn(f"{failure['recording']} failed: {failure['reason']}")
