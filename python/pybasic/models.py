"""BASIC's likelihoods, each with its conjugate prior. A segment draws its parameter anew from that prior."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from functools import cache
from typing import ClassVar, NamedTuple

import numpy as np

from pybasic import _checks
from pybasic._parameters import (
    DISPERSION,
    LAGS,
    LOCATION,
    PRECISION,
    RATE,
    SCALE,
    SHAPE,
    VARIANCE,
    Domain,
    fixed,
    parameter,
)
from pybasic._registry import LIKELIHOODS
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints, Quantity
from pybasic.noise import Kind

__all__ = [
    "Autoregressive",
    "Bernoulli",
    "Binomial",
    "LaplaceScale",
    "Model",
    "NegativeBinomial",
    "NormalMean",
    "NormalMeanVar",
    "NormalVar",
    "Poisson",
]


class _Moments(NamedTuple):
    """Of some segments or blocks, after `Model._transform`."""

    size: Floats
    mean: Floats
    scatter: Floats  # Σ (x − mean)²
    exposure: float = 1.0  # of a typical cell, in counts

    def level(self) -> float:
        return float(np.average(self.mean, weights=self.size))

    def between(self) -> float:
        """The variance of the means."""
        return float(np.average((self.mean - self.level()) ** 2, weights=self.size))

    def within(self) -> float:
        """The variance about the means; for noise-free data, a small positive stand-in."""
        pooled = float((self.scatter / max(1, (self.size - 1).sum())).sum())
        return max(pooled, 1e-6 * self.between()) or 1.0


class Model(ABC):
    """The base of the likelihoods. Parameters are checked when one is made."""

    name: ClassVar[str]
    _kind: ClassVar[Kind]  # decides the preparation
    _quantity: ClassVar[Quantity]  # decides how the size of a change is measured
    # In noise sds, as a root sum of squares. Beyond it, rounding outweighs evidence.
    _farthest: ClassVar[float] = 1e7
    _needs: ClassVar[str] = ""  # what `_refuses` asks of a cell
    _sd_is_assumed: ClassVar[bool] = False  # whether `_sd` could be far from the data's
    _may_stray: ClassVar[bool] = True  # whether a cell can be an outlier
    _amount: ClassVar[str] = ""  # the argument that says how much each cell was exposed

    def __post_init__(self) -> None:
        for name, domain in self._domains().items():
            label = f"{type(self).__name__}'s {name}"
            object.__setattr__(self, name, _checks.real(label, getattr(self, name), domain.low, domain.high))

    @classmethod
    @cache
    def _domains(cls) -> dict[str, Domain]:
        return {field.name: field.metadata["domain"] for field in fields(cls)}  # type: ignore[arg-type]

    def _parameters(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self._domains()}

    def _for_engine(self) -> tuple[str, list[float]]:
        domains = self._domains()
        return self.name, [
            value for name, value in self._parameters().items() if domains[name] is not DISPERSION
        ]

    def _dispersion(self) -> float:
        return sum(getattr(self, name) for name, domain in self._domains().items() if domain is DISPERSION)

    def _with_dispersion(self, value: float) -> "Model":
        own = {name: value for name, domain in self._domains().items() if domain is DISPERSION}
        return type(self)(**self._parameters() | own) if own and value else self

    @staticmethod
    def _transform(values: Floats) -> Floats:
        return values

    @staticmethod
    def _refuses(values: Floats) -> Bools | None:
        """The cells that cannot come from this likelihood."""
        return None

    @classmethod
    @abstractmethod
    def _matching(cls, blocks: _Moments, length: float) -> "Model":
        """MCEM's start, from the moments of blocks of sequences with about `length` cells."""

    @classmethod
    def _matching_unit_noise(cls, blocks: _Moments, length: float) -> "Model":
        """The same, for data whose noise is known to have variance 1."""
        return cls._matching(blocks, length)

    def _ceilings(self, length: float, exposure: float) -> dict[str, float]:
        """Called on MCEM's start. Beyond these, all segments are alike and changes could not be seen."""
        return {}

    def _noise_sd(self) -> float | None:
        """The smallest noise that the prior expects, where a cell's distance is measured in it."""
        return None

    def _sd(self, signal: Floats, unit: float) -> Floats | float | None:
        """The noise of cells with this signal, up to a factor; None if each segment has its own.

        The prepared data was in this `unit`.
        """
        return signal if self._kind == "spread" else None

    def _steady_mean(self) -> float | None:
        """The data's mean, if the signal is a spread about it."""
        return None

    @abstractmethod
    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        """The signal and the data of consecutive segments."""


