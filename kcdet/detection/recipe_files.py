"""Finding and reading recipe files."""

import tomllib
from pathlib import Path
from typing import Any

from kcdet.core.errors import KcdetError, listing
from kcdet.io.atomic import PathLike
from kcdet.io.tables import read_text

_SHIPPED = Path(__file__).with_name("recipes")


def shipped_recipes() -> dict[str, Path]:
    """The recipes that come with kcdet, by name."""
    return {path.stem: path for path in sorted(_SHIPPED.glob("*.toml"))}


def read_recipe(source: PathLike) -> dict[str, Any]:
    """The values of a shipped recipe or a TOML file, named after the file unless it says a name."""
    path = shipped_recipes().get(str(source).casefold(), Path(source))
    if not path.is_file():
        raise KcdetError(
            f"{source}: no such recipe. Give a TOML file or one of: {listing(shipped_recipes())}."
        )
    try:
        return {"name": path.stem} | _in_usual_case(tomllib.loads(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise KcdetError(
            f"{path} is not valid TOML: {error}. Text needs quotes, and decimals a point."
        ) from None


def _in_usual_case(table: dict[str, Any]) -> dict[str, Any]:
    """Keys in lower case, but for the SVM's ``C``."""
    return {
        ".".join("C" if part == "c" else part for part in key.casefold().split(".")): (
            _in_usual_case(value) if isinstance(value, dict) else value
        )
        for key, value in table.items()
    }
