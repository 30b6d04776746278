"""The result that every method returns."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel, sequence_index
from pybasic.data.preparation import Preparation


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Where each sequence changes. A change at t means that position t, from 0, starts a new segment.

    Arrays are (positions, sequences), or (positions,) if the data was one-dimensional.

    Attributes:
        panel: The data and its labels.
        preparation: What was done to the data before the fit.
        settings: The arguments of the fit, with defaults filled in.
        notes: Each approximation or fallback that the fit used, in words.
    """

    method: ClassVar[str]

    panel: Panel
    preparation: Preparation
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()
    _changes: Bools  # (T, J)
    _signal: Floats  # (T, J)

    @property
    def changes(self) -> Bools:
        """The point estimate: True where a new segment starts."""
        return self._like_input(self._changes)

    @property
    def signal(self) -> Floats:
        """The fitted mean, rate, probability or scale, in the data's units."""
        return self._like_input(self._signal)

    @property
    def residuals(self) -> Floats:
        """The data less its fitted mean."""
        return self._like_input(self.panel.values - self._fitted_mean())

    @property
    def outliers(self) -> Bools:
        """The cells that were masked before the fit."""
        return self._like_input(self.preparation.outliers)

    def changepoints(self, sequence: int | str | None = None) -> Ints:
        """The sorted positions at which a sequence, given by name or number, changes; by default any."""
        if sequence is None:
            return np.flatnonzero(self._changes.any(axis=1))
        return np.flatnonzero(self._changes[:, sequence_index(self.panel, sequence)])

    def _like_input(self, cells: NDArray[Any]) -> NDArray[Any]:
        return cells[:, 0] if self.panel.one_dimensional else cells

    def _fitted_mean(self) -> Floats:
        """(T, J); differs from the signal where that is a scale."""
        return self._signal

    def _change_probability(self) -> Floats | None:
        """(T, J) P(change), if the method has it."""
        return None

    def _details(self) -> list[str]:
        """The method's own lines of the summary."""
        return []
