"""How a likelihood declares its parameters, so that no driver needs to know their names."""

import math
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class Domain:
    """The open interval of a parameter's values, and the part that the parameter plays."""

    low: float
    high: float


LOCATION = Domain(-math.inf, math.inf)  # learnt on the data's scale; all others are learnt in logs
PRECISION = Domain(0, math.inf)  # of a prior on levels, in units of the noise's
VARIANCE = Domain(0, math.inf)  # of the noise; the preparation fixes it where it standardises
SCALE = Domain(0, math.inf)  # of a prior on variances or scales
SHAPE = Domain(0, 1e11)  # beyond it, differences of log Γ are lost to rounding
RATE = Domain(0, math.inf)
DISPERSION = Domain(0, math.inf)  # of counts; the preparation learns one for each sequence, and MCEM none
FIXED = Domain(0, math.inf)  # never learnt
LAGS = Domain(-1, math.inf)  # nor is this


def parameter(domain: Domain) -> Any:
    """A dataclass field without a default."""
    return field(metadata={"domain": domain})


def fixed(default: float) -> Any:
    """One with a default, which is not learnt."""
    return field(default=default, metadata={"domain": FIXED})
