"""The configuration of `fit_cbs`."""

import math
from dataclasses import dataclass
from typing import Any

from pybasic import _checks
from pybasic._settings import Settings


@dataclass(frozen=True, kw_only=True)
class CbsSettings(Settings):
    alpha: float
    min_length: int
    permutations: int
    tail_approximation: bool
    stopping_risk: float
    seed: int
    certain_t: float | None
    undo_sd: float | None
    mask_outliers: bool

    def _checked(self) -> dict[str, Any]:
        alpha = _checks.real("alpha", self.alpha, 0, 1)
        return {
            "alpha": alpha,
            "min_length": _checks.whole("min_length", self.min_length, 1),
            "permutations": _enough(_checks.whole("permutations", self.permutations, 1), alpha),
            "tail_approximation": _checks.switch("tail_approximation", self.tail_approximation),
            "stopping_risk": _checks.real("stopping_risk", self.stopping_risk, 0, 0.5, "[]"),
            "seed": _checks.seed(self.seed),
            "certain_t": None if self.certain_t is None else _checks.real("certain_t", self.certain_t, 0),
            "undo_sd": None if self.undo_sd is None else _checks.real("undo_sd", self.undo_sd, 0, ends="[)"),
            "mask_outliers": _checks.switch("mask_outliers", self.mask_outliers, default=False),
        }


def _enough(permutations: int, alpha: float) -> int:
    """With fewer, a test that no permutation matches would be wrong far more often than `alpha`."""
    if permutations * alpha < 1 - 1e-9:
        raise ValueError(
            f"{permutations:,} permutations cannot show a p-value as small as {alpha:g}; "
            f"raise alpha, or give permutations={math.ceil(min(1 / alpha, 1e18))} or more"
        )
    return permutations
