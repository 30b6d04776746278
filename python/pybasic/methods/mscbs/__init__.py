"""Multi-sample CBS with the modified BIC (Zhang and Siegmund 2012)."""

from pybasic.methods.mscbs.fit import fit_mscbs
from pybasic.methods.mscbs.result import MscbsResult

__all__ = ["MscbsResult", "fit_mscbs"]
