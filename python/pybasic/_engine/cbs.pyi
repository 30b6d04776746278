from collections.abc import Callable

from pybasic._types import Bools, Floats, Ints

def segment(
    values: Floats,
    edges: Ints,
    *,
    weights: Floats | None,
    alpha: float,
    permutations: int,
    min_length: int,
    tail_approximation: bool,
    stopping_risk: float,
    certain_t: float,
    seed: int,
    recentre: bool,
    threads: int,
    advance: Callable[[int], object] | None,
) -> Bools: ...
