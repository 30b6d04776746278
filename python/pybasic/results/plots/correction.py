"""What a fit took out of the data, so that a picture can name it and put it back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pybasic._arrays import Matrix
from pybasic._types import Floats
from pybasic.noise import Preparation


@dataclass(frozen=True, eq=False, kw_only=True)
class Correction:
    """corrected = raw / exposure − shared noise. A cell that was only left out is not corrected."""

    raw: Matrix
    shared_noise: Matrix | None
    exposure: Matrix | None
    divisors: tuple[str, ...]  # what `exposure` is made of, in words
    makes_rates: bool  # `exposure` has a unit, where one that is learnt is a factor about 1

    @classmethod
    def of(
        cls, raw: Matrix, preparation: Preparation, settings: Mapping[str, Any], shared_noise: Matrix
    ) -> "Correction":
        given = [name for name in ("exposure", "trials") if settings.get(name) is not None]
        is_shared = preparation._exposure is not None and preparation.background()["shared"].any()
        return cls(
            raw=raw,
            shared_noise=None if preparation._shared_noise is None else shared_noise,
            exposure=preparation._exposure,
            divisors=(*given, "shared noise") if is_shared else tuple(given),
            makes_rates=any(not isinstance(settings[name], str) for name in given),
        )

    def shifts(self, sequence: int) -> bool:
        return self.shared_noise is not None and bool(self.shared_noise[:, sequence].any())

    def divides(self, sequence: int) -> bool:
        return self.exposure is not None and bool((self.exposure[:, sequence] != 1).any())

    def alters(self, sequence: int) -> bool:
        return self.shifts(sequence) or self.divides(sequence)

    def keeps_units(self, sequence: int) -> bool:
        return not (self.makes_rates and self.divides(sequence))

    def words(self, sequences: Sequence[int]) -> str:
        """What was done to these sequences, as a clause; empty if nothing was."""
        done = ["shared noise was taken out"] if any(map(self.shifts, sequences)) else []
        if any(map(self.divides, sequences)):
            done.append(f"counts were divided by their {' and '.join(self.divisors) or 'exposure'}")
        return ", and ".join(done)

    def undone(self, fit: Floats, corrected: Floats, cells: tuple[slice, int]) -> Floats:
        """What a fit of those corrected cells expects of the raw ones."""
        if self.shared_noise is not None:
            fit = fit + self.shared_noise[cells]
        if self.exposure is None or not self.divides(cells[1]):
            return fit
        # The exposure of a cell that was left out may be a stand-in.
        return np.where(np.isnan(corrected), np.nan, fit * self.exposure[cells])
