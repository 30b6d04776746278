"""Whether chains agree: split R-hat and the effective sample size (Gelman et al., BDA3, section 11.4)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pybasic._types import Floats

LARGEST_R_HAT = 1.1
FEWEST_EFFECTIVE = 20


class ConvergenceWarning(UserWarning):
    """The chains were too short to trust their probabilities."""


def diagnose(traces: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each (chains, draws) trace. Both figures are NaN for under four draws or a constant trace."""
    return pd.DataFrame(figures(traces).T, list(traces), ["r_hat", "effective_draws"])


def figures(traces: Mapping[str, Floats]) -> Floats:
    """(2, traces) The same, without the cost of a table."""
    return np.array([_r_hat_and_size(np.asarray(trace, dtype=float)) for trace in traces.values()]).T


def advice(traces: Mapping[str, Floats], burn_in: int, draws: int) -> str | None:
    """What to raise, if anything."""
    r_hats, sizes = figures(traces)
    r_hat, size = np.fmax.reduce(r_hats), np.fmin.reduce(sizes)
    if r_hat > LARGEST_R_HAT:
        return (
            f"The chains disagree or still drift (R-hat {r_hat:.2f}, above {LARGEST_R_HAT}): raise burn_in "
            f"to {max(100, 4 * burn_in)} and draws to {max(250, 4 * draws)}."
        )
    if size < FEWEST_EFFECTIVE:
        return f"The draws are worth only {size:.0f} independent ones: raise draws to {max(250, 4 * draws)}."
    return None


def _r_hat_and_size(trace: Floats) -> tuple[float, float]:
    n = trace.shape[1] // 2
    if n < 2 or np.ptp(trace) <= 1e-12 * np.abs(trace).max():
        return np.nan, np.nan
    halves = np.vstack([trace[:, :n], trace[:, -n:]])
    spectra = np.abs(np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * n)) ** 2
    covariance = np.fft.irfft(spectra.mean(axis=0))[:n] / n
    within, total = covariance[0] * n / (n - 1), covariance[0] + halves.mean(axis=1).var(ddof=1)
    if within == 0:
        return (np.inf, 1.0) if total > 0 else (np.nan, np.nan)
    correlation = np.r_[1, 1 - (within - covariance[1:]) / total]
    # Geyer's initial monotone sequence: the sums of pairs of lags, for as long as they are positive.
    pairs = np.minimum.accumulate(correlation[: n // 2 * 2].reshape(-1, 2).sum(axis=1))
    time = max(2 * pairs[pairs > 0].sum() - 1, 1 / np.log10(halves.size))
    return float(np.sqrt(total / within)), float(halves.size / time)
