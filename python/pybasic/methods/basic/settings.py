"""The configuration of `fit_basic`, and the preparation that it asks for."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pybasic import _checks
from pybasic._parameters import DISPERSION
from pybasic._settings import Settings
from pybasic._types import Floats
from pybasic.data.panel import Panel
from pybasic.methods.basic.frequency import FrequencyPrior, default_prior, flat_prior
from pybasic.methods.basic.likelihoods import Choice, family
from pybasic.methods.limits import checked_limits
from pybasic.models import _BY_NAME, Model
from pybasic.noise import (
    Given,
    NoiseModel,
    Periods,
    Plan,
    Preparation,
    Traits,
    Trend,
    checked_period,
    checked_trend,
    for_saving,
    reuse,
    transforms,
)
from pybasic.noise.given import in_order_of

_MOST_FOR_BETAS = 10_000  # sequences; the column recursion keeps J²/2 doubles
_SWITCHES = ("standardize", "mask_outliers", "correlated_noise", "varying_noise", "shared_noise", "clones")
_ARRAYS = ("weights", "exposure", "trials", "reference", "covariates", "allele_frequencies")


@dataclass(frozen=True, kw_only=True)
class BasicSettings(Settings):
    """None leaves a step of the preparation to each sequence's model and data."""

    model: Choice | list[Choice]
    frequency: FrequencyPrior | None
    learn_prior: bool
    standardize: bool | None
    mask_outliers: bool | None
    correlated_noise: bool | None
    varying_noise: bool | None
    trend: Trend
    period: Periods | bool | None
    shared_noise: bool | None
    clones: bool | None
    reference: Any
    covariates: Any
    weights: Any
    exposure: Any
    trials: Any
    allele_frequencies: Any
    transform: str | list[str | None] | None
    partners: dict[int | str, int | str] | None
    power: float | list[float]
    max_prevalence: float
    expected_events: float | None
    transitions: bool
    min_size: float | str | None
    min_length: int | None
    preparation: Preparation | None
    burn_in: int
    draws: int | None
    chains: int
    block: int | None
    full_sweeps: bool
    single_precision: bool
    bounded_mode: bool
    in_parts: bool
    seed: int

    def _checked(self) -> dict[str, Any]:
        if not isinstance(self.frequency, FrequencyPrior | None):
            raise TypeError(f"frequency must be a FrequencyPrior(support, weights), not {self.frequency!r}")
        if not isinstance(self.preparation, Preparation | None):
            raise TypeError(f"preparation must be that of an earlier result, not {self.preparation!r}")
        steps = {
            **{
                n: None if getattr(self, n) is None else _checks.switch(n, getattr(self, n))
                for n in _SWITCHES
            },
            "trend": checked_trend(self.trend),
            "period": checked_period(self.period),
            "transform": _each(_checked_transform, self.transform),
            "partners": _checked_partners(self.partners),
        }
        if self.preparation is not None and (given := [n for n, value in steps.items() if value is not None]):
            raise ValueError(f"preparation already settles {given[0]}; leave out one of the two")
        checked = {
            "model": _each(_checked_model, self.model),
            "power": _each(lambda power: _checks.real("power", power, 0, 1, "(]"), self.power),
            "burn_in": _checks.whole("burn_in", self.burn_in, 0),
            "draws": None if self.draws is None else _checks.whole("draws", self.draws, 1),
            "chains": _checks.whole("chains", self.chains, 1, 10_000),
            "block": None if self.block is None else _checks.whole("block", self.block, 1),
            "seed": _checks.seed(self.seed),
            **checked_limits(self.min_size, self.min_length),
            **steps,
            **{name: for_saving(getattr(self, name)) for name in _ARRAYS},
        }
        for name in (
            "learn_prior",
            "full_sweeps",
            "single_precision",
            "bounded_mode",
            "in_parts",
            "transitions",
        ):
            checked[name] = _checks.switch(name, getattr(self, name))
        if checked["learn_prior"] and checked["burn_in"] == 0:
            raise ValueError(
                "the priors are learnt during the burn-in; raise burn_in, or pass learn_prior=False"
            )
        return checked | self._checked_prior(checked["model"])

    def _checked_prior(self, model: Choice | list[Choice]) -> dict[str, Any]:
        """Under the autoregressive likelihood a learnt prior gives real data a flood of events."""
        most: float | None = self.max_prevalence
        expected = self.expected_events
        if self.frequency is not None and (most not in (None, 1) or expected is not None):
            raise ValueError(
                "frequency already settles max_prevalence and expected_events; leave out one of them"
            )
        choices = model if isinstance(model, list) else [model]
        if self.frequency is None and any(family(choice)._kind == "dynamics" for choice in choices):
            most, expected = 0.5 if most is None else most, 1 if expected is None else expected
        return {
            "max_prevalence": 1.0 if most is None else _checks.real("max_prevalence", most, 0, 1, "(]"),
            "expected_events": None if expected is None else _checks.real("expected_events", expected, 0),
        }

    def for_clones(self, weights: Floats, draws: int) -> "BasicSettings":
        """For the clones' means, which have lost their shared noise. An odd bin in a mean is no accident."""
        changed: dict[str, Any] = dict.fromkeys((*_ARRAYS, "frequency", "preparation", "min_size"))
        changed |= dict.fromkeys(
            ("clones", "shared_noise", "mask_outliers", "trend", "period", "transitions", "in_parts"), False
        )
        changed |= {
            "model": "normal_mean",
            "standardize": True,
            "power": 1.0,
            "weights": weights,
            "draws": draws,
        }
        changed |= {"learn_prior": True, "burn_in": self.burn_in or 100}
        return _OfMeans(**vars(self) | changed)

    def powers(self, panel: Panel) -> tuple[float, ...]:
        """Of each sequence's likelihood; empty if all are 1."""
        given = self.power if isinstance(self.power, list) else [self.power] * panel.shape[1]
        if len(given) != panel.shape[1]:
            raise ValueError(
                f"there are {len(given)} powers for {panel.shape[1]} sequences; give one, or one for each"
            )
        return tuple(given) if min(given) < 1 else ()

    def first_frequency(self, positions: int, sequences: int) -> FrequencyPrior:
        if self.expected_events is not None:
            return flat_prior(sequences, self.max_prevalence, min(self.expected_events / positions, 0.5))
        return self.frequency or default_prior(sequences, self.max_prevalence)

    def choices(self, panel: Panel) -> list[Choice]:
        """The model of each sequence. A list that suits the order of a preparation is in that order."""
        sequences, learnt = panel.shape[1], self._learnt_model
        given = self.model if isinstance(self.model, list) else [self.model] * sequences
        if len(given) != sequences:
            raise ValueError(
                f"there are {len(given)} models for {sequences} sequences; give one, or one for each"
            )
        if self.frequency is not None and self.frequency.betas and sequences > _MOST_FOR_BETAS:
            raise ValueError(f"Beta components allow at most {_MOST_FOR_BETAS:,} sequences; use point masses")
        if learnt is None or learnt.plan.kinds != tuple(family(choice)._kind for choice in given):
            return given
        return [given[j] for j in in_order_of(panel.names, learnt.names, "the preparation")]

    def given(self, panel: Panel) -> Given:
        """The arrays that come with the data. Each must suit some sequence's model."""
        families = {family(choice) for choice in self.choices(panel)}
        for name in ("exposure", "trials"):
            if getattr(self, name) is not None and all(kind._amount != name for kind in families):
                takers = " or ".join(kind.name for kind in _BY_NAME.values() if kind._amount == name)
                raise ValueError(f"{name} is for the model {takers}; name that model, or leave {name} out")
        for kind in families:
            if self.trials is None and kind._amount == "trials":
                forms = "one number, or one for each position or cell"
                raise ValueError(f"the {kind.name} model needs trials=: {forms}")
        self._check_preparation(panel)
        self.powers(panel)
        given = Given.of(panel, **{name: getattr(self, name) for name in _ARRAYS})
        if given.allele_frequencies is not None:
            # The engine's joint likelihood needs log ratios in units of their noise, without a slope.
            plan = self.plan(panel) if self.preparation is None else self._learnt_plan(panel)
            free = any(choice != "normal_mean" for choice in self.choices(panel)) and self.learn_prior
            if plan is None or free or not (plan.of_kind("level") & plan.scaled & ~plan.sloped).all():
                raise ValueError(
                    "allele_frequencies needs the model 'normal_mean', standardised, and either data with "
                    "chromosomes or trend=False"
                )
        return given

    @property
    def _learnt_model(self) -> NoiseModel | None:
        return None if self.preparation is None else self.preparation._model

    def _learnt_plan(self, panel: Panel) -> Plan | None:
        model = self._learnt_model
        return (
            None if model is None or len(model.names) != panel.shape[1] else reuse.matched(model, panel).plan
        )

    def _check_preparation(self, panel: Panel) -> None:
        if (learnt := self._learnt_plan(panel)) is None:
            return
        for j, choice in enumerate(self.choices(panel)):
            kind = family(choice)
            wanted = kind._kind, kind._amount == "trials", _dispersion(choice) != 0
            if wanted != (learnt.kinds[j], learnt.shares[j], learnt.dispersion[j] != 0):
                raise ValueError(
                    f"the preparation was learnt for another model than {kind.name}; "
                    "pass that fit's models, or leave out the preparation"
                )

    def plan(self, panel: Panel) -> Plan:
        return Plan.of(panel, list(map(_traits, self.choices(panel))), vars(self))

    def as_applied(self, plan: Plan | None) -> dict[str, Any]:
        """With True or False for a switch that came out the same in every sequence."""
        if plan is None:
            return self.as_dict()
        applied = {
            "standardize": plan.scaled,
            "mask_outliers": plan.masked,
            "correlated_noise": plan.dependent,
        }
        alike: dict[str, Any] = {
            name: bool(on[0]) for name, on in applied.items() if on.all() or not on.any()
        }
        if plan.shared.any() and alike.get("standardize") is False:  # which would switch it off
            alike |= {"shared_noise": True} if plan.shared.all() else {"standardize": None}
        return self.as_dict() | alike


