"""``kcdet review``."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from kcdet.cli import options
from kcdet.core.messages import note

_INPUT = "A recording, a dataset, or the labels folder of an earlier sitting."
_LAST = "as last time"


@options.with_reading_options
def review(
    source: Annotated[Path, Argument(metavar="INPUT", help=_INPUT)],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where labels go.", show_default="NAME-labels")
    ] = None,
    scorer: Annotated[
        str | None, Option(metavar="NAME", help="Who is marking.", show_default=_LAST)
    ] = None,
    event: Annotated[
        str | None,
        Option(
            "--event",
            metavar="EVENT",
            help="What to mark first: kcomplex, spindle or slowwave.",
            show_default=f"{_LAST}, or kcomplex",
        ),
    ] = None,
    model: Annotated[
        str | None,
        Option(
            "--model",
            metavar="MODEL",
            help="The detector to start from.",
            show_default="the one you last trained here, or the shipped one",
        ),
    ] = None,
    channel: options.Channels = None,
    hypnogram: options.Hypnogram = None,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="The port; 0 is any free one.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the URL.")] = False,
    **reading: Any,
) -> None:
    """Look at nights in the browser, mark events, and train a detector as you go."""
    import webbrowser
    from threading import Thread

    from kcdet.review.opening import open_study
    from kcdet.review.server import listen, serve

    def announce(url: str) -> None:
        print(url, flush=True)
        note(f"Labels are saved in {study.folder.path} as you go. Stop with Ctrl+C.")
        if not no_browser:
            # Some browsers do not return until they are closed.
            Thread(target=webbrowser.open, args=[url], daemon=True).start()

    with listen(port) as listener:
        study = open_study(
            source,
            out=out,
            scorer=scorer,
            event=event,
            model=model,
            channel=channel,
            hypnogram=hypnogram,
            **reading,
        )
        with closing(study):
            serve(study, listener, announce)
