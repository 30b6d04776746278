"""What a result hands to its figures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybasic._arrays import Matrix
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.genomics.clones import CloneGroup
from pybasic.genomics.genome import Genome
from pybasic.results.plots.correction import Correction
from pybasic.results.sizes.changes import MeasuredChanges


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """Matrices are in the corrected data's units, and are read a sequence at a time."""

    panel: Panel
    values: Matrix  # corrected
    correction: Correction
    outliers: Matrix
    changes: Matrix
    signal: Matrix
    mean: Matrix
    cycle: Matrix | None  # part of `mean`, but not of `signal`
    is_scale: Bools  # (J,)
    signal_sd: Floats | None
    probability: Matrix | None
    track: tuple[str, Floats]  # a title and (T,) values
    regions: tuple[Ints, Ints, Bools] | None  # start (R,), end (R,), carriers (R, J)
    transitions: Matrix | None  # the cells that are in one
    spreads: Callable[[int], Floats | None]  # a sequence's (2, T) mean ± 2 sd, if both may change
    is_dynamic: Bools  # (J,) under the autoregressive likelihood
    sizes: MeasuredChanges | None  # if the pictures are to say the kind of each change
    incidents: pd.DataFrame | None
    genome: Genome
    clones: list[CloneGroup]  # empty if the fit found none

    @property
    def order(self) -> Ints:
        """(J,) The sequences from the top of a heat map to its bottom."""
        if not self.clones:
            return np.arange(self.panel.shape[1])
        return np.concatenate([clone.members for clone in self.clones])
