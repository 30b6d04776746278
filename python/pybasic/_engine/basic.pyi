from collections.abc import Callable, Sequence
from typing import TypedDict, type_check_only

from pybasic._types import Floats, Ints

_Model = tuple[str, Sequence[float]]

@type_check_only
class Sampled(TypedDict):
    state: Ints  # the last draw's changes, as sequence × T + position
    histogram: Ints  # (J + 1,)
    counts: Ints  # (T,), the number of changes at each position, summed over the draws
    squares: Ints  # (T,), the same for its square
    prevalence: Floats  # (T,), summed over the draws
    cells: Ints  # the kept draws' changes, one draw after the other
    sizes: Ints  # (draws,)
    log_density: Floats  # (draws,)
    single_precision: Ints  # the sequences whose rows were summed in floats
    sequence: Ints  # this and the rest: one entry for each distinct segment
    start: Ints
    end: Ints
    draws: Ints
    count: Floats
    mean: Floats
    scatter: Floats

class Problem:
    def __init__(
        self,
        values: Floats,
        edges: Sequence[int],
        models: Sequence[_Model],
        model_of: Sequence[int],
        points: Sequence[tuple[float, float]],
        betas: Sequence[tuple[float, float, float]],
        block: int,
        single_precision: bool,
    ) -> None: ...

def sample(
    problem: Problem,
    state: Ints,
    stream: tuple[int, int, int],
    sweeps: tuple[int, int],
    keep_draws: bool,
    steps: tuple[bool, bool, int],
    threads: int,
    advance: Callable[[int], object] | None,
) -> Sampled: ...
def maximise(
    problem: Problem, state: Ints, most: Ints, threads: int, advance: Callable[[int], object] | None
) -> tuple[Ints, int]: ...
def log_evidence(model: _Model, moments: Floats, weights: Floats) -> float: ...
