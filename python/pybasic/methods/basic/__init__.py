"""BASIC: Bayesian analysis of simultaneous changepoints (Fan and Mackey 2017)."""

from pybasic.methods.basic.fit import fit_basic
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.methods.basic.result import BasicResult

__all__ = ["BasicResult", "FrequencyPrior", "fit_basic"]
