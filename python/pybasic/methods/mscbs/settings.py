"""The configuration of `fit_mscbs`."""

from dataclasses import dataclass
from typing import Any

from pybasic import _checks
from pybasic.methods.level_settings import LevelSettings
from pybasic.methods.limits import checked_limits
from pybasic.methods.modified_bic import CRITERIA, PRIORS


@dataclass(frozen=True, kw_only=True)
class MscbsSettings(LevelSettings):
    model: str
    criterion: str
    prior: str
    min_evidence: float
    resolution: int | None
    min_size: float | None
    min_length: int | None

    def _checked(self) -> dict[str, Any]:
        resolution = self.resolution
        return {
            "model": _checks.choice("model", self.model, ("mixture", "baseline")),
            "criterion": _checks.choice("criterion", self.criterion, CRITERIA),
            "prior": _checks.choice("prior", self.prior, PRIORS),
            "min_evidence": _checks.real("min_evidence", self.min_evidence, 0, ends="[)"),
            "resolution": None if resolution is None else _checks.whole("resolution", resolution, 2),
            **self._checked_preparation(),
            **checked_limits(self.min_size, self.min_length),
        }
