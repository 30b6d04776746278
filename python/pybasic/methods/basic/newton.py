"""Newton's method within bounds, for the few parameters of a likelihood.

SciPy's L-BFGS-B would do, but it wakes threads of linear algebra, which then spin on the chains' cores.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from pybasic._linalg import dot, eigenpairs
from pybasic._types import Floats

_MOST_STEPS = 30
_LONGEST_STEP = 2.0
_LEAST_GAIN = 1e-6
_DIFFERENCE = 1e-3

Function = Callable[[Floats], float]


def maximise(function: Function, low: Floats, high: Floats) -> Floats:
    """From 0, which is within the bounds. The function must be defined a little beyond them."""
    point = np.zeros(len(low))
    value = function(point)
    for _ in range(_MOST_STEPS):
        gradient, hessian = _derivatives(function, point, value)
        free = np.where(gradient > 0, point < high, point > low)
        if not np.isfinite(hessian).all() or not free.any():
            break
        curvatures, axes = eigenpairs(hessian[np.ix_(free, free)])
        slopes, step = dot(gradient[free], axes), np.zeros(len(point))
        step[free] = dot(
            axes, slopes / (np.maximum(np.abs(curvatures), np.abs(slopes) / _LONGEST_STEP) + 1e-12)
        )
        while dot(gradient, step) > _LEAST_GAIN:
            trial = np.clip(point + step, low, high)
            if (higher := function(trial)) > value:
                point, value = trial, higher
                break
            step /= 4
        else:
            break
    return point


def _derivatives(function: Function, point: Floats, value: float) -> tuple[Floats, Floats]:
    moves = _DIFFERENCE * np.eye(len(point))
    above, below = (
        np.array([function(near) for near in own]) - value for own in (point + moves, point - moves)
    )
    hessian = np.diag(above + below)
    for i, k in combinations(range(len(point)), 2):
        hessian[i, k] = hessian[k, i] = function(point + moves[i] + moves[k]) - value - above[i] - above[k]
    return (above - below) / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2
