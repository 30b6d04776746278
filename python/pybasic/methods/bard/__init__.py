"""BARD: the Bayesian abnormal region detector (Bardwell and Fearnhead 2017)."""

from pybasic.methods.bard.fit import fit_bard
from pybasic.methods.bard.prior import BardPrior
from pybasic.methods.bard.result import BardResult

__all__ = ["BardPrior", "BardResult", "fit_bard"]
