"""Which of the sampled changes are reported, and which count as one."""

from dataclasses import dataclass
from typing import Any

from pybasic import _checks
from pybasic._settings import Settings
from pybasic.methods.limits import checked_limits


@dataclass(frozen=True, kw_only=True)
class Limits(Settings):
    transitions: bool = False
    min_size: float | str | None = None
    min_length: int | None = None

    def _checked(self) -> dict[str, Any]:
        return {
            "transitions": _checks.switch("transitions", self.transitions),
            **checked_limits(self.min_size, self.min_length),
        }