@saved("NormalMean")
@dataclass(frozen=True)
class NormalMean(Model):
    """Normal cells of variance `sigma2`. The mean changes, with the prior N(`mu0`, `sigma2` / `lam`)."""

    name = "normal_mean"
    _kind = "level"
    _quantity = "level"
    _sd_is_assumed = True

    mu0: float = parameter(LOCATION)
    lam: float = parameter(PRECISION)
    sigma2: float = parameter(VARIANCE)

    @classmethod
    def _matching(cls, blocks: _Moments, length: float) -> "NormalMean":
        noise = blocks.within()
        return cls(blocks.level(), noise / max(blocks.between(), noise / _largest_lam(length)), noise)

    @classmethod
    def _matching_unit_noise(cls, blocks: _Moments, length: float) -> "NormalMean":
        return cls(blocks.level(), 1 / max(blocks.between(), 1 / _largest_lam(length)), 1)

    def _ceilings(self, length: float, exposure: float) -> dict[str, float]:
        return {"lam": _largest_lam(length)}

    def _noise_sd(self) -> float:
        return self.sigma2**0.5

    def _sd(self, signal: Floats, unit: float) -> float:
        return unit * self.sigma2**0.5

    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        mean = np.repeat(rng.normal(self.mu0, np.sqrt(self.sigma2 / self.lam), len(lengths)), lengths)
        return mean, rng.normal(mean, np.sqrt(self.sigma2))


@saved("NormalVar")
@dataclass(frozen=True)
class NormalVar(Model):
    """Normal cells of mean `mu0`. The variance changes, with the prior InvGamma(`alpha`, `beta`).

    The signal is the standard deviation.
    """

    name = "normal_var"
    _kind = "spread"
    _quantity = "sd"

    mu0: float = parameter(LOCATION)
    alpha: float = parameter(SHAPE)
    beta: float = parameter(SCALE)

    @classmethod
    def _matching(cls, blocks: _Moments, length: float) -> "NormalVar":
        centre = float(np.median(blocks.mean))
        return cls(
            centre, *_inverse_gamma(blocks.scatter / blocks.size + (blocks.mean - centre) ** 2, length)
        )

    def _ceilings(self, length: float, exposure: float) -> dict[str, float]:
        return {"alpha": _largest_shape(length)}

    def _noise_sd(self) -> float:
        return (self.beta / (self.alpha + 1)) ** 0.5

    def _steady_mean(self) -> float:
        return self.mu0

    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        sd = np.repeat(np.sqrt(self.beta / rng.gamma(self.alpha, size=len(lengths))), lengths)
        return sd, rng.normal(self.mu0, sd)


@saved("NormalMeanVar")
@dataclass(frozen=True)
class NormalMeanVar(Model):
    """Normal cells whose variance, InvGamma(`alpha`, `beta`), and mean, N(`mu0`, variance / `lam`), change.

    The signal is the mean.
    """

    name = "normal_mean_var"
    _kind = "both"
    _quantity = "level and sd"

    mu0: float = parameter(LOCATION)
    lam: float = parameter(PRECISION)
    alpha: float = parameter(SHAPE)
    beta: float = parameter(SCALE)

    @classmethod
    def _matching(cls, blocks: _Moments, length: float) -> "NormalMeanVar":
        level = NormalMean._matching(blocks, length)
        variances = np.maximum(blocks.scatter / blocks.size, 1e-3 * level.sigma2)
        return cls(level.mu0, level.lam, *_inverse_gamma(variances, length))

    def _ceilings(self, length: float, exposure: float) -> dict[str, float]:
        return {"lam": _largest_lam(length), "alpha": _largest_shape(length)}

    def _noise_sd(self) -> float:
        return (self.beta / (self.alpha + 1)) ** 0.5

    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        sd = np.sqrt(self.beta / rng.gamma(self.alpha, size=len(lengths)))
        mean = np.repeat(rng.normal(self.mu0, sd / np.sqrt(self.lam)), lengths)
        return mean, rng.normal(mean, np.repeat(sd, lengths))


