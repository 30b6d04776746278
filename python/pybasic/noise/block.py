"""Some rows of the data, with all that was given for them, in units that every block of that data shares."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pybasic._types import Floats
from pybasic.data.excerpts import Span, excerpt, positions_in
from pybasic.data.panel import Panel
from pybasic.noise.clock import Clock
from pybasic.noise.given import Given
from pybasic.noise.plan import Plan
from pybasic.noise.shared import known


@dataclass(frozen=True, eq=False, kw_only=True)
class DataBlock:
    panel: Panel
    given: Given
    clock: Clock
    times: Floats  # (T, 2)
    regressors: list[Floats]  # each (T,), made of the reference and the covariates
    unbroken: Span  # its longest run of rows that follow each other
    is_last: bool = True  # whether it ends with the data's last row
    mean_weight: Floats | None = None  # (J,) or (1,)
    depth: Floats | None = None  # the mean count of each sequence of rates
    typical_exposure: Floats | None = None  # (J,)

    @classmethod
    def whole(cls, panel: Panel, given: Given, plan: Plan, clock: Clock | None = None) -> "DataBlock":
        clock, weights = clock or Clock.of(panel), given.weights
        are_counts = bool(plan.of_kind("count")[plan.correctable].all())
        return cls(
            panel=panel,
            given=given,
            clock=clock,
            times=clock.times(panel),
            regressors=known.regressors(given, panel.group_edges, counts=are_counts),
            unbroken=(0, panel.shape[0]),
            mean_weight=None if weights is None else mean_above_zero(weights),
        )

    def within(self, spans: Sequence[Span]) -> "DataBlock":
        """Unread, and cheap to send. The regressors stand in for the reference and the covariates."""
        rows = slice(*spans[0]) if len(spans) == 1 else positions_in(spans)
        cut = dict.fromkeys(("weights", "exposure", "trials"), rows)
        cut |= dict.fromkeys(("reference", "covariates", "allele_frequencies"), slice(0))
        arrays = {name: own[at] for name, at in cut.items() if (own := getattr(self.given, name)) is not None}
        ends = np.cumsum([0, *(b - a for a, b in spans)]).tolist()
        return replace(
            self,
            panel=excerpt(self.panel, spans),
            given=replace(self.given, **arrays),
            times=self.times[rows],
            regressors=[column[rows] for column in self.regressors],
            unbroken=max(pairwise(ends), key=lambda span: span[1] - span[0]),
            is_last=self.is_last and spans[-1][1] == len(self.times),
        )


def mean_above_zero(amounts: Floats) -> Floats:
    """Of each column; 1 if it has no such cell."""
    used = amounts > 0
    return np.where(used.any(axis=0), amounts.sum(axis=0, where=used) / np.maximum(used.sum(axis=0), 1), 1)
