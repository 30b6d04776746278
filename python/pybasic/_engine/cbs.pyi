from collections.abc import Callable

from pybasic._types import Bools, Floats, Ints

def segment(
    values: Floats,
    edges: Ints,
    *,
    alpha: float,
    permutations: int,
    min_length: int,
    tail_approximation: bool,
    stopping_risk: float,
    certain_t: float,
    seed: int,
    threads: int,
    advance: Callable[[int], object] | None,
) -> Bools: ...