@saved("LaplaceScale")
@dataclass(frozen=True)
class LaplaceScale(Model):
    """Laplace cells of mean 0. The scale changes, with the prior InvGamma(`alpha`, `beta`)."""

    name = "laplace_scale"
    _kind = "spread"
    _quantity = "deviation"
    _farthest = 1e13

    alpha: float = parameter(SHAPE)
    beta: float = parameter(SCALE)

    @staticmethod
    def _transform(values: Floats) -> Floats:
        return np.abs(values)

    @classmethod
    def _matching(cls, blocks: _Moments, length: float) -> "LaplaceScale":
        return cls(*_inverse_gamma(blocks.mean, length))

    def _ceilings(self, length: float, exposure: float) -> dict[str, float]:
        return {"alpha": _largest_shape(length)}

    def _steady_mean(self) -> float:
        return 0.0

    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        scale = np.repeat(self.beta / rng.gamma(self.alpha, size=len(lengths)), lengths)
        return scale, rng.laplace(0, scale)


@saved("Poisson")
@dataclass(frozen=True)
class Poisson(Model):
    """Counts. The rate changes, with the prior Gamma(shape `alpha`, rate `beta`)."""

    name = "poisson"
    _kind = "count"
    _quantity = "rate"
    _sd_is_assumed = True
    _needs = "a whole number from 0 to 1e10"
    _amount = "exposure"

    alpha: float = parameter(SHAPE)
    beta: float = parameter(RATE)

    @staticmethod
    def _refuses(values: Floats) -> Bools:
        return (values < 0) | (values > 1e10) | (np.floor(values) < values)

    @classmethod
    def _matching(cls, blocks: _Moments, length: float) -> "Poisson":
        return cls(*_gamma(blocks))

    def _ceilings(self, length: float, exposure: float) -> dict[str, float]:
        return {"alpha": max(_largest_shape(length), exposure * self.alpha / self.beta)}

    def _sd(self, signal: Floats, unit: float) -> Floats:
        return np.sqrt(signal)

    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        rate = np.repeat(rng.gamma(self.alpha, 1 / self.beta, len(lengths)), lengths)
        return rate, rng.poisson(rate).astype(float)


@saved("NegativeBinomial")
@dataclass(frozen=True)
class NegativeBinomial(Model):
    """Counts with the variance mean + `dispersion` × mean². The rate changes.

    Its prior is the conjugate one with the mean `alpha` / `beta`. That tends to Gamma(`alpha`, `beta`) as the
    dispersion falls. Under the name "negative_binomial", each sequence's dispersion is learnt.
    """

    name = "negative_binomial"
    _kind = "count"
    _quantity = "rate"
    _sd_is_assumed = True
    _needs = Poisson._needs
    _amount = "exposure"
    _refuses = staticmethod(Poisson._refuses)

    alpha: float = parameter(SHAPE)
    beta: float = parameter(RATE)
    dispersion: float = parameter(DISPERSION)

    @classmethod
    def _matching(cls, blocks: _Moments, length: float) -> "NegativeBinomial":
        shape, rate = _gamma(blocks)
        vaguer = min(1, _largest_shape(length) / shape)
        return cls(shape * vaguer, rate * vaguer, 1)  # the preparation has the dispersions

    def _ceilings(self, length: float, exposure: float) -> dict[str, float]:
        return {"alpha": _largest_shape(length)}

    def _sd(self, signal: Floats, unit: float) -> Floats:
        return np.sqrt(signal * (1 + self.dispersion * signal))

    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        size = 1 / self.dispersion
        odds = rng.gamma(self.alpha, size=len(lengths)) / rng.gamma(self.beta * size + 1, size=len(lengths))
        rate = np.repeat(size * odds, lengths)
        return rate, rng.negative_binomial(size, size / (size + rate)).astype(float)


