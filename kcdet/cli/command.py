"""From declared options to a command's flags."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeAlias, get_origin

import typer
from typer.core import TyperCommand, TyperGroup

from kcdet.core.arguments import CHANNEL
from kcdet.core.options import Option, flag

Command: TypeAlias = Callable[..., None]


def argument(metavar: str, text: str, kind: type = Path) -> Option:
    """A command's positional argument."""
    return Option(kind, metavar, text, required=True, positional=True)


INPUT = argument("INPUT", "A recording, a dataset folder or a manifest (a table of nights).")
DATASET = argument("DATASET", "A dataset folder or a manifest (a table of nights), with scorings.")
RESULTS = argument("RESULTS", "A results folder from kcdet detect or kcdet measure.")
# A list, so that a second --channel is refused and does not replace the first.
ONE_CHANNEL = replace(CHANNEL, kind=list[str])
JSON = Option(bool, None, "Print the full result as JSON.")


def command(**options: Option) -> Callable[[Command], Command]:
    """Give a function these flags. It gets their values as keywords of the same names."""

    def declare(function: Command) -> Command:
        function.options = options  # type: ignore[attr-defined]
        return function

    return declare


def for_typer(function: Command) -> Command:
    """A command with its flags as a signature. That takes time, so it waits until it is needed."""
    parameters = [_parameter(*each) for each in vars(function)["options"].items()]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {each.name: each.annotation for each in parameters}
    return function


def _parameter(name: str, option: Option) -> inspect.Parameter:
    """The parameter from which Typer makes an option's flag."""
    described: Any = typer.Argument(metavar=option.metavar, help=option.help)
    if not option.positional:
        described = typer.Option(
            flag(name),
            metavar=option.metavar,
            help=_help(option),
            show_default=False,
            rich_help_panel=option.panel,
            min=option.minimum,
            max=option.maximum,
        )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if option.required else option.default,
        annotation=Annotated[option.kind, described],
    )


def _help(option: Option) -> str:
    repeats = get_origin(option.kind) is list and option is not ONE_CHANNEL
    default = f" Default: {option.default_text}." * bool(option.default_text)
    return option.help + " Can be repeated." * repeats + ("" if option.required else default)


class _PlainSwitches:
    """Keeps Typer from showing ``<bool>`` after a flag that takes no value, such as ``--help``."""

    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for each in parameters:
            if getattr(each, "is_flag", False):
                each.metavar = ""
        return parameters


class Subcommand(_PlainSwitches, TyperCommand):
    """One of kcdet's commands."""


class Program(_PlainSwitches, TyperGroup):
    """``kcdet`` itself."""
