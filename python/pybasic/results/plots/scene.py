"""What a result hands to its figures."""

from dataclasses import dataclass

from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """Arrays are (T, J) and in the data's units unless marked."""

    panel: Panel
    outliers: Bools
    changes: Bools
    signal: Floats
    mean: Floats
    cycle: Floats | None  # part of `mean`, but not of `signal`
    is_scale: Bools  # (J,)
    signal_sd: Floats | None
    probability: Floats | None
    track: tuple[str, Floats]  # a title and (T,) values
    regions: tuple[Ints, Ints, Bools] | None  # start (R,), end (R,), carriers (R, J)
