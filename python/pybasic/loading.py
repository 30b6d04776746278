"""Reading a saved result."""

import importlib
import pkgutil
import warnings
from numbers import Integral

import numpy as np

from pybasic import methods
from pybasic._arrays import LazyArray
from pybasic._atomic import AnyPath
from pybasic._saved import SAVED_TYPES
from pybasic.data.panel import Panel
from pybasic.noise import NoiseModel, Preparation
from pybasic.results import storage
from pybasic.results.result import Result


def load(path: AnyPath) -> Result:
    """Reads a file written by `result.save`, from this release or an earlier one. It runs no code from it.

    Returns:
        The result, with its data.

    Warns:
        UserWarning: A newer release wrote fields that this one does not know.

    Raises:
        ValueError: The file is truncated, damaged, in a newer format, or not a saved result.

    Examples:
        >>> pb.fit_cbs(np.repeat([0, 6], 50) + pb.simulate.noise(100, 1).ravel()).save("result.npz")
        >>> pb.load("result.npz").changepoints().tolist()
        [50]
    """
    result, unknown_fields = storage.restore(path, _find_type)
    if not isinstance(result, Result) or not _is_consistent(result):
        raise ValueError(f"{path} is damaged (its parts do not make a result); repeat the fit and save it")
    if unknown_fields:
        left_out = ", ".join(dict.fromkeys(unknown_fields))
        warnings.warn(f"{path} is from a newer pybasic; upgrade to read {left_out} too", stacklevel=2)
    return result


def _find_type(name: str) -> type | None:
    """A type registers itself on import, so import methods until it has. The file names no module."""
    for module in pkgutil.iter_modules(methods.__path__, f"{methods.__name__}."):
        if name not in SAVED_TYPES:
            importlib.import_module(module.name)
    return SAVED_TYPES.get(name)


def _is_consistent(result: Result) -> bool:
    if not isinstance(result.panel, Panel) or not isinstance(result.preparation, Preparation):
        return False
    shape = result.panel.shape
    return (
        isinstance(result.settings, dict)
        and isinstance(result.preparation._model, NoiseModel | None)
        and _is_matrix(result._changes, shape, "b")
        and _is_matrix(result._signal, shape, "f")
        and _is_matrix(result.preparation._outliers, shape, "b")
    )


def _is_matrix(array: object, shape: tuple[int, int], kind: str) -> bool:
    """A lazy array's shape is whatever the file gave it."""
    return (
        isinstance(array, np.ndarray | LazyArray)
        and all(isinstance(size, Integral) for size in array.shape)
        and array.shape == shape
        and array.dtype.kind == kind
    )
