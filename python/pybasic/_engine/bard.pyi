from collections.abc import Callable

from pybasic._types import Floats, Ints

class Posterior:
    log_ratio: float
    particles: int
    most_particles: int
    def abnormal(self) -> Floats: ...
    def counts(self) -> Floats:
        """How often each of `prior_terms` is expected to occur."""
    def best(self) -> Ints:
        """(segments, 2) The abnormal segments of the most probable segmentation."""
    def draws(self, count: int, /) -> tuple[Ints, Ints]:
        """The number of abnormal segments in each draw, and all of them as (segments, 2)."""
    def signal(self) -> Floats: ...
    def carriers(self, regions: list[list[int]], /) -> tuple[Floats, Floats]:
        """(regions, J) P(carrier) and (regions,) the mean shift."""
    def carrier_statistics(self) -> tuple[Floats, Floats, Floats, Floats]:
        """(J,) segments carried; then by segment its weight, and the sum and count of its carriers' cells."""

def infer(
    values: Floats,
    edges: Ints,
    normal: tuple[float, float],
    abnormal: tuple[float, float],
    return_probability: float,
    affected: Floats,
    shift: tuple[float, float],
    prune: float,
    seed: int,
    threads: int,
    advance: Callable[[int], object] | None,
    /,
) -> Posterior: ...
def prior_terms(
    normal: tuple[float, float], abnormal: tuple[float, float], return_probability: float, longest: int, /
) -> Floats:
    """The terms of a segmentation's log prior: 6, then 8 for each length up to `longest`."""
