"""Names for the types in signatures."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# What a sequence's segments differ in. "sd" and "deviation" are the root mean square and the mean distance.
Quantity = Literal["level", "level and sd", "sd", "deviation", "rate", "probability", "dynamics"]
