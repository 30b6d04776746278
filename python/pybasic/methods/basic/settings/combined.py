"""The parts of `fit_basic`'s settings together, and the preparation that they ask for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pybasic._types import Floats
from pybasic.data.panel import Panel
from pybasic.methods.basic.likelihoods import Choice, family
from pybasic.methods.basic.settings.known import KnownArrays
from pybasic.methods.basic.settings.likelihood import traits
from pybasic.methods.basic.settings.limits import Limits
from pybasic.methods.basic.settings.noise import NoiseSwitches
from pybasic.methods.basic.settings.priors import PriorSettings
from pybasic.methods.basic.settings.sampler import SamplerSettings
from pybasic.noise import Given, NoiseModel, Plan, Preparation, reuse
from pybasic.noise.given import in_order_of

_MOST_FOR_BETAS = 10_000  # sequences; the column recursion keeps J²/2 doubles
_SAVED_ORDER = """model frequency learn_prior standardize mask_outliers correlated_noise varying_noise trend
    period shared_noise clones reference covariates weights exposure trials allele_frequencies transform
    partners power max_prevalence expected_events transitions min_size min_length preparation burn_in draws
    chains block full_sweeps single_precision bounded_mode in_parts seed"""


@dataclass(frozen=True, kw_only=True)
class BasicSettings:
    """Each part has been checked alone. What concerns two parts, or the data, is checked here."""

    model: Choice | list[Choice]
    power: float | list[float]
    preparation: Preparation | None
    noise: NoiseSwitches
    known: KnownArrays
    priors: PriorSettings
    limits: Limits
    sampler: SamplerSettings
    are_means: bool = False  # whether the sequences are the means of clones
    are_witnessed: bool = False  # as those clones are

    def __post_init__(self) -> None:
        if not isinstance(self.preparation, Preparation | None):
            raise TypeError(f"preparation must be that of an earlier result, not {self.preparation!r}")
        switched = [name for name, value in self.noise.as_dict().items() if value is not None]
        if self.preparation is not None and switched:
            raise ValueError(f"preparation already settles {switched[0]}; leave out one of the two")
        if self.priors.learn_prior and self.sampler.burn_in == 0:
            raise ValueError(
                "the priors are learnt during the burn-in; raise burn_in, or pass learn_prior=False"
            )

    def as_dict(self) -> dict[str, Any]:
        """By the names of `fit_basic`'s arguments."""
        arguments = {"model": self.model, "power": self.power, "preparation": self.preparation}
        for part in (self.noise, self.known, self.priors, self.limits, self.sampler):
            arguments |= vars(part)
        return {name: arguments[name] for name in sorted(arguments, key=_SAVED_ORDER.split().index)}

    def for_clones(self, weights: Floats, draws: int, witnessed: bool) -> "BasicSettings":
        """For the clones' means, which have lost their shared noise. An odd bin in a mean is no accident."""
        return BasicSettings(
            model="normal_mean",
            power=1.0,
            preparation=None,
            noise=replace(
                self.noise,
                standardize=True,
                mask_outliers=False,
                shared_noise=False,
                clones=False,
                trend=False,
                period=False,
            ),
            known=KnownArrays(weights=weights),
            priors=replace(self.priors, frequency=None, learn_prior=True),
            limits=Limits(min_length=self.limits.min_length),
            sampler=replace(self.sampler, burn_in=self.sampler.burn_in or 100, draws=draws, in_parts=False),
            are_means=True,
            are_witnessed=witnessed,
        )

    def powers(self, panel: Panel) -> tuple[float, ...]:
        """Of each sequence's likelihood; empty if all are 1."""
        given = self.power if isinstance(self.power, list) else [self.power] * panel.shape[1]
        if len(given) != panel.shape[1]:
            raise ValueError(
                f"there are {len(given)} powers for {panel.shape[1]} sequences; give one, or one for each"
            )
        return tuple(given) if min(given) < 1 else ()

    def choices(self, panel: Panel) -> list[Choice]:
        """The model of each sequence. A list that suits the order of a preparation is in that order."""
        sequences, learnt = panel.shape[1], self._learnt_model
        given = self.model if isinstance(self.model, list) else [self.model] * sequences
        if len(given) != sequences:
            raise ValueError(
                f"there are {len(given)} models for {sequences} sequences; give one, or one for each"
            )
        frequency = self.priors.frequency
        if frequency is not None and frequency.betas and sequences > _MOST_FOR_BETAS:
            raise ValueError(f"Beta components allow at most {_MOST_FOR_BETAS:,} sequences; use point masses")
        if learnt is None or learnt.plan.kinds != tuple(family(choice)._kind for choice in given):
            return given
        return [given[j] for j in in_order_of(panel.names, learnt.names, "the preparation")]

    def given(self, panel: Panel) -> Given:
        """The arrays that come with the data. Each must suit some sequence's model."""
        self.known.check_suit({family(choice) for choice in self.choices(panel)})
        self._check_preparation(panel)
        self.powers(panel)
        given = Given.of(panel, **self.known.as_dict())
        if given.allele_frequencies is not None:
            # The engine's joint likelihood needs log ratios in units of their noise, without a slope.
            plan = self.plan(panel) if self.preparation is None else self._learnt_plan(panel)
            free = any(choice != "normal_mean" for choice in self.choices(panel)) and self.priors.learn_prior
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
        if model is None or len(model.names) != panel.shape[1]:
            return None
        return reuse.matched(model, panel).plan

    def _check_preparation(self, panel: Panel) -> None:
        if (learnt := self._learnt_plan(panel)) is None:
            return
        for j, likelihood in enumerate(map(traits, self.choices(panel))):
            wanted = likelihood.kind, likelihood.amount == "trials", likelihood.dispersion != 0
            if wanted != (learnt.kinds[j], learnt.shares[j], learnt.dispersion[j] != 0):
                raise ValueError(
                    f"the preparation was learnt for another model than {likelihood.name}; "
                    "pass that fit's models, or leave out the preparation"
                )

    def plan(self, panel: Panel) -> Plan:
        switches = self.noise.as_dict() | self.known.as_dict()
        plan = Plan.of(panel, [traits(choice) for choice in self.choices(panel)], switches)
        return plan.of_means(np.arange(panel.shape[1]), self.are_witnessed) if self.are_means else plan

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
