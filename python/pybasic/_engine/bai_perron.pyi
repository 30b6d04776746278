from collections.abc import Callable

from pybasic._types import Floats, Ints

def fit(
    values: Floats,
    edges: Ints,
    min_lengths: Ints,
    max_changes: int,
    threads: int,
    advance: Callable[[int], object] | None,
) -> tuple[Ints, Floats, Floats, Ints]: ...
