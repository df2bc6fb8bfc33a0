"""The ``kcdet`` command: its subcommands, and how errors reach the user."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from kcdet.cli import analysis, detection, info, simulation, spectra, staging, training
from kcdet.cli.command import Program, Subcommand, for_typer
from kcdet.cli.console import show_message
from kcdet.cli.figures import with_figures
from kcdet.core.errors import KcdetError
from kcdet.core.messages import collect_messages, redirect_messages
from kcdet.core.version import __version__
from kcdet.runtime.failures import Failure
from kcdet.runtime.plugins import add_plugins

BAD_INPUT = 2

# A command imports the rest of kcdet only when it runs, which keeps --help quick.
COMMANDS = {
    "Start here": (simulation.demo, info.info, simulation.simulate),
    "Detect events": (detection.detect, detection.measure, detection.report, detection.review),
    "Train and benchmark": (
        training.train,
        training.crossval,
        training.evaluate,
        training.transfer,
        training.export,
    ),
    "Stage sleep": (staging.stage, staging.cluster, staging.sleepstats),
    "Analyse a study": (spectra.spectrum, spectra.evoked, analysis.couple, analysis.compare),
}
_WITHOUT_FIGURES = (
    *COMMANDS["Start here"],
    detection.review,
    training.train,
    training.export,
    spectra.evoked,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"kcdet {__version__}")
        raise typer.Exit


def _kcdet(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    plugin: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE.py", help="Load your own event kinds, localisers and features."),
    ] = None,
) -> None:
    """Detect K-complexes, spindles and slow waves in sleep EEG."""
    add_plugins(plugin or [])


def _build_app(first_argument: str = "") -> typer.Typer:
    """The app. If the first argument names a command, the flags of the others are not built."""
    is_named = any(each.__name__ == first_argument for row in COMMANDS.values() for each in row)
    app = typer.Typer(
        cls=Program,
        callback=_kcdet,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for panel, commands in COMMANDS.items():
        for command in commands:
            if is_named and command.__name__ != first_argument:
                continue
            needs_arguments = command is not simulation.demo
            run = for_typer(command if command in _WITHOUT_FIGURES else with_figures(command))
            app.command(cls=Subcommand, rich_help_panel=panel, no_args_is_help=needs_arguments)(run)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with its status."""
    given = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        # A console that has no µ must not end the run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with redirect_messages(show_message), collect_messages():
            _build_app(*given[:1])(arguments, prog_name="kcdet")
    except (KcdetError, MemoryError) as error:
        print(f"Error: {Failure.of(error).reason}", file=sys.stderr)
        sys.exit(BAD_INPUT)
