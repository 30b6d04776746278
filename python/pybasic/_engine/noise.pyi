from typing import Any

from pybasic._types import Bools, Floats

# `series`, `freedoms` and `background` are the records of pybasic.noise.background. The dictionaries hold the
# fields of a Background and of a Fit.
def learn(
    series: object, freedoms: object, resolution: Floats, threads: int
) -> tuple[dict[str, Floats], dict[str, Any]]: ...
def explain(series: object, background: object, threads: int) -> dict[str, Any]: ...
def whiten(series: object, background: object, starts: Bools, threads: int) -> Floats: ...
def products(
    series: object,
    background: object,
    starts: Bools,
    common: Floats,
    own: list[Floats],
    sequences: list[int],
    threads: int,
) -> Floats: ...
def rough_sds(values: Floats, threads: int = 1) -> Floats: ...
