"""What every fit holds, and the arrays that are made from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pybasic import _checks
from pybasic._arrays import Computed, LazyArray, Matrix, Sparse, Where, marked_cells
from pybasic._memory import require_memory
from pybasic._types import Bools, Floats, Ints, Quantity
from pybasic.data.panel import Panel, sequence_index
from pybasic.genomics.genes import Genes
from pybasic.genomics.rule import CallSettings
from pybasic.noise import Preparation
from pybasic.results.sums import CorrectedData


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedArrays:
    method: ClassVar[str]

    panel: Panel
    preparation: Preparation
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()
    _changes: Matrix
    _signal: Matrix  # without the cycles, and on the scale of any transform
    _call_settings: CallSettings | None = None
    _genes: Genes | None = None
    _transitions: Matrix | None = None  # the cells that are on their way from one state to the next

    @property
    def changes(self) -> Bools:
        """The point estimate: True where a new segment starts."""
        return self._whole("changes")

    @property
    def signal(self) -> Floats:
        """The fitted mean, rate, probability or scale, in the data's units. A mean includes any cycle."""
        return self._whole("signal")

    @property
    def cycle(self) -> Floats:
        """The cycles that were taken out before the fit, or 0. The rest of the fit is `signal - cycle`."""
        return self._whole("cycle")

    @property
    def shared_noise(self) -> Floats:
        """The shared noise that was taken from levels, or 0. That of counts is in `preparation.exposure`."""
        return self._whole("shared_noise")

    @property
    def corrected(self) -> Floats:
        """What `signal` fits: the data less any shared noise, and counts over their exposure or trials."""
        return self._whole("corrected")

    @property
    def residuals(self) -> Floats:
        """The corrected data less its fitted mean. Each request makes a new array."""
        return self._like_input(self._made("residuals"))

    @property
    def outliers(self) -> Bools:
        """The cells that were masked before the fit."""
        return self._whole("outliers")

    def excerpt(
        self, name: str, sequence: int | str | None = None, *, start: int = 0, end: int | None = None
    ) -> NDArray[Any]:
        """A part of one of the arrays, without making the rest of it.

        Args:
            name: "probability", "changes", "signal", "residuals", "corrected", "outliers", "cycle" or
                "shared_noise".
            sequence: A name or a number; by default all sequences.
            start: The first position.
            end: One past the last position.

        Returns:
            A new array: (positions,) for one sequence, and otherwise (positions, sequences).

        Examples:
            >>> result = pb.fit_basic(pb.simulate.tumours(2000, 20, seed=1).data)
            >>> result.excerpt("probability", 3, start=100, end=150).shape
            (50,)
        """
        matrices, length = self._matrices(), self.panel.shape[0]
        matrix = matrices[_checks.choice("name", name, matrices)]
        start = _checks.whole("start", start, 0, length)
        rows = slice(start, length if end is None else _checks.whole("end", end, start, length))
        if sequence is None:
            return self._like_input(np.array(matrix[rows, :]))
        return np.array(matrix[rows, sequence_index(self.panel, sequence)])

    def changepoints(self, sequence: int | str | None = None) -> Ints:
        """The sorted positions at which a sequence, given by name or number, changes; by default any."""
        if sequence is None:
            return np.unique(marked_cells(self._changes)[1])
        return np.flatnonzero(self._changes[:, sequence_index(self.panel, sequence)])

    def _matrices(self) -> dict[str, Matrix]:
        """The public arrays by name, unread."""
        preparation = self.preparation
        data = self.panel._values
        is_level = ~self._is_scale()
        zeros = Sparse.zeros(self.panel.shape)

        def computed(function: Callable[[Where], Any]) -> Matrix:
            return Computed(self.panel.shape, function)

        def signal(where: Where) -> Floats:
            cycle = preparation._cycle(where) * is_level[where[1]]
            return preparation._back(self._signal[where] + cycle, where[1])

        def corrected(where: Where) -> Floats:
            return preparation._back(preparation._cleaned(data, where), where[1])

        def residuals(where: Where) -> Floats:
            return corrected(where) - self._mean_in_units(where)

        matrices: dict[str, Matrix] = {
            "changes": self._changes,
            "outliers": preparation._outliers,
            "shared_noise": zeros if preparation._shared_noise is None else preparation._shared_noise,
            "signal": computed(signal),
            "cycle": computed(preparation._cycle),
            "corrected": computed(corrected),
            "residuals": computed(residuals),
        }
        if preparation._transforms:
            matrices["cycle"] = computed(lambda where: signal(where) - self._signal_in_units(where))
            if preparation._shared_noise is not None:
                matrices["shared_noise"] = computed(
                    lambda where: np.nan_to_num(data[where] - corrected(where))
                )
        elif preparation._basis is None:
            matrices |= {"signal": self._signal, "cycle": zeros}
        return matrices

    def _signal_in_units(self, where: Where) -> Floats:
        """Back from any transform, but without the cycles."""
        return self.preparation._back(self._signal[where], where[1])

    def _mean_in_units(self, where: Where) -> Floats:
        return self.preparation._back(self._fitted_mean(where), where[1])

    def _like_input(self, cells: NDArray[Any]) -> NDArray[Any]:
        return cells[:, 0] if self.panel.one_dimensional else cells

    def _whole(self, name: str) -> NDArray[Any]:
        """One of those, made on the first request."""
        if name not in self._dense:
            self._dense[name] = self._made(name)
        return self._like_input(self._dense[name])

    def _made(self, name: str) -> NDArray[Any]:
        matrix = self._matrices()[name]
        if isinstance(matrix, LazyArray):
            size = matrix.dtype.itemsize * matrix.shape[0] * matrix.shape[1]
            require_memory(size, f"all of {name}", f"ask for a part, as result.excerpt({name!r}, 0)")
        return np.asarray(matrix)

    @cached_property
    def _dense(self) -> dict[str, NDArray[Any]]:
        return {}

    def _cells(self) -> CorrectedData:
        return CorrectedData(self.preparation, self.panel._values)

    def _fitted_mean(self, where: Where) -> Floats:
        """What the residuals are taken about."""
        level = self._level(where)
        return level if self.preparation._basis is None else level + self.preparation._cycle(where)

    def _level(self, where: Where) -> Floats:
        """The fitted mean without the cycles. It differs from the signal where that is a scale."""
        return self._signal[where]

    def _quantities(self) -> list[Quantity]:
        """What the segments of each sequence differ in."""
        return ["level"] * self.panel.shape[1]

    def _is_scale(self) -> Bools:
        """(J,) Whether the signal is a spread about `_fitted_mean`."""
        return np.zeros(self.panel.shape[1], dtype=bool)
