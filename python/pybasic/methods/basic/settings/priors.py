"""The prior on how many sequences change together, and whether the priors are learnt."""

from dataclasses import dataclass

from pybasic import _checks
from pybasic.methods.basic.frequency import FrequencyPrior, default_prior, flat_prior
from pybasic.methods.basic.likelihoods import Choice, family


@dataclass(frozen=True, kw_only=True)
class PriorSettings:
    frequency: FrequencyPrior | None
    learn_prior: bool
    max_prevalence: float
    expected_events: float | None

    @classmethod
    def for_models(
        cls,
        models: Choice | list[Choice],
        *,
        frequency: FrequencyPrior | None,
        learn_prior: bool,
        max_prevalence: float | None,
        expected_events: float | None,
    ) -> "PriorSettings":
        """Checked, and with the defaults that suit the models."""
        if not isinstance(frequency, FrequencyPrior | None):
            raise TypeError(f"frequency must be a FrequencyPrior(support, weights), not {frequency!r}")
        if frequency is not None and (max_prevalence not in (None, 1) or expected_events is not None):
            raise ValueError(
                "frequency already settles max_prevalence and expected_events; leave out one of them"
            )
        choices = models if isinstance(models, list) else [models]
        # Under the autoregressive likelihood a learnt prior gives real data a flood of events.
        is_fixed = frequency is None and any(family(choice)._kind == "dynamics" for choice in choices)
        if max_prevalence is None:
            max_prevalence = 0.5 if is_fixed else 1.0
        if expected_events is not None:
            expected_events = _checks.real("expected_events", expected_events, 0)
        elif is_fixed:
            expected_events = 1.0
        return cls(
            frequency=frequency,
            learn_prior=_checks.switch("learn_prior", learn_prior),
            max_prevalence=_checks.real("max_prevalence", max_prevalence, 0, 1, "(]"),
            expected_events=expected_events,
        )

    def first_frequency(self, positions: int, sequences: int) -> FrequencyPrior:
        if self.expected_events is not None:
            return flat_prior(sequences, self.max_prevalence, min(self.expected_events / positions, 0.5))
        return self.frequency or default_prior(sequences, self.max_prevalence)
