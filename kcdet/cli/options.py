"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Input = Annotated[
    Path, Argument(metavar="INPUT", help="A recording, a dataset folder or a manifest table.")
]
Dataset = Annotated[
    Path, Argument(metavar="DATASET", help="A folder in a known layout, or a manifest table.")
]
Results = Annotated[Path, Argument(metavar="RESULTS", help="A folder that kcdet detect wrote.")]
OutFolder = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write into.")]
Channels = Annotated[
    list[str] | None,
    Option(
        "--channel",
        metavar="NAME",
        help="A channel, a pair such as C3-M2, or all. Repeat it for several.",
        show_default="a central EEG channel",
    ),
]
OneChannel = Annotated[
    str | None,
    Option(
        "--channel",
        metavar="NAME",
        help="An EEG channel, or a pair such as C3-M2.",
        show_default="a central EEG channel",
    ),
]
Stages = Annotated[
    str | None,
    Option(
        "--stages",
        metavar="N2,N3|all",
        help="The stages to analyse.",
        show_default="N2 for K-complexes, otherwise N2,N3",
    ),
]
Jobs = Annotated[int, Option("--jobs", metavar="N", min=1, help="Local processes to work with.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to work on.")
]
Seed = Annotated[int, Option("--seed", metavar="S", min=0, help="Seed of every random choice.")]
Hypnogram = Annotated[
    str | None, Option("--hypnogram", metavar="FILE", help="The recording's sleep stages.")
]
Event = Annotated[
    str, Option("--event", metavar="EVENT", help="kcomplex, spindle, slowwave or stages.")
]
DetectedEvent = Annotated[
    str, Option("--event", metavar="EVENT", help="kcomplex, spindle or slowwave.")
]
Recipe = Annotated[
    str | None,
    Option(
        "--recipe",
        metavar="NAME|FILE",
        help="A shipped recipe or a TOML file; kcdet info NAME --recipe prints one.",
        show_default="the event's own",
    ),
]
Scorer = Annotated[
    str | None,
    Option(
        "--scorer",
        metavar="NAME",
        help="Whose marks to train on: a scorer, or their union, intersection or vote.",
        show_default="each scorer's",
    ),
]
Trials = Annotated[
    int, Option("--trials", metavar="N", min=0, help="Settings to try with Optuna; 0 is no tuning.")
]
Threshold = Annotated[
    str | None,
    Option(
        "--threshold",
        metavar="P",
        help="The probability from which a candidate is an event, or a scorer's name to match.",
        show_default="the model's own",
    ),
]
Iou = Annotated[
    float, Option("--iou", metavar="X", help="The intersection over union that makes a hit.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]

_READING: dict[str, tuple[Any, str | None, str]] = {
    "sfreq": (float | None, "HZ", "Sampling rate, for files that do not store it."),
    "unit": (str | None, "V|mV|uV|nV", "Unit of the samples, where the file's is blank or wrong."),
    "invert": (bool, None, "Flip the signal: the file stores the negative wave as positive."),
    "reference": (str | None, "M1,M2", "Subtract the mean of these channels."),
    "epoch_length": (float | None, "S", "Seconds for each row of a hypnogram without times."),
    "stage_codes": (
        str | None,
        "CODES",
        "What a hypnogram's numbers mean: aasm, rk, dreams, or pairs like 0=W,1=N1,5=R.",
    ),
    "hypnogram_offset": (float | None, "S", "Seconds from the recording's start to the stages'."),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that takes ``**reading`` the flags ``--sfreq``, ``--unit`` and the rest."""

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        command(**arguments)

    own = inspect.signature(command).parameters.values()
    parameters = [parameter for parameter in own if parameter.kind is not parameter.VAR_KEYWORD]
    for name, (kind, metavar, text) in _READING.items():
        flag = "--" + name.replace("_", "-")
        option = Option(flag, metavar=metavar, help=text, rich_help_panel="Reading files")
        parameters.append(
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if kind is bool else None,
                annotation=Annotated[kind, option],
            )
        )
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped
