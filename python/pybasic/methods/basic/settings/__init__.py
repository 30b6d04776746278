"""The configuration of `fit_basic`: a module for each part of its arguments, and one that combines them."""

from pybasic.methods.basic.settings.combined import BasicSettings
from pybasic.methods.basic.settings.known import KnownArrays
from pybasic.methods.basic.settings.likelihood import checked_models, checked_powers
from pybasic.methods.basic.settings.limits import Limits
from pybasic.methods.basic.settings.noise import NoiseSwitches
from pybasic.methods.basic.settings.priors import PriorSettings
from pybasic.methods.basic.settings.sampler import SamplerSettings

__all__ = [
    "BasicSettings",
    "KnownArrays",
    "Limits",
    "NoiseSwitches",
    "PriorSettings",
    "SamplerSettings",
    "checked_models",
    "checked_powers",
]
