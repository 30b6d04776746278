"""The choice of each sequence's likelihood and scale. docs/detect.md has the reasons."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.methods.detect import correlation
from pybasic.methods.detect.levels import Trial
from pybasic.methods.detect.scans import Scans
from pybasic.models import Bernoulli, NegativeBinomial
from pybasic.noise import Periods, constants
from pybasic.noise.runs import placeholders
from pybasic.results.check import wording
from pybasic.results.result import Result

_ODDS_ON_OWN_SCALE = 20  # against a logarithm, before the data is seen
_FEW = 3  # changes in a sequence


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice:
    """Arrays are (J,). A sequence that is not binary, counts or real is constant, or too short to tell."""

    binary: Bools
    counts: Bools
    real: Bools
    transforms: list[str | None]
    unsuited: Bools  # to the model of levels
    plain: Bools  # levels in white noise of their own
    cyclic: Bools
    partners: dict[str, str]
    undiscounted: Bools  # those with a step that needs no other witness
    may_hide: bool  # whether levels show a few changes that are too fine for the autoregressive likelihood
    is_final: bool = False

    @classmethod
    def of(cls, panel: Panel, period: Periods | bool | None, threads: int) -> "Choice":
        values = np.where(placeholders(panel.values, np.ones(panel.shape[1], bool)), np.nan, panel.values)
        scans = Scans(panel.group_edges, threads)
        varies = np.fmax.reduce(values) > np.fmin.reduce(values)
        binary = varies & ~Bernoulli._refuses(panel.values).any(axis=0) & (not period)
        real = varies & ~binary & (np.count_nonzero(~np.isnan(values), axis=0) >= constants.FEWEST_CELLS)

        smooth = _unrounded(values, real)
        as_given = _scanned(scans.any_dynamics, smooth, real)
        as_logs = _scanned(scans.logarithms, smooth, real & (np.fmin.reduce(np.fmin(smooth, values)) > 0))
        continuous = np.maximum(as_given, as_logs)
        logged = as_logs > as_given + np.log(_ODDS_ON_OWN_SCALE)
        trial = Trial.of(panel, ["log" if own else None for own in logged], period, scans)

        whole = real & ~NegativeBinomial._refuses(panel.values).any(axis=0) & ~trial.cyclic & (not period)
        counts = _scanned(scans.counts, values, whole) > continuous
        real &= ~counts

        ranked = _scanned(scans.ranks, smooth, real) > continuous
        ranked |= real & (2 * ranked.sum() > real.sum())
        if trial.changes[ranked].any() or not trial.suits[ranked].all():
            names = ["ranks" if own else other for own, other in zip(ranked, trial.transforms, strict=True)]
            if (rival := Trial.of(panel, names, period, scans)).beats(trial, ranked, real):
                trial = replace(rival, suits=rival.suits | trial.suits)

        partners = correlation.partners(trial.moves * real)
        return cls(
            binary=binary,
            counts=counts,
            real=real,
            transforms=[
                name if is_real else None for name, is_real in zip(trial.transforms, real, strict=True)
            ],
            unsuited=real & (~trial.suits | np.isin(np.arange(len(real)), list(partners))),
            plain=real & trial.is_plain,
            cyclic=real & trial.cyclic,
            partners={panel.names[j]: panel.names[k] for j, k in partners.items()},
            may_hide=bool(trial.has_fine_changes[real].any() and trial.changes.max() <= _FEW),
            undiscounted=real & trial.has_plain_steps,
        )

    @property
    def dynamic(self) -> Bools:
        """Those that get the autoregressive likelihood.

        One that needs it casts doubt on all that are not clean.
        """
        return self.real & self.unsuited.any() & ~self._clean

    def arguments(self) -> dict[str, Any]:
        """For `fit_basic`: those that differ from its defaults."""
        dynamic, names = self.dynamic, ["bernoulli", "negative_binomial", "autoregressive"]
        models = np.select([self.binary, self.counts, dynamic], names, "normal_mean")
        chosen = _brief("model", models.tolist(), "normal_mean") | _brief("transform", self.transforms, None)
        if not dynamic.any():
            return chosen
        discounted = (self.real | self.counts | self.binary) & ~self._clean
        # So many sequences count as the root of their number.
        power = float(f"{discounted.sum() ** -0.5:.2g}")
        powers = np.where(self._clean | self.undiscounted, 1, power)
        chosen |= {"min_length": 2}  # a segment with its own noise may be one spike
        chosen |= _brief("power", powers.tolist(), 1)
        chosen |= {"period": True} if self.cyclic[dynamic].any() else {}
        return chosen | ({"partners": self.partners} if self.partners else {})

    def corrected(self, result: Result) -> "Choice":
        """For the large changes that a fit has left unreported."""
        if self.is_final:
            return self
        every, check = np.arange(len(self.real)), result._report
        missed = {test: self.real & np.isin(every, check.affected(test)) for test in wording.UNREPORTED}
        has_level_left = self.dynamic & missed[wording.LEVEL_LEFT]
        hides = self.may_hide or (has_level_left & self.undiscounted).any()  # as a lag takes up a smooth bump
        if self.dynamic.any() and hides and not result.changepoints().size:
            return replace(self, unsuited=self.unsuited & False, is_final=True)
        return replace(
            self,
            unsuited=self.unsuited | np.any([*missed.values()], axis=0),
            undiscounted=self.undiscounted | has_level_left,
        )

    @property
    def _clean(self) -> Bools:
        """Plain levels are independent witnesses.

        They keep their model and their power if they are the most.
        """
        clean = self.plain & ~self.unsuited
        return clean & (2 * clean.sum() > self.real.sum())


def _scanned(scan: Callable[[Floats], Floats], values: Floats, which: Bools) -> Floats:
    """(J,) The log evidence of those sequences, and −∞ for the rest."""
    evidence = np.full(len(which), -np.inf)
    if which.any():
        evidence[which] = scan(np.asfortranarray(values[:, which]))
    return evidence


def _unrounded(values: Floats, which: Bools) -> Floats:
    """With ties spread evenly over their unit.

    A density of these is comparable with the chance of a count.
    """
    smooth, rng = values.copy(order="F"), np.random.default_rng(0)
    for j in np.flatnonzero(which):
        gaps = np.diff(np.sort(values[~np.isnan(values[:, j]), j]))
        if not gaps.all():
            smooth[:, j] += gaps[gaps > 0].min() * rng.uniform(-0.5, 0.5, len(values))
    return smooth


def _brief(name: str, each: list[Any], default: object) -> dict[str, Any]:
    """One value if the sequences agree, and none if that is the default."""
    value = each if len(set(each)) > 1 else each[0]
    return {} if value == default else {name: value}
