from collections.abc import Sequence

from pybasic._types import Bools, Floats

# `parameters` has a column for each sequence or trial: phi, wander, white, level, slope and drift.
def scan(
    values: Floats,
    weights: Floats | None,
    times: Floats | None,
    edges: Sequence[int],
    parameters: Floats,
    hazards: Floats,
    tails: Floats,
    hints: Floats | None,
    threads: int,
) -> tuple[Floats, Bools]: ...
def fit_given(
    values: Floats,
    weights: Floats | None,
    times: Floats | None,
    starts: Bools,
    columns: Sequence[int],
    parameters: Floats,
    threads: int,
) -> tuple[Floats, Floats]: ...
def whiten(
    values: Floats,
    weights: Floats | None,
    times: Floats | None,
    starts: Bools,
    parameters: Floats,
    tails: Floats,
    threads: int,
) -> tuple[Floats, Floats]: ...
def volatility(
    squares: Floats, hazards: Floats, stray: float, smooth: bool, threads: int
) -> tuple[Floats, Floats]: ...
