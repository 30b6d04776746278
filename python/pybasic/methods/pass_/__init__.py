"""PASS: proportion adaptive segment selection (Jeng, Cai and Li 2013)."""

from pybasic.methods.pass_.fit import PassResult, fit_pass

__all__ = ["PassResult", "fit_pass"]
