from pybasic._types import Bools, Floats, Ints

class Cohort:
    def __init__(self, values: Floats, edges: Ints, threads: int, /) -> None: ...
    def best_arcs(self, segments: list[tuple[int, int]], resolution: int, /) -> list[tuple[int, int, float]]:
        """The start, end and score of each segment's best arc. A resolution of 0 is exact."""

    def choose_carriers(self, cuts: Ints, penalties: Floats, /) -> Bools:
        """(K, J) The carriers that maximise the likelihood less each cut's penalty for a carrier."""

    def relocate(self, cuts: Ints, carriers: Bools, /) -> Ints:
        """(K,) Each cut's likeliest position, given its carriers."""

    def eliminate(
        self, cuts: Ints, carriers: Bools, carrier_penalties: Floats, change_penalties: Floats, keep: int, /
    ) -> tuple[Floats, Bools]:
        """The (7, drops) terms that each drop took, the last drop first, and the (K, J) carriers left."""

    def choose_regions(
        self, cuts: Ints, carrier_penalty: float, region_penalty: float, /
    ) -> tuple[Ints, Floats, Floats]:
        """The (R, 2) starts and ends of the best disjoint regions, and their (R, J) sums and counts."""
