"""The preparation's settings in the methods that assume flat levels under independent noise."""

from dataclasses import dataclass, fields
from typing import Any

from pybasic import _checks
from pybasic._settings import Settings
from pybasic._types import Floats
from pybasic.data.panel import Panel
from pybasic.noise import Period, Preparation, checked_period, for_saving, prepare_levels


@dataclass(frozen=True, kw_only=True)
class LevelSettings(Settings):
    standardize: bool
    mask_outliers: bool | None
    correlated_noise: bool
    period: Period
    shared_noise: bool | None
    reference: Any
    covariates: Any

    def prepare(self, panel: Panel, threads: int) -> tuple[Floats, Preparation]:
        options = {field.name: getattr(self, field.name) for field in fields(LevelSettings)}
        return prepare_levels(panel, threads, **options)

    def _checked_preparation(self) -> dict[str, Any]:
        """The other switches follow `standardize`."""
        scaled = self.standardize
        return {
            "standardize": scaled,
            "mask_outliers": _checks.switch("mask_outliers", self.mask_outliers, default=scaled),
            "correlated_noise": _checks.switch("correlated_noise", self.correlated_noise) and scaled,
            "period": checked_period(self.period),
            "shared_noise": _checks.switch("shared_noise", self.shared_noise, default=scaled),
            "reference": for_saving(self.reference),
            "covariates": for_saving(self.covariates),
        }
