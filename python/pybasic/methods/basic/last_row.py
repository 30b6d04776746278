"""The carriers of a jump in the last row."""

from dataclasses import replace

import numpy as np

from pybasic._arrays import Sparse
from pybasic._notes import Note
from pybasic._wording import counted
from pybasic.methods.basic.result import BasicResult

_SEEN = 2.5  # standard errors


def without_idle_carriers(result: BasicResult) -> BasicResult:
    """One cell is next to no evidence against a change, so the mode may add sequences that have not moved.

    They are dropped if the preparation has seen a shared jump there.
    """
    if not any(
        isinstance(note, Note) and note.figures.get("reason") == "last rows"
        for note in result.preparation.notes
    ):
        return result
    sizes = result._sizes
    unmoved = np.abs(sizes.contrast.estimate) < _SEEN * sizes.contrast.error
    idle = sizes.sequence[unmoved & (sizes.position == result.panel.shape[0] - 1)]
    if not len(idle):
        return result
    length = result.panel.shape[0]
    kept = np.setdiff1d(sizes.sequence * length + sizes.position, idle * length + length - 1)
    changes = Sparse.of_cells(result.panel.shape, kept)
    text = f"The last row's change leaves out {counted(len(idle), 'sequence')} that hardly moved there."
    return replace(result, _changes=changes, notes=(*result.notes, Note(text, "last row", sequences=idle)))
