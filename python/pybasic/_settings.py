"""The base of each method's configuration."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Settings(ABC):
    """The arguments that decide a fit's result, checked and with their defaults filled in.

    A subclass has a field for each, under the argument's name. The data, its groups and the arguments that
    only say how to run are left out. `fit(data, **settings.as_dict())` repeats the fit.
    """

    def __post_init__(self) -> None:
        for name, value in self._checked().items():
            object.__setattr__(self, name, value)

    def as_dict(self) -> dict[str, Any]:
        """What `Result.settings` holds. Priors and models stay the objects that they are."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @abstractmethod
    def _checked(self) -> dict[str, Any]:
        """The final value of each field, from the one given. Raises if an argument is unfit."""
