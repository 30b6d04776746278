from collections.abc import Sequence

from pybasic._types import Floats

def watch(
    filters: Floats,
    traces: Floats,
    values: Floats,
    gaps: Floats,
    basis: Floats,
    first: int,
    thresholds: Sequence[float],
    hold: int,
    since: int,
    sequences: float,
    power: float,
    threads: int,
) -> Floats: ...
