"""The compiled engine, in the best build that this processor runs. Each method is a submodule."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType

# x86-64-v3 and -v4, in NumPy's names. NumPy also checks that the operating system saves the wide registers.
_V3 = ("AVX", "AVX2", "FMA3", "F16C", "BMI", "BMI2", "LZCNT", "MOVBE")
# Most versions of NumPy do not report these. Linux does, under other names.
_LINUX_NAMES = {"BMI": "bmi1", "BMI2": "bmi2", "LZCNT": "abm", "MOVBE": "movbe"}
_NEEDS = {
    "avx512": (*_V3, "AVX512F", "AVX512BW", "AVX512CD", "AVX512DQ", "AVX512VL"),
    "avx2": _V3,
    "baseline": (),
}


def _processor_features() -> dict[str, bool]:
    import numpy as np

    core = "numpy.core" if np.__version__.startswith("1.") else "numpy._core"
    features = getattr(importlib.import_module(f"{core}._multiarray_umath"), "__cpu_features__", {})
    if features.keys() >= _LINUX_NAMES.keys():
        return features
    flags = _linux_flags()
    # Every processor with AVX2 has them; only a virtual machine hides them.
    return {name: not flags or flag in flags for name, flag in _LINUX_NAMES.items()} | features


def _linux_flags() -> list[str]:
    try:
        with Path("/proc/cpuinfo").open(encoding="ascii", errors="replace") as lines:
            return next((line.split() for line in lines if line.startswith("flags")), [])
    except OSError:
        return []


def runnable_builds() -> list[str]:
    """The installed builds that this processor can run, fastest first."""
    features = _processor_features()
    return [
        build
        for build, needs in _NEEDS.items()
        if all(features.get(need) for need in needs) and importlib.util.find_spec(f"{__name__}._{build}")
    ]


def _chosen_build() -> str:
    builds, forced = runnable_builds(), os.environ.get("PYBASIC_BUILD")
    if not builds:
        raise ImportError("pybasic's engine is not compiled; install the package with `pip install .`")
    if forced and forced not in builds:
        raise ImportError(
            f"PYBASIC_BUILD={forced} cannot run here; unset it or choose from {', '.join(builds)}"
        )
    return forced or builds[0]


BUILD = _chosen_build()

for _name, _submodule in vars(importlib.import_module(f"{__name__}._{BUILD}")).items():
    if isinstance(_submodule, ModuleType):
        globals()[_name] = sys.modules[f"{__name__}.{_name}"] = _submodule
