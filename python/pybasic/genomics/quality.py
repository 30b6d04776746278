"""Samples that may have failed in the laboratory."""

import numpy as np

from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.genomics.calls import Calls
from pybasic.genomics.thresholds import SDS

_FOLD = 2  # a smaller difference is no failure, however alike the other samples are
_NAMED = 8


def sentences(panel: Panel, calls: Calls) -> list[str]:
    """Names those with far more noise, or far fewer values, than the others."""
    count, rule = panel.shape[1], calls.rule
    cells = np.bincount(calls.sequence, calls.count, count)
    if count < 3 or not np.median(cells):
        return []
    with np.errstate(divide="ignore", invalid="ignore"):
        # The noise of depths grows with their level, so it is compared as a share of that.
        noise = rule.noise if calls.is_log.any() else rule.noise / rule.neutral
        noise = np.where(np.isfinite(noise), noise, np.nan)
        noise = noise / np.median(noise[noise > 0]) if (noise > 0).any() else np.ones(count)
    share = cells / np.median(cells)
    reasons = {j: f"{noise[j]:.1f} times the usual noise" for j in np.flatnonzero(_stands_out(noise))}
    flat = ~(noise > 1e-6) & ~np.isnan(rule.noise)
    reasons |= dict.fromkeys(np.flatnonzero(flat), "no variation")
    sparse = (share < 1 / _FOLD) & (~np.isnan(rule.noise) | (cells > 0))
    reasons |= {j: f"{share[j]:.0%} of the usual number of values" for j in np.flatnonzero(sparse)}
    if not reasons:
        return []
    worst = sorted(reasons, key=lambda j: (not (flat | sparse)[j], -np.nan_to_num(noise[j])))
    named = ", ".join(f"{panel.names[j]!r} ({reasons[j]})" for j in worst[:_NAMED])
    more = f", and {len(worst) - _NAMED:,} more" if len(worst) > _NAMED else ""
    subject = "A sample" if len(worst) == 1 else f"{len(worst):,} samples"
    return [f"{subject} may have failed, and may lack calls or have false ones: {named}{more}."]


def _stands_out(ratios: Floats) -> Bools:
    spread = 1.4826 * np.median(np.abs(np.log(ratios[ratios > 0])))  # a robust sd
    return ratios > max(_FOLD, np.exp(SDS * spread))
