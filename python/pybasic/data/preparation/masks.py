"""The cells that a fit leaves out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pybasic._notes import Note
from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation import artefacts, outliers
from pybasic.data.preparation.plan import Plan


@dataclass(frozen=True, eq=False)
class Masks:
    """Cells are given as sequence × T + position."""

    faults: dict[str, Ints]  # by what they were taken for
    held: Ints

    @classmethod
    def of_artefacts(cls, values: Floats, plan: Plan) -> "Masks":
        """Blanks the cells that are no measurements, those of each step before the next one looks."""
        screened = np.flatnonzero(plan.masked).tolist()
        spreads = np.flatnonzero(plan.masked & plan.of_kind("spread", "both")).tolist()
        steps: dict[str, Callable[[], Ints]] = {
            "placeholders far off the scale": lambda: artefacts.placeholders(values, screened),
            "constant stretches": lambda: artefacts.cells_where(artefacts.is_stuck, values, spreads),
            "exact repeats of the centre": lambda: artefacts.cells_where(artefacts.is_idle, values, spreads),
        }
        faults = {name: blank(values, find()) for name, find in steps.items()}
        holds = np.flatnonzero(plan.masked & plan.holds).tolist()
        return cls(faults, blank(values, artefacts.cells_where(artefacts.is_held, values, holds)))

    def with_outliers(
        self, values: Floats, plan: Plan, edges: Ints, times: Floats, weights: Floats | None = None
    ) -> "Masks":
        """Blanks those too."""
        screened = np.flatnonzero(plan.masked).tolist()
        found = outliers.isolated(values, screened, plan.kinds, edges, times, weights)
        return Masks(self.faults | {"isolated outliers": blank(values, found)}, self.held)

    def notes(self, length: int) -> list[Note]:
        notes = [
            Note(
                f"Masked {_cells(cells)} as {name}.",
                "masking",
                "mask_outliers",
                reason=name,
                cells=cells.size,
            )
            for name, cells in self.faults.items()
            if cells.size
        ]
        if self.held.size:
            text = f"Left out {_cells(self.held)} that only repeat a held value."
            sequences = np.unique(self.held // length)
            notes.append(
                Note(text, "held values", "mask_outliers", cells=self.held.size, sequences=sequences)
            )
        return notes


def blank(values: Floats, cells: Ints) -> Ints:
    if cells.size:
        values.ravel(order="F")[cells] = np.nan
    return cells


def marked(shape: tuple[int, int], *cells: Ints) -> Bools:
    marks = np.zeros(shape, dtype=bool, order="F")
    for own in cells:
        marks.ravel(order="F")[own] = True
    return marks


def _cells(cells: Ints) -> str:
    return f"{cells.size:,} {'cell' if cells.size == 1 else 'cells'}"
