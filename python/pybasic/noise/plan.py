"""What the model of the noise is allowed to have."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel, sequence_index

# What changes in a sequence: its level under steady noise, its spread about a steady level, or both.
# Counts are never rescaled. Dynamics are the level, the spread and the lags' coefficients together.
Kind = Literal["level", "spread", "both", "count", "dynamics"]
Trend = bool | Literal["steady", "changing"] | None
Period = float | str | datetime.timedelta | Iterable[float | str | datetime.timedelta] | None
Periods = tuple[float | str, ...]
_UNITS = {"d": "D", "w": "W", "h": "h", "s": "s"}


class Traits(NamedTuple):
    """What the plan must know of a sequence's likelihood."""

    name: str = "normal_mean"
    kind: Kind = "level"
    amount: str = ""  # "exposure" or "trials", if counts take one
    dispersion: float = 0.0  # NaN if it is to be learnt
    named: bool = True  # if not, the user gave its parameters, and by default gets the paper's model
    may_stray: bool = True


@saved("PreparationPlan")
@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The components that the model may have. Arrays say for which sequences."""

    kinds: tuple[Kind, ...]
    rates: Bools  # counts that take an exposure
    shares: Bools  # counts out of trials
    dispersion: Floats  # 0 for none, and NaN if it is to be learnt
    scaled: Bools
    masked: Bools
    cyclic: Bools
    dependent: Bools
    varying: Bools  # the size of the noise may vary, along a sequence or alike in all
    sloped: Bools
    shared: Bools  # noise that they share is learnt from them
    periods: Periods  # if none are given, they are searched for
    trend: Trend
    timed: bool  # whether the rows may be times; otherwise they lie along a genome
    independent: bool  # whether the method knows only flat levels under independent noise
    transforms: tuple[str | None, ...] = ()  # of each sequence, if any has one
    partners: Ints | None = None  # the sequence whose moves each is regressed on, or −1
    cloned: bool = False  # whether sequences that share their levels are looked for
    are_means: bool = False  # of clones, in which most of their members' own noise has cancelled
    are_witnessed: bool = False  # as those clones are

    @classmethod
    def of(
        cls, panel: Panel, traits: Sequence[Traits], switches: Mapping[str, Any], independent: bool = False
    ) -> "Plan":
        """A switch that is None or absent is on for a named model of real values that is standardised."""
        _, kinds, amounts, dispersion, named, may_stray = map(np.array, zip(*traits, strict=True))
        real, levels = kinds != "count", np.isin(kinds, ("level", "both"))
        correctable, overdispersed = levels | (amounts == "exposure"), dispersion != 0
        dynamic = kinds == "dynamics"
        _check_suits(
            traits[0].name, switches, *(bool(own.any()) for own in (levels, real, correctable, dynamic))
        )

        def switch(name: str, default: Bools) -> Bools:
            return default if switches.get(name) is None else np.full(len(kinds), bool(switches[name]))

        scaled = switch("standardize", named) & real
        is_timed = "chromosome" not in panel.labels and not switches.get("clones")
        free, period = (named & scaled) | np.isnan(dispersion), switches.get("period")
        shared = switch("shared_noise", named & (switches.get("standardize") is not False)) & correctable
        is_usual = (named & (switches.get("standardize") is not False)).all() and not is_timed
        return cls(
            kinds=tuple(kinds.tolist()),
            rates=amounts == "exposure",
            shares=amounts == "trials",
            dispersion=dispersion.astype(float),
            scaled=scaled,
            masked=switch("mask_outliers", (named & real) | free) & may_stray,
            cyclic=switch("period", free & levels & is_timed) & real,
            dependent=switch("correlated_noise", free) & (levels | overdispersed),
            varying=switch("varying_noise", free) & ((kinds == "level") | overdispersed) & (not independent),
            sloped=switch("trend", free & is_timed) & levels & (not independent),
            shared=shared,
            periods=period if isinstance(period, tuple) else (),
            trend=switches.get("trend"),
            timed=is_timed or bool(switches.get("trend")),
            independent=independent,
            transforms=_transforms(switches.get("transform"), real),
            partners=_partners(switches.get("partners"), panel, dynamic),
            cloned=bool((switch("clones", correctable & is_usual) & correctable).all()),
        )

    def take(self, columns: Ints) -> "Plan":
        """For the sequences in another order."""
        arrays: dict[str, Any] = {
            name: cells for name, cells in vars(self).items() if isinstance(cells, np.ndarray)
        }
        own = replace(self, **{name: cells[columns] for name, cells in arrays.items()})
        partners = None if own.partners is None else np.r_[np.argsort(columns), -1][own.partners]
        kinds, transforms = (
            each and tuple(each[j] for j in columns) for each in (self.kinds, self.transforms)
        )
        return replace(own, kinds=kinds, transforms=transforms, partners=partners)  # type: ignore[arg-type]

    def of_means(self, members: Ints, witnessed: bool) -> "Plan":
        """For the means of the clones that have these members."""
        return replace(
            self.take(members),
            are_means=True,
            are_witnessed=witnessed,
            cloned=False,
            varying=self.varying[members] & False,
        )

    def of_kind(self, *kinds: Kind) -> Bools:
        return np.array([kind in kinds for kind in self.kinds], dtype=bool)

    @property
    def modelled(self) -> Bools:
        """Where the method's own likelihood takes on the learnt noise."""
        return (self.dependent | self.varying | self.sloped) & ~self.of_kind("count") & (not self.independent)

    @property
    def inflated(self) -> Bools:
        """Where dependent noise only widens the scale, or makes counts weigh less."""
        return self.dependent & ~self.modelled

    @property
    def searched(self) -> Bools:
        """Where anything depends on the sequence's own noise."""
        return self.scaled | self.masked | self.dependent | self.modelled

    @property
    def correctable(self) -> Bools:
        """Where a reference and covariates apply."""
        return self.of_kind("level", "both") | self.rates

    @property
    def is_empty(self) -> bool:
        return not (self.searched | self.cyclic | self.shared | (self.dispersion != 0)).any() and not (
            self.transforms or self.partners is not None or self.cloned
        )


