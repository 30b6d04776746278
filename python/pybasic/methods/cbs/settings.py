"""The configuration of `fit_cbs`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pybasic import _checks
from pybasic._settings import Settings
from pybasic._types import Floats
from pybasic.data.foreign import as_pandas
from pybasic.data.layers import checked_weights
from pybasic.data.panel import Panel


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
    weights: Any  # once checked, an array, a switch or None
    recentre: bool

    def weights_for(self, panel: Panel) -> Floats | None:
        """(T, 1) or (T, J), or None if all cells count alike."""
        if self.weights is True and panel.weights is None:
            raise ValueError(
                "the data has no weights of its own; give weights as an array, or leave them out"
            )
        given = panel.weights if self.weights is None or self.weights is True else self.weights
        if given is None or given is False:
            return None
        return checked_weights(given, panel.shape).reshape(panel.shape[0], -1)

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
            "weights": _as_given(self.weights),
            "recentre": _checks.switch("recentre", self.recentre),
        }


def _enough(permutations: int, alpha: float) -> int:
    """With fewer, a test that no permutation matches would be wrong far more often than `alpha`."""
    if permutations * alpha < 1 - 1e-9:
        raise ValueError(
            f"{permutations:,} permutations cannot show a p-value as small as {alpha:g}; "
            f"raise alpha, or give permutations={math.ceil(min(1 / alpha, 1e18))} or more"
        )
    return permutations


def _as_given(weights: Any) -> Floats | bool | None:
    """A switch, or a copy of the numbers. Their shape is checked against the data later."""
    if weights is None or isinstance(weights, bool | np.bool_):
        return None if weights is None else bool(weights)
    weights = as_pandas(weights)
    shape = np.asarray(weights, dtype=object).shape if isinstance(weights, list) else np.shape(weights)
    if len(shape) not in (1, 2):
        raise TypeError("weights must be an array of numbers, with a row for each position")
    return checked_weights(weights, (shape[0], shape[-1]))
