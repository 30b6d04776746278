"""The configuration of `fit_pass`."""

from dataclasses import dataclass
from typing import Any

from pybasic import _checks
from pybasic.methods.level_settings import LevelSettings


@dataclass(frozen=True, kw_only=True)
class PassSettings(LevelSettings):
    max_length: int
    threshold: float | None
    alpha: float
    min_carriers: int
    seed: int

    def _checked(self) -> dict[str, Any]:
        threshold = self.threshold
        return {
            "max_length": _checks.whole("max_length", self.max_length, 1),
            "threshold": None if threshold is None else _checks.real("threshold", threshold, 0, 1e100),
            "alpha": _checks.real("alpha", self.alpha, 1e-4, 0.5, "[]"),
            "min_carriers": _checks.whole("min_carriers", self.min_carriers, 1),
            **self._checked_preparation(),
            "seed": _checks.seed(self.seed),
        }
