"""The clones that a fit found, as tables."""

import numpy as np
import pandas as pd

from pybasic._arrays import Matrix
from pybasic._types import Ints
from pybasic.data.panel import Panel
from pybasic.noise.shared.clones import Clones


def numbers(count: int, clones: Clones | None) -> Ints:
    """(J,) The clones, then the group without changes, and then a number for each other sequence."""
    labels = np.full(count, -1) if clones is None else np.where(clones.flat, len(clones.sizes), clones.labels)
    return np.where(labels >= 0, labels, labels.max() + np.cumsum(labels < 0))


def members(names: tuple[str, ...], clones: Clones | None) -> pd.DataFrame:
    own = numbers(len(names), clones)
    return pd.DataFrame({"sequence": names, "clone": own, "size": np.bincount(own)[own]})


def profiles(panel: Panel, signal: Matrix, clones: Clones | None) -> pd.DataFrame:
    table = panel.labels.reset_index(drop=True)
    own = numbers(panel.shape[1], clones)
    for k in np.flatnonzero(np.bincount(own) > 1):
        table[f"clone_{k}"] = np.median(signal[:, np.flatnonzero(own == k)], axis=1)
    return table
