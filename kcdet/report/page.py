"""Self-contained HTML pages, built from a few kinds of block. All text is escaped."""

import base64
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.figure import Figure

from kcdet.core.version import __version__
from kcdet.io.atomic import PathLike, write_text
from kcdet.report.style import Drawing
from kcdet.report.wording import NOTHING, number

_DPI = 130
_SHOWN_PIXELS_PER_INCH = 104
_TABLE_WIDTH = 125
"""The page's width, in characters of a table."""
_CELL_MARGIN = 3
_PHRASE_WIDTH = 20


class Link(NamedTuple):
    """Text, such as a table cell, that leads to a file, by its path from the page."""

    text: str
    path: str


class PageFigure(NamedTuple):
    """A figure of a page, with the name that its files get."""

    name: str
    caption: str
    figure: Drawing


_watchers: ContextVar[tuple[Callable[[PageFigure], None], ...]] = ContextVar("watchers", default=())


@contextmanager
def watching_figures(watcher: Callable[[PageFigure], None]) -> Iterator[None]:
    """Pass ``watcher`` each figure of each page that is written inside the block."""
    token = _watchers.set((*_watchers.get(), watcher))
    try:
        yield
    finally:
        _watchers.reset(token)


class Page:
    """A report: add blocks from top to bottom, then ``write`` it."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._heading = {"title": title, "subtitle": subtitle}
        self._blocks: list[dict[str, Any]] = []
        self._figures: dict[str, tuple[Drawing, dict[str, Any]]] = {}

    def section(self, title: str) -> None:
        """Start a section, which the table of contents lists."""
        self._blocks.append({"kind": "section", "text": title})

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._blocks.append({"kind": "text", "text": text})

    def link(self, link: Link) -> None:
        """Add a line that leads to another file."""
        self._blocks.append({"kind": "link", "text": link.text, "href": quote(link.path)})

    def points(self, texts: Sequence[str]) -> None:
        """Add a bulleted list."""
        self._blocks.append({"kind": "points", "texts": texts})

    def notice(self, text: str) -> None:
        """Add a paragraph that stands out."""
        self._blocks.append({"kind": "notice", "text": text})

    def headline(self, figures: Mapping[str, str]) -> None:
        """Add a row of large numbers, each under its label."""
        self._blocks.append({"kind": "headline", "figures": figures})

    def figure(self, figure: Figure, caption: str, *, of: str = "") -> None:
        """Add a ``styled`` figure. It is named after its function, and after what it is ``of``."""
        assert isinstance(figure, Drawing)
        stem = name = "-".join([figure.name, *re.findall(r"\w+", of)])
        copies = 1
        while name.casefold() in map(str.casefold, self._figures):
            name = f"{stem}-{(copies := copies + 1)}"
        width = round(figure.get_figwidth() * _SHOWN_PIXELS_PER_INCH)
        block = {"kind": "figure", "png": _png(figure), "width": width, "caption": caption}
        self._blocks.append(block)
        self._figures[name] = figure, block

    def table(self, table: pd.DataFrame, caption: str = "", *, digits: int = 3) -> None:
        """Add a table without its index. One that is wider than the page goes on below."""
        columns = [
            {
                "title": str(title),
                "numeric": values.dtype.kind in "fiu",
                "cells": [_cell(value, digits) for value in values],
            }
            for title, values in table.items()
        ]
        self._blocks.append({"kind": "table", "caption": caption, "parts": _fitted(columns)})

    def write(self, path: PathLike) -> None:
        """Write the page whole. Its figures' names start with its own, unless that is report."""
        prefix = "" if (stem := Path(path).stem) == "report" else f"{stem.removesuffix('_report')}-"
        for name, (figure, block) in self._figures.items():
            block["name"] = prefix + name
            for watcher in _watchers.get():
                watcher(PageFigure(block["name"], block["caption"], figure))
        html = _template().render(**self._heading, blocks=self._blocks, version=__version__)
        write_text(path, html)


def _fitted(columns: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """Sets of columns that each fit the page, and each start with those that name the rows."""
    n_keys = next((n for n, column in enumerate(columns) if column["numeric"]), 1)
    keys = columns[: min(max(n_keys, 1), 3)]
    parts = [list(keys)]
    for column in columns[len(keys) :]:
        if sum(map(_width, [*parts[-1], column])) > _TABLE_WIDTH and len(parts[-1]) > len(keys):
            parts.append(list(keys))
        parts[-1].append(column)
    return parts


def _width(column: Mapping[str, Any]) -> int:
    """The characters that a column needs when its title and its long cells wrap."""
    texts = [cell["text"] for cell in column["cells"]]
    words = " ".join([column["title"], *texts]).split(" ")
    phrases = (min(len(text.partition(" (")[0]), _PHRASE_WIDTH) for text in texts)
    return _CELL_MARGIN + max([*map(len, words), *phrases])


def _cell(value: Any, digits: int) -> dict[str, str]:
    if isinstance(value, Link):
        return {"text": value.text, "href": quote(value.path)}
    if pd.isna(value):
        return {"text": NOTHING, "href": ""}
    text = number(value, f".{digits}f") if pd.api.types.is_float(value) else str(value)
    return {"text": text, "href": ""}


def _png(figure: Figure) -> str:
    figure.savefig(image := io.BytesIO(), format="png", dpi=_DPI, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("kcdet.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")
