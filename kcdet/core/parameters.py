"""Checks on the parameters of localisers, gates and extractors, so that all complain alike."""

from typing import Literal, get_args, get_origin, get_type_hints

from kcdet.core.component import Component
from kcdet.core.errors import KcdetError, listing


def require(component: Component, parameter: str, holds: bool, wanted: str) -> None:
    """Unless a condition ``holds``, say that ``parameter`` must be as ``wanted``."""
    if not holds:
        value = getattr(component, parameter)
        raise KcdetError(f"{component.name}: {parameter} must be {wanted}, not {value!r}.")


def require_positive(component: Component, *parameters: str) -> None:
    """Check that each parameter is above zero."""
    for parameter in parameters:
        require(component, parameter, getattr(component, parameter) > 0, "above 0")


def require_range(component: Component, *parameters: str, most: float = float("inf")) -> None:
    """Check that each parameter is a rising pair from zero to ``most``."""
    limit = f" to {most:g}" if most < float("inf") else " up"
    for parameter in parameters:
        pair = getattr(component, parameter)
        holds = len(pair) == 2 and 0 <= pair[0] < pair[1] <= most
        require(component, parameter, holds, f"a low and a higher value, from 0{limit}")


def require_choices(component: Component) -> None:
    """Check that each parameter annotated as a ``Literal`` is one of its values."""
    for parameter, hint in get_type_hints(type(component)).items():
        if get_origin(hint) is Literal:
            holds = getattr(component, parameter) in get_args(hint)
            require(component, parameter, holds, f"one of {listing(get_args(hint))}")
