"""Finding localisers, gates and extractors by the names that recipes give them.

A name only ever selects among built-in classes and those that the user's own code has defined.
It is never an import path, so opening a model file cannot run anybody's code.
"""

import dataclasses
import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any, TypeVar, get_type_hints

from pydantic import TypeAdapter, ValidationError

from kcdet.core.component import Component
from kcdet.core.errors import KcdetError, listing
from kcdet.features.base import Extractor
from kcdet.runtime.plugins import load_plugins

_C = TypeVar("_C", bound=Component)


def available(kind: type[_C]) -> dict[str, type[_C]]:
    """Every localiser, gate or extractor by name."""
    for module in _built_in(kind).values():
        import_module(module)
    load_plugins()
    return dict(sorted(_defined(kind).items()))


def find(kind: type[_C], name: str) -> type[_C]:
    """The class of that name. Other built-in ones stay unimported, since some are slow to load."""
    if module := _built_in(kind).get(name):
        import_module(module)
    if found := _defined(kind).get(name) or available(kind).get(name):
        return found
    raise KcdetError(
        f"Unknown {kind.__name__.lower()} '{name}'. Choose from: {listing(available(kind))}. "
        "If it is your own, load its file first: kcdet --plugin FILE.py ..."
    )


def build(kind: type[_C], name: str, parameters: Mapping[str, Any]) -> _C:
    """A component with its parameters checked against their annotations."""
    cls = find(kind, name)
    known = {field.name.casefold(): field.name for field in dataclasses.fields(cls)}  # type: ignore[arg-type]
    hints, checked = get_type_hints(cls), {}
    for given, value in parameters.items():
        if (key := known.get(given.casefold())) is None:
            raise KcdetError(
                f"{name} has no parameter '{given}'. It has: {listing(known.values())}."
            )
        try:
            checked[key] = _adapter(hints[key]).validate_python(value)
        except ValidationError as error:
            raise KcdetError(f"{name}: {key} is {value!r}. {error.errors()[0]['msg']}.") from None
    return cls(**checked)


@cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation)


def _built_in(kind: type[Component]) -> dict[str, str]:
    return _modules_of("kcdet.features" if kind is Extractor else "kcdet.localisers")


@cache
def _modules_of(package_name: str) -> dict[str, str]:
    package = import_module(package_name)
    return {
        module.name.replace("_", "-"): f"{package.__name__}.{module.name}"
        for module in pkgutil.iter_modules(package.__path__)
    }


def _defined(kind: type[_C]) -> dict[str, type[_C]]:
    found = {}
    for subclass in kind.__subclasses__():
        if "name" in vars(subclass):
            found[subclass.name] = subclass
        found |= _defined(subclass)
    return found
