"""The switches that say what the model of the noise may have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pybasic import _checks
from pybasic._settings import Settings
from pybasic.noise import Period, Trend, checked_period, checked_trend, transforms

_FLAGS = ("standardize", "mask_outliers", "correlated_noise", "varying_noise", "shared_noise", "clones")


@dataclass(frozen=True, kw_only=True)
class NoiseSwitches(Settings):
    """None leaves a step of the preparation to each sequence's model and data."""

    standardize: bool | None
    mask_outliers: bool | None
    correlated_noise: bool | None
    varying_noise: bool | None
    shared_noise: bool | None
    clones: bool | None
    trend: Trend
    period: Period
    transform: str | Sequence[str | None] | None
    partners: Mapping[int | str, int | str] | None

    def _checked(self) -> dict[str, Any]:
        return {
            **{name: _checks.optional_switch(name, getattr(self, name)) for name in _FLAGS},
            "trend": checked_trend(self.trend),
            "period": checked_period(self.period),
            "transform": _checks.each(_checked_transform, self.transform),
            "partners": _checked_partners(self.partners),
        }


def _checked_transform(name: object) -> str | None:
    return None if name is None else _checks.choice("transform", name, transforms.NAMES)


def _checked_partners(given: object) -> dict[int | str, int | str] | None:
    if not isinstance(given, Mapping | None):
        raise TypeError(f"partners must map sequences to others, as {{'a': 'b', 'b': 'a'}}, not {given!r}")
    return dict(given) if given else None
