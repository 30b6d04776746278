"""BARD's hyperparameters."""

from dataclasses import dataclass

import numpy as np

from pybasic import _checks
from pybasic._saved import saved
from pybasic._types import Floats

Pair = tuple[float, float]


@saved("BardPrior")
@dataclass(frozen=True)
class BardPrior:
    """What normal and abnormal segments are like. The defaults are those of the paper's simulations.

    A length with the law (size, p) is 1 plus the number of failures before `size` successes of probability p.
    Its mean is 1 + size (1 − p) / p, and size 1 makes it geometric.

    Attributes:
        normal_length: The law of a normal segment's length.
        abnormal_length: The law of an abnormal segment's length.
        return_probability: That an abnormal segment is followed by a normal one, not by another abnormal one.
        affected: The probability that a sequence carries an abnormal segment, or one for each sequence.
        shift: The size of the shift that a segment's carriers share is uniform on this range, in noise sds.
            It is as likely to be up as down.
    """

    normal_length: Pair = (10, 0.1)
    abnormal_length: Pair = (15, 0.3)
    return_probability: float = 0.8
    affected: float | tuple[float, ...] = 0.04
    shift: Pair = (0.3, 0.7)

    def __post_init__(self) -> None:
        checked = {
            "normal_length": _length_law("normal_length", self.normal_length),
            "abnormal_length": _length_law("abnormal_length", self.abnormal_length),
            "return_probability": _checks.real("return_probability", self.return_probability, 0, 1, "(]"),
            "affected": _shares(self.affected),
            "shift": _shift_range(self.shift),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def mean_length(law: Pair) -> float:
    size, success = law
    return 1 + size * (1 - success) / success


def length_law(size: float, mean: float) -> Pair:
    return float(size), float(size / (size + mean - 1))


def affected_shares(prior: BardPrior, sequences: int) -> Floats:
    """(J,) The chance that each sequence takes part in a region."""
    if isinstance(prior.affected, tuple) and len(prior.affected) != sequences:
        raise ValueError(
            f"the prior has {len(prior.affected)} affected shares and the data {sequences} sequences; "
            "give one share, or one for each sequence"
        )
    return np.full(sequences, prior.affected)


def _pair(name: str, value: object, parts: str) -> tuple[object, object]:
    if not isinstance(value, tuple | list | np.ndarray) or np.shape(value) != (2,):
        raise TypeError(f"{name} must be a pair {parts}, not {value!r}")
    return value[0], value[1]


def _length_law(name: str, value: object) -> Pair:
    size, success = _pair(name, value, "(size, p)")
    return (
        _checks.real(f"the size of {name}", size, 1e-3, 1e6, "[]"),
        _checks.real(f"the p of {name}", success, 1e-15, 1, "[)"),
    )


def _shift_range(value: object) -> Pair:
    low, high = _pair("shift", value, "(least, most)")
    least = _checks.real("the least shift", low, 0, 1e7, "[)")
    return least, _checks.real("the most shift", high, least, 1e7, "(]")


def _shares(value: object) -> float | tuple[float, ...]:
    shares = np.asarray(value, dtype=object)
    if shares.ndim == 0:
        return _checks.real("affected", value, 0, 1)
    return tuple(_checks.real(f"affected[{j}]", share, 0, 1) for j, share in enumerate(shares))
