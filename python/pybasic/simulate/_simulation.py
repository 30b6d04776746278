"""What every simulator returns, and the steps that they share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._types import Bools, Floats
from pybasic._wording import counted

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """Simulated data and the truth behind it.

    Attributes:
        data: A column for each sequence, after any columns of labels. Every fit takes it, and
            `pybasic.read` reads what `data.to_csv(path, index=False)` writes.
        changes: (positions, sequences) True where a new segment starts.
        signal: (positions, sequences) The true mean, rate, probability or scale.
        regions: The [start, end) of each abnormal segment, for the simulators that have them.
    """

    data: pd.DataFrame
    changes: Bools
    signal: Floats
    regions: tuple[tuple[int, int], ...] = ()

    @property
    def values(self) -> Floats:
        """(positions, sequences) The data without its labels."""
        return self.data.iloc[:, -self.signal.shape[1] :].to_numpy(dtype=float)

    @property
    def abnormal(self) -> Bools:
        """(positions,) True inside the regions."""
        inside = np.zeros(len(self.signal), bool)
        for start, end in self.regions:
            inside[start:end] = True
        return inside

    def __repr__(self) -> str:
        positions, sequences = self.signal.shape
        size = f"{counted(positions, 'position')} × {counted(sequences, 'sequence')}"
        return f"<Simulation: {size}, {counted(int(self.changes.sum()), 'change')}>"


def noise(
    positions: int, sequences: int, seed: int = 0, *, degrees: float | None = None, correlation: float = 0.0
) -> Floats:
    """Noise of mean 0 and variance 1, to add to a simulation's `signal`.

    Args:
        degrees: Student's degrees of freedom, above 2, for heavy tails; None is normal noise.
        correlation: Between neighbouring positions, as an autoregression of order one.

    Returns:
        An array of (positions, sequences).

    Examples:
        >>> values = pb.simulate.noise(10_000, 1, correlation=0.5).ravel()
        >>> print(f"{values.std():.1f} {np.corrcoef(values[1:], values[:-1])[0, 1]:.1f}")
        1.0 0.5
    """
    rng = generator(positions, sequences, seed, stream=1)  # independent of a simulator with the same seed
    return draw_noise(rng, (positions, sequences), degrees, correlation)


def generator(positions: int, sequences: int, seed: int, stream: int = 0) -> np.random.Generator:
    _checks.whole("positions", positions, 1)
    _checks.whole("sequences", sequences, 1)
    return np.random.default_rng([stream, _checks.seed(seed)])


def draw_noise(
    rng: np.random.Generator, shape: tuple[int, int], degrees: float | None = None, correlation: float = 0.0
) -> Floats:
    if degrees is None:
        values = rng.normal(size=shape)
    else:
        values = rng.standard_t(_checks.real("degrees", degrees, 2), shape) * np.sqrt(1 - 2 / degrees)
    if _checks.real("correlation", correlation, -1, 1) == 0:
        return values
    from scipy.signal import lfilter

    values[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], values, axis=0)


def assemble(
    values: Floats, signal: Floats, regions: Iterable[tuple[int, int]] = (), name: str = "sequence"
) -> Simulation:
    return Simulation(
        data=pd.DataFrame(values, columns=[f"{name}_{j + 1}" for j in range(values.shape[1])]),
        changes=np.diff(signal, axis=0, prepend=signal[:1]) != 0,
        signal=signal,
        regions=tuple((int(start), int(end)) for start, end in regions),
    )


def given(name: str, value: _Value | None, kind: type, default: _Value) -> _Value:
    if value is not None and not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__} object, not {value!r}")
    return default if value is None else value
