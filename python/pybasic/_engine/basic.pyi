from collections.abc import Callable, Sequence
from typing import TypedDict, type_check_only

from pybasic._types import Floats, Ints

_Model = tuple[str, Sequence[float]]

_Sparse = tuple[Ints, Floats]  # increasing cells, as sequence × T + position, and their values

@type_check_only
class Burnt(TypedDict):
    state: Ints  # the cells that change in the last sweep
    expected: _Sparse  # the probabilities that set the candidates' chances
    contested: list[int]  # positions whose widely shared change came near to moving
    histogram: Ints  # (J + 1,)
    sequence: Ints  # this and the rest: one entry for each distinct segment
    weight: Floats
    statistics: Floats  # (segments, K)

@type_check_only
class Drawn(TypedDict):
    state: Ints
    contested: list[int]
    cells: Ints  # one draw after the other
    offsets: Ints  # (draws + 1,)
    log_density: Floats  # (draws,)
    counts: Ints  # (T,), the number of changes at each position; this and the rest are summed over the draws
    squares: Ints  # (T,), of that number
    prevalence: Floats  # (T,)
    probability: _Sparse
    levels: _Sparse  # the steps of the signal, which is level + slope × time
    slopes: _Sparse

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
        regressors: Sequence[Floats | None] = (),
        powers: Sequence[float] = (),
    ) -> None: ...

class Stretch:
    def __init__(
        self,
        state: Ints,
        expected: _Sparse,
        stream: tuple[int, int, int],
        sweeps: tuple[int, int],
        block: int,
        full: bool,
        steps: tuple[bool, bool, int, bool, bool],
        focus: Sequence[int],
    ) -> None: ...

_Advance = Callable[[int], object] | None

def burn_in(
    problem: Problem, priors: Priors, stretch: Stretch, learning: bool, threads: int, advance: _Advance
) -> Burnt: ...
def draw(problem: Problem, priors: Priors, stretch: Stretch, threads: int, advance: _Advance) -> Drawn: ...
def maximise(
    problem: Problem,
    priors: Priors,
    state: Ints,
    cells: Ints | None,
    most: Ints,
    block: int,
    threads: int,
    advance: _Advance,
) -> tuple[Ints, int]: ...
def own_evidence(problem: Problem, priors: Priors, state: Ints) -> Floats: ...
def alone(problem: Problem, hazard: float, crowd: int, threads: int) -> Floats: ...
def log_evidence(model: _Model, statistics: Floats, weights: Floats) -> float: ...
def mixture_weights(
    patterns: Floats, counts: Floats, start: Floats, pseudocounts: Floats, steps: int
) -> Floats: ...
def return_freed_memory() -> None: ...
