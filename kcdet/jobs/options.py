"""The options that several jobs share, and those of ``detect``. It imports nothing heavy."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypedDict

from kcdet.core.arguments import CHANNELS, JOBS, OUT, SCHEDULER, STAGES, THRESHOLD
from kcdet.core.errors import KcdetError, choose
from kcdet.core.names import SLOW_FAST_BORDER_HZ, StagesLike
from kcdet.core.options import Option, as_list
from kcdet.io.options import Reading

if TYPE_CHECKING:
    from kcdet.core.hypnogram import Hypnogram
    from kcdet.core.marks import Marks
    from kcdet.io.atomic import PathLike
    from kcdet.training.detector import Detector

SET = Option(
    list[str],
    "KEY=VALUE",
    "Override one parameter of the recipe, such as localiser.amplitude_uv=75.",
)
Overrides: TypeAlias = Mapping[str, Any] | str | Sequence[str] | None

_Time = partial(Option, panel="Part of the night")
_Removal = partial(Option, panel="Removing events")
_Output = partial(Option, panel="More output")


def _chosen(values: Any, choices: Sequence[str], what: str) -> tuple[str, ...]:
    named = {choose(word, choices, what=what) for v in as_list(values) for word in v.split(",")}
    return tuple(choice for choice in choices if choice in named)


_periods = partial(_chosen, choices=("cycle", "half"), what="period for --by")


def _rejections(values: Any) -> tuple[str, ...]:
    from kcdet.analysis.rejections import RULES

    return _chosen(values or (), RULES, "rejection")


def _formats(values: Any) -> tuple[str, ...]:
    from kcdet.io.scorings.export import EVENT_FORMATS

    return _chosen(values or (), tuple(EVENT_FORMATS), "format")


def _cycles(values: Any) -> tuple[int, ...]:
    if wrong := [each for each in as_list(values) if not isinstance(each, int) or each < 1]:
        raise KcdetError(f"--cycle is {wrong[0]!r}. Give a whole number from 1.")
    return tuple(as_list(values))


def _half(value: int) -> int:
    if value not in (1, 2):
        raise ValueError("Give 1 or 2.")
    return value


def _gap(seconds: float) -> float:
    if not 0 <= seconds < math.inf:
        raise KcdetError(f"--min-gap is {seconds:g}. Give 0 or more seconds.")
    return seconds


def _border(value: float | str) -> float | str:
    if str(value).strip().casefold() == "individual":
        return "individual"
    with suppress(TypeError, ValueError):
        if 9 <= float(value) <= 16:
            return float(value)
    raise ValueError("Give a frequency from 9 to 16 Hz, or individual.")


class TimeOptions(TypedDict, total=False):
    """The part of each night to analyse: the time that meets every condition given."""

    stages: Annotated[StagesLike | None, STAGES]
    start: Annotated[
        float | None, _Time(float, "S", "Start the analysis at this time, in seconds.")
    ]
    end: Annotated[float | None, _Time(float, "S", "End the analysis at this time, in seconds.")]
    cycle: Annotated[
        int | Sequence[int] | None,
        _Time(list[int], "N", "Analyse only this sleep cycle, counted from 1.", parse=_cycles),
    ]
    half: Annotated[
        int | None,
        _Time(
            int, "1|2", "Analyse only the first (1) or second (2) half of the night.", parse=_half
        ),
    ]


class TableOptions(TypedDict, total=False):
    """Which tables and files are made of the events."""

    spindle_border: Annotated[
        float | str,
        _Output(
            str,
            "HZ|individual",
            "The frequency that separates slow from fast spindles, in Hz. With individual, it lies "
            "between the two sigma peaks of each night.",
            default=SLOW_FAST_BORDER_HZ,
            parse=_border,
        ),
    ]
    by: Annotated[
        str | Sequence[str] | None,
        _Output(
            list[str],
            "cycle|half",
            "Also summarise the events by cycle or by half of the night.",
            parse=_periods,
        ),
    ]
    format: Annotated[
        str | Sequence[str] | None,
        _Output(
            list[str],
            "NAME",
            "Also write the events in this format: bids, mne, edf, brainvision or xlsx.",
            parse=_formats,
        ),
    ]


class PlanOptions(TimeOptions, TableOptions, total=False):
    """What is done in each night. All are in ``Plan.options``, the resume key and run.json."""

    reject: Annotated[
        str | Sequence[str] | None,
        _Removal(
            list[str],
            "RULE",
            "Remove events by this rule: muscle, occipital or neighbours.",
            parse=_rejections,
        ),
    ]
    min_gap: Annotated[
        float,
        _Removal(
            float,
            "S",
            "Events closer than this many seconds count as neighbours.",
            default=0.5,
            parse=_gap,
        ),
    ]
    merge_channels: Annotated[
        bool, _Removal(bool, None, "Merge events that overlap across channels into one row.")
    ]


class NightOptions(Reading, total=False):
    """The arguments of ``load_dataset``. They reach the resume key through each night."""

    channel: Annotated[str | Sequence[str] | None, CHANNELS]
    hypnogram: Annotated[
        "PathLike | Hypnogram | Sequence[str] | None",
        Option(
            str,
            "FILE|auto",
            "The sleep stages of the recording. With auto, nights without a hypnogram are staged "
            "automatically.",
        ),
    ]


class RunOptions(TypedDict, total=False):
    """Where the work is done and where it goes. None of them changes a result."""

    out: Annotated["PathLike | None", OUT]
    report: Annotated[bool, _Output(bool, None, "Also write the HTML report.")]
    jobs: Annotated[int, JOBS]
    scheduler: Annotated[str | None, SCHEDULER]


class ModelOptions(TypedDict, total=False):
    """The choice of models. The resume key and run.json describe the models themselves."""

    event: Annotated[
        str | Sequence[str] | None,
        Option(
            list[str],
            "EVENT",
            "What to detect: kcomplex, spindle or slowwave.",
            default_help="all three",
        ),
    ]
    model: Annotated[
        "PathLike | Detector | Sequence[PathLike | Detector] | None",
        Option(
            list[str],
            "NAME|FILE",
            "A model file, or the name of a shipped model or rule.",
            default_help="the shipped model for each event",
        ),
    ]
    threshold: Annotated[float | str | None, THRESHOLD]
    set: Annotated[Overrides, SET]


class CorrectionOptions(TypedDict, total=False):
    """The labels that correct the detections. The resume key and run.json hold their hash."""

    corrections: Annotated[
        "PathLike | None",
        _Removal(Path, "LABELS", "Apply the corrections in this labels folder from kcdet review."),
    ]
    scorer: Annotated[
        str | None,
        _Removal(
            str,
            "NAME",
            "Whose corrections to apply.",
            default_help="the only scorer, or the consensus",
        ),
    ]


class DetectOptions(
    ModelOptions, PlanOptions, CorrectionOptions, NightOptions, RunOptions, total=False
):
    """Every option of ``detect``."""


class MarksOptions(TypedDict, total=False):
    """The marks to measure."""

    event: Annotated[
        str | Sequence[str] | None,
        Option(
            list[str],
            "EVENT",
            "The kind of event that was marked: kcomplex, spindle or slowwave.",
            required=True,
        ),
    ]
    scorer: Annotated[
        str | None,
        Option(
            str,
            "NAME",
            "Whose marks to measure: the name of a scorer, or union, intersection or vote.",
            default_help="the only scorer of each night",
        ),
    ]
    marks: Annotated[
        "PathLike | Marks | None",
        Option(Path, "FILE", "A file of marks, if the input does not list any."),
    ]


class MeasureOptions(
    MarksOptions, TimeOptions, TableOptions, NightOptions, RunOptions, total=False
):
    """Every option of ``measure``."""


MEASURED_STAGES = {"stages": replace(STAGES, default_help="all")}