def _check_suits(
    model: str, switches: Mapping[str, Any], levels: bool, real: bool, correctable: bool, dynamic: bool
) -> None:
    for name, able in (("trend", levels), ("period", real)):
        if switches.get(name) and not able:
            raise ValueError(
                f"the {model} model cannot have a {name}; use normal_mean, "
                "for counts after taking their square roots"
            )
    for name in ("reference", "covariates", "shared_noise", "clones"):
        able = correctable or (dynamic and name == "covariates")
        if switches.get(name) is not None and switches[name] is not False and not able:
            raise ValueError(f"{name} is for models of levels and rates; leave it out for {model}")
    if dynamic and switches.get("reference") is not None:
        raise ValueError("the autoregressive model takes no reference; give its columns as covariates")


def _transforms(given: str | list[str | None] | None, real: Bools) -> tuple[str | None, ...]:
    names = given if isinstance(given, list) else [given] * len(real)
    if len(names) != len(real):
        raise ValueError(
            f"there are {len(names)} transforms for {len(real)} sequences; give one, or one for each"
        )
    if any(name and not is_real for name, is_real in zip(names, real, strict=True)):
        raise ValueError("counts take no transform; give a list with None for them, or use normal_mean")
    return tuple(names) if any(names) else ()


def _partners(given: Mapping[int | str, int | str] | None, panel: Panel, dynamic: Bools) -> Ints | None:
    if not given:
        return None
    partners = np.full(len(dynamic), -1)
    for pair in given.items():
        j, k = (sequence_index(panel, own) for own in pair)
        if j == k or not dynamic[j]:
            raise ValueError(
                f"{panel.names[j]!r} cannot have the partner {panel.names[k]!r}; "
                "give it another sequence, and the model 'autoregressive'"
            )
        partners[j] = k
    return partners


def checked_trend(trend: object) -> Trend:
    if trend is None or (isinstance(trend, str) and trend in ("steady", "changing")):
        return trend  # type: ignore[return-value]
    if isinstance(trend, bool | np.bool_):
        return bool(trend)
    error = ValueError if isinstance(trend, str) else TypeError
    raise error(f"trend must be None, True, False, 'steady' or 'changing', not {trend!r}")


def checked_period(period: object) -> Periods | bool | None:
    """None, a switch, or the periods as numbers of steps and as durations in words."""
    if period is None or isinstance(period, bool | np.bool_):
        return None if period is None else bool(period)
    several = isinstance(period, Iterable) and not isinstance(period, str)
    return tuple(map(_one_period, period if several else [period])) or False  # type: ignore[call-overload]


def _spelt(period: str | datetime.timedelta | np.timedelta64) -> Any:
    """With single letters in the case that pandas wants, so that "1d" and "24H" serve."""
    if not isinstance(period, str):
        return period
    return re.sub(r"(?i)(?<![a-z])[dwhs](?![a-z])", lambda unit: _UNITS[unit[0].lower()], period)


def _one_period(period: object) -> float | str:
    if not isinstance(period, str | datetime.timedelta | np.timedelta64):
        return _checks.real("period", period, 2, ends="[)")
    try:
        duration = None if str(period).replace(".", "").isdigit() else pd.Timedelta(_spelt(period))
    except ValueError:
        duration = None
    if duration is None or not duration > pd.Timedelta(0):
        raise ValueError(
            f"period must be a number of rows or a duration such as '24h' or '7D', not {period!r}"
        )
    return str(duration)
