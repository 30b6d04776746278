"""The settings of the priors and the sampler, under the flat names by which the chains read them."""

from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.methods.basic.settings.priors import PriorSettings
from pybasic.methods.basic.settings.sampler import SamplerSettings


class FlatNames:
    priors: PriorSettings
    sampler: SamplerSettings

    def first_frequency(self, positions: int, sequences: int) -> FrequencyPrior:
        return self.priors.first_frequency(positions, sequences)

    @property
    def frequency(self) -> FrequencyPrior | None:
        return self.priors.frequency

    @property
    def learn_prior(self) -> bool:
        return self.priors.learn_prior

    @property
    def max_prevalence(self) -> float:
        return self.priors.max_prevalence

    @property
    def expected_events(self) -> float | None:
        return self.priors.expected_events

    @property
    def burn_in(self) -> int:
        return self.sampler.burn_in

    @property
    def draws(self) -> int | None:
        return self.sampler.draws

    @property
    def chains(self) -> int:
        return self.sampler.chains

    @property
    def block(self) -> int | None:
        return self.sampler.block

    @property
    def full_sweeps(self) -> bool:
        return self.sampler.full_sweeps

    @property
    def bounded_mode(self) -> bool:
        return self.sampler.bounded_mode

    @property
    def in_parts(self) -> bool:
        return self.sampler.in_parts

    @property
    def seed(self) -> int:
        return self.sampler.seed
