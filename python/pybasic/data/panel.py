"""The validated input of every method."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._saved import saved
from pybasic._types import Floats, Ints


@saved("Panel")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Panel:
    """Aligned sequences with their labels. `pybasic.read` makes one, and so does every fit.

    Attributes:
        values: (positions, sequences) floats; NaN is a missing cell.
        names: The name of each sequence.
        labels: A row for each position, with any of the columns `chromosome`, `coordinate`,
            `coordinate_end`, `probe`, `date` and `label`.
        groups: A label for each position, or None. No segment spans two groups.
        one_dimensional: Whether the input was a single sequence without a second axis.
        notes: How the data was read.
    """

    values: Floats
    names: tuple[str, ...]
    labels: pd.DataFrame
    groups: NDArray[Any] | None = None
    one_dimensional: bool = False
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        """(positions, sequences)"""
        return self.values.shape[0], self.values.shape[1]

    @cached_property
    def group_edges(self) -> Ints:
        """0, the first position of each later group, and the number of positions."""
        inner = [] if self.groups is None else np.flatnonzero(self.groups[1:] != self.groups[:-1]) + 1
        return np.array([0, *inner, self.shape[0]], dtype=np.int64)

    def __repr__(self) -> str:
        groups = f" in {len(self.group_edges) - 1} groups" if self.groups is not None else ""
        return f"<Panel: {self.shape[0]:,} positions{groups} × {self.shape[1]:,} sequences>"


def as_panel(data: object, groups: object = None) -> Panel:
    """Validates an array, Series, DataFrame or Panel. Its values are a read-only copy in Fortran order."""
    if not isinstance(data, Panel):
        values = np.array(data, dtype=float, order="F")
        flat = values.ndim == 1
        values = values.reshape(len(values), -1, order="F")
        values.flags.writeable = False
        names = tuple(str(j) for j in range(values.shape[1]))
        data = Panel(
            values=values, names=names, labels=pd.DataFrame(index=range(len(values))), one_dimensional=flat
        )
    return data if groups is None else replace(data, groups=np.asarray(groups))


def cell_name(panel: Panel, position: int, sequence: int) -> str:
    """How an error message names a cell."""
    return f"sequence {panel.names[sequence]!r}, position {position}"


def sequence_index(panel: Panel, sequence: int | str) -> int:
    """The column of a sequence given by name or by number."""
    if isinstance(sequence, str) and sequence in panel.names:
        return panel.names.index(sequence)
    if isinstance(sequence, int | np.integer) and -len(panel.names) <= sequence < len(panel.names):
        return int(sequence) % len(panel.names)
    raise ValueError(
        f"there is no sequence {sequence!r}; give a name such as {panel.names[0]!r} "
        f"or a number from 0 to {len(panel.names) - 1}"
    )
