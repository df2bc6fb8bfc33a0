"""What localisers, gates and feature extractors have in common: parameters and a name."""

import dataclasses
from typing import Any, ClassVar, Self, dataclass_transform

from kcdet.core.errors import KcdetError, listing


@dataclass_transform(kw_only_default=True)
class Component:
    """A part of a recipe. Annotated class attributes become keyword-only parameters.

    ``get_params`` and ``set_params`` follow scikit-learn, so ``sklearn.clone`` works, without
    detection having to import it.
    """

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        dataclasses.dataclass(cls, kw_only=True)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters by name."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields}

    def set_params(self, **params: Any) -> Self:
        """Change parameters in place."""
        known = self.get_params()
        for name, value in params.items():
            if name not in known:
                raise KcdetError(
                    f"{self.name} has no parameter '{name}'. It has: {listing(known)}."
                )
            setattr(self, name, value)
        return self
