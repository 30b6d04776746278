"""Bayesian changepoint detection for many aligned sequences.

The public interface is `__all__`. Each name is imported on first use, so `import pybasic` is quick.
"""

import importlib

__version__ = "0.3.0"

_MODULES = ("criteria", "datasets", "metrics", "models", "simulate")
_HOMES = {
    "Panel": "data.panel",
    "read": "data.reading",
    "scan": "data.scanning",
    "log_ratios": "genomics.depths",
    "Result": "results.result",
    "load": "loading",
    "ConvergenceWarning": "results.convergence",
    "ModelWarning": "results.check",
    "detect": "methods.detect",
    "Monitor": "monitor",
    "fit_basic": "methods.basic",
    "BasicResult": "methods.basic",
    "FrequencyPrior": "methods.basic",
    "fit_bard": "methods.bard",
    "BardResult": "methods.bard",
    "BardPrior": "methods.bard",
    "fit_pass": "methods.pass_",
    "PassResult": "methods.pass_",
    "fit_bcp": "methods.bcp",
    "BcpResult": "methods.bcp",
    "fit_bai_perron": "methods.bai_perron",
    "BaiPerronResult": "methods.bai_perron",
    "fit_mscbs": "methods.mscbs",
    "MscbsResult": "methods.mscbs",
    "fit_cbs": "methods.cbs",
    "CbsResult": "methods.cbs",
}
__all__ = sorted([*_MODULES, *_HOMES])


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(importlib.import_module(f"pybasic.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"pybasic.{name}")
    raise AttributeError(f"module 'pybasic' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