@saved("Bernoulli")
@dataclass(frozen=True)
class Bernoulli(Model):
    """Zeros and ones. The probability of a one changes, with the prior Beta(`alpha`, `beta`)."""

    name = "bernoulli"
    _kind = "count"
    _quantity = "probability"
    _needs = "0 or 1"
    _may_stray = False

    alpha: float = parameter(SHAPE)
    beta: float = parameter(RATE)

    @staticmethod
    def _refuses(values: Floats) -> Bools:
        return (values != 0) & (values != 1) & ~np.isnan(values)

    @classmethod
    def _matching(cls, blocks: _Moments, length: float) -> "Bernoulli":
        cells = blocks.size.sum() * blocks.exposure
        share = (blocks.level() * cells + 0.5) / (cells + 1)
        # The smaller parameter is at most 1.
        total = min(1 / min(share, 1 - share), length * blocks.exposure / 40)
        return cls(share * total, (1 - share) * total)

    def _ceilings(self, length: float, exposure: float) -> dict[str, float]:
        room = min(4, length * exposure / 40 / (self.alpha + self.beta))
        return {"alpha": room * self.alpha, "beta": room * self.beta}

    def _sd(self, signal: Floats, unit: float) -> Floats:
        return np.sqrt(signal * (1 - signal))

    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        probability = np.repeat(rng.beta(self.alpha, self.beta, len(lengths)), lengths)
        return probability, (rng.random(len(probability)) < probability).astype(float)


@saved("Binomial")
@dataclass(frozen=True)
class Binomial(Bernoulli):
    """Successes out of `trials=`. Their probability changes, with the prior Beta(`alpha`, `beta`).

    The signal is the probability.
    """

    name = "binomial"
    _sd_is_assumed = True
    _needs = Poisson._needs
    _amount = "trials"
    _refuses = staticmethod(Poisson._refuses)

    def _for_engine(self) -> tuple[str, list[float]]:
        return Bernoulli.name, [self.alpha, self.beta]  # a share of successes, with its trials as weight


@saved("Autoregressive")
@dataclass(frozen=True)
class Autoregressive(Model):
    """Each segment has its own level, noise and dynamics: a regression on the cells before.

    Their number is summed out, from 0 to `lags`, which is at most 2. The noise's variance has the prior
    InvGamma(`alpha`, `beta`), and each coefficient N(0, variance / `lam`). Under any lag a segment's first
    cell is N(0, 1), so the data should have about that mean and sd. It is fitted as if white noise of the
    variance `floor` were added, which hides what is tiny beside the sequence's range. No parameter is learnt.
    The signal is the mean. By its name, sequences of under 40 cells get no lags, and a smaller `lam`.
    """

    name = "autoregressive"
    _kind = "dynamics"
    _quantity = "dynamics"

    lam: float = fixed(0.1)
    alpha: float = fixed(1.0)
    beta: float = fixed(0.1)
    floor: float = fixed(0.003)
    lags: int = field(default=1, metadata={"domain": LAGS})

    def __post_init__(self) -> None:
        lags = int(self.lags) if self.lags in (0, 1, 2) else self.lags  # the command line gives floats
        lags = _checks.whole("Autoregressive's lags", lags, 0, 2)
        super().__post_init__()
        object.__setattr__(self, "lags", lags)

    @classmethod
    def _matching(cls, blocks: _Moments, length: float) -> "Autoregressive":
        """Under the usual prior, single cells would explain a short sequence better than one segment."""
        return cls() if length >= 40 else cls(lam=0.1 * (length / 40) ** 3, lags=0)

    def _draw(self, rng: np.random.Generator, lengths: Ints) -> tuple[Floats, Floats]:
        raise ValueError("the autoregressive prior allows segments that explode, so nothing is drawn from it")


_BY_NAME: dict[str, type[Model]] = {name: globals()[kind] for name, kind in LIKELIHOODS.items()}


# A prior must stay vaguer than the data. Otherwise segments are all alike, a change costs nothing, and MCEM
# can explain pure noise by changes everywhere. With at most a fifth of the information in half a sequence,
# cutting noise in two always loses on average.
def _largest_shape(length: float) -> float:
    return min(4.0, length / 20)


def _largest_lam(length: float) -> float:
    return min(1.0, length / 10)


def _gamma(blocks: _Moments) -> tuple[float, float]:
    """The shape and the rate of a prior with the mean of the blocks' rates, and at least their variance."""
    rate = max(blocks.level(), 0.5 / blocks.size.sum() / blocks.exposure)
    shape = rate**2 / max(blocks.between(), min(rate / blocks.exposure, rate**2 / 2))
    return shape, shape / rate


def _inverse_gamma(scales: Floats, length: float) -> tuple[float, float]:
    """The α and β under which log(scale) has about the variance and the mean of the positive `scales`."""
    logs = np.log(scales[scales > 0]) if (scales > 0).any() else np.zeros(1)
    shape = min(0.5 + 1 / max(float(logs.var()), 1e-3), _largest_shape(length))
    return shape, max(shape - 0.5, shape / 2) * float(np.exp(logs.mean()))