class _OfMeans(BasicSettings):
    def plan(self, panel: Panel) -> Plan:
        return super().plan(panel).of_means(np.arange(panel.shape[1]))


def _traits(choice: Choice) -> Traits:
    kind = family(choice)
    return Traits(
        kind.name, kind._kind, kind._amount, _dispersion(choice), isinstance(choice, str), kind._may_stray
    )


def _dispersion(choice: Choice) -> float:
    """NaN if it is to be learnt."""
    if isinstance(choice, Model):
        return choice._dispersion()
    return np.nan if DISPERSION in family(choice)._domains().values() else 0


def _each(check: Callable[[Any], Any], given: object) -> Any:
    """Of an argument that is one value, or one for each sequence."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(map(check, given)) if several else check(given)  # type: ignore[call-overload]


def _checked_transform(name: object) -> str | None:
    return None if name is None else _checks.choice("transform", name, transforms.NAMES)


def _checked_partners(given: object) -> dict[int | str, int | str] | None:
    if not isinstance(given, Mapping | None):
        raise TypeError(f"partners must map sequences to others, as {{'a': 'b', 'b': 'a'}}, not {given!r}")
    return dict(given) if given else None


def _checked_model(choice: object) -> Choice:
    if not isinstance(choice, Choice):
        raise TypeError(f"a model must be a name or an object such as models.Poisson(2, 1), not {choice!r}")
    return choice if isinstance(choice, Model) else _checks.choice("model", choice, _BY_NAME)
