from collections.abc import Callable, Sequence
from typing import TypedDict

from pybasic._types import Bools, Floats, Ints

class _Fit(TypedDict):
    probability: Floats
    mean: Floats
    variance: Floats
    variance_of_means: Floats
    changes: Bools
    cells: Ints
    offsets: Ints
    noiseless: Ints

def fit(
    values: Floats,
    edges: Ints | Sequence[int],
    *,
    p0: float,
    w0: float,
    burn_in: int,
    draws: int,
    seed: int,
    slide: bool,
    use_bound: bool = True,
    threads: int = 1,
    advance: Callable[[int], object] | None = None,
) -> _Fit: ...
def conditional_means(values: Floats, edges: Ints, w0: float, changes: Bools) -> Floats: ...
def log_incomplete_beta(a: float, b: float, x: float, y: float) -> float: ...
