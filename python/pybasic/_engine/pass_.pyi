from collections.abc import Callable

from pybasic._types import Floats, Ints

def scan(
    values: Floats,
    edges: Ints,
    max_length: int,
    least_rank: int,
    threshold: float,
    threads: int,
    advance: Callable[[int], object] | None,
    /,
) -> tuple[Ints, Ints, Floats, Ints]:
    """Each region's start, end, log statistic and the rank that attains it."""
