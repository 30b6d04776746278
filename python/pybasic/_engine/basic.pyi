from collections.abc import Callable, Sequence
from typing import TypedDict, type_check_only

import numpy as np
from numpy.typing import NDArray

from pybasic._types import Floats, Ints

_Model = tuple[str, Sequence[float]]

@type_check_only
class Sampled(TypedDict):
    state: Ints  # the last draw's changes, as sequence × T + position
    chances: NDArray[np.uint8]  # of being a candidate, as halvings; empty if all cells are
    histogram: Ints  # (J + 1,)
    counts: Ints  # (T,), the number of changes at each position, summed over the draws
    squares: Ints  # (T,), the same for its square
    prevalence: Floats  # (T,), summed over the draws
    cells: Ints  # the kept draws' changes, one draw after the other
    sizes: Ints  # (draws,)
    log_density: Floats  # (draws,)
    sequence: Ints  # this and the rest: one entry for each distinct segment
    start: Ints
    end: Ints
    draws: Ints
    statistics: Floats  # (K, segments)

class Priors:
    def __init__(
        self,
        models: Sequence[_Model],
        model_of: Sequence[int],
        points: Sequence[tuple[float, float]],
        betas: Sequence[tuple[float, float, float]],
    ) -> None: ...

class Problem:
    def __init__(
        self,
        values: Floats,
        weights: Floats | None,
        times: Floats | None,
        backgrounds: Floats,
        edges: Sequence[int],
        priors: Priors,
        threads: int,
        companions: Floats | None = None,
    ) -> None: ...

def sample(
    problem: Problem,
    priors: Priors,
    state: Ints,
    chances: NDArray[np.uint8],
    stream: tuple[int, int, int],
    sweeps: tuple[int, int],
    block: int,
    learn_chances: bool,
    keep_draws: bool,
    steps: tuple[bool, bool, int],
    threads: int,
    advance: Callable[[int], object] | None,
) -> Sampled: ...
def maximise(
    problem: Problem,
    priors: Priors,
    state: Ints,
    most: Ints,
    block: int,
    threads: int,
    advance: Callable[[int], object] | None,
) -> tuple[Ints, int]: ...
def log_evidence(model: _Model, statistics: Floats, weights: Floats) -> float: ...
def signals(model: _Model, statistics: Floats) -> Floats: ...
