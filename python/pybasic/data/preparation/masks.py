"""The cells that a fit leaves out."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pybasic._notes import Note
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.data.preparation import artefacts, last_rows, outliers
from pybasic.data.preparation.plan import Plan


@dataclass(frozen=True, eq=False)
class Masks:
    """Cells are given as sequence × T + position."""

    faults: dict[str, Ints]  # by what they were taken for
    held: Ints
    jump: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # in the last rows; it stays in the fit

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
        self, values: Floats, plan: Plan, panel: Panel, times: Floats, weights: Floats | None, is_last: bool
    ) -> "Masks":
        """Blanks those too, and a shared jump in the last rows, from which no noise should be learnt."""
        screened, edges = np.flatnonzero(plan.masked).tolist(), panel.group_edges
        found = outliers.isolated(values, screened, plan.kinds, edges, times, weights)
        jump = found[:0]
        if is_last and "chromosome" not in panel.labels:  # a genome's last probe is like any other
            jump = last_rows.shared_jump(
                values, plan.masked & plan.of_kind("level", "both"), edges[-2], found
            )
        faults = self.faults | {"isolated outliers": np.setdiff1d(blank(values, found), jump)}
        return Masks(faults, self.held, blank(values, jump))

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
        if self.jump.size:
            sequences = np.unique(self.jump // length)
            text = (
                f"{len(sequences):,} sequences jump together at the very end, so those cells are no outliers."
            )
            notes.append(Note(text, "masking", "mask_outliers", reason="last rows", sequences=sequences))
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
