"""Self-contained HTML pages, built from a few kinds of block. All text is escaped."""

import base64
import io
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.figure import Figure

from kcdet.core.version import __version__
from kcdet.io.atomic import PathLike, write_text
from kcdet.report.style import styled

_DPI = 130
_SHOWN_PIXELS_AN_INCH = 104


class Link(NamedTuple):
    """Text, such as a table cell, that leads to a file, by its path from the page."""

    text: str
    path: str


class Page:
    """A report: add blocks from top to bottom, then ``write`` it."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._heading = {"title": title, "subtitle": subtitle}
        self._blocks: list[dict[str, Any]] = []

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

    def figure(self, figure: Figure, caption: str) -> None:
        """Add a figure as an embedded PNG."""
        width = round(figure.get_figwidth() * _SHOWN_PIXELS_AN_INCH)
        self._blocks.append(
            {"kind": "figure", "png": _png(figure), "width": width, "caption": caption}
        )

    def table(self, table: pd.DataFrame, caption: str = "", *, digits: int = 3) -> None:
        """Add a table without its index."""
        self._blocks.append(
            {
                "kind": "table",
                "caption": caption,
                "header": [str(name) for name in table.columns],
                "numeric": [dtype.kind in "fiu" for dtype in table.dtypes],
                "rows": [[_cell(v, digits) for v in row] for row in table.itertuples(index=False)],
            }
        )

    def write(self, path: PathLike) -> None:
        """Write the page whole."""
        html = _template().render(**self._heading, blocks=self._blocks, version=__version__)
        write_text(path, html)


def _cell(value: Any, digits: int) -> dict[str, str]:
    if isinstance(value, Link):
        return {"text": value.text, "href": quote(value.path)}
    if pd.isna(value):
        return {"text": "–", "href": ""}
    return {
        "text": f"{value:.{digits}f}" if pd.api.types.is_float(value) else str(value),
        "href": "",
    }


@styled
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
