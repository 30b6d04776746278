"""Circular binary segmentation (Olshen et al. 2004; Venkatraman and Olshen 2007)."""

from pybasic.methods.cbs.fit import CbsResult, fit_cbs

__all__ = ["CbsResult", "fit_cbs"]
