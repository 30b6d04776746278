"""The clones that a fit found, as tables and as an order of the sequences."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pybasic._arrays import Matrix
from pybasic._types import Ints
from pybasic.data.panel import Panel
from pybasic.noise.shared.clones import Clones


class CloneGroup(NamedTuple):
    title: str
    members: Ints


def numbers(count: int, clones: Clones | None) -> Ints:
    """(J,) The clones, then the group without changes, and then a number for each other sequence."""
    labels = np.full(count, -1) if clones is None else np.where(clones.flat, len(clones.sizes), clones.labels)
    return np.where(labels >= 0, labels, labels.max() + np.cumsum(labels < 0))


def members(names: tuple[str, ...], clones: Clones | None) -> pd.DataFrame:
    number = numbers(len(names), clones)
    return pd.DataFrame({"sequence": names, "clone": number, "size": np.bincount(number)[number]})


def profiles(panel: Panel, signal: Matrix, clones: Clones | None) -> pd.DataFrame:
    table = panel.labels.reset_index(drop=True)
    number = numbers(panel.shape[1], clones)
    for k in np.flatnonzero(np.bincount(number) > 1):
        table[f"clone_{k}"] = np.median(signal[:, np.flatnonzero(number == k)], axis=1)
    return table


def member_lists(clones: Clones | None) -> list[Ints]:
    """The sequences in each clone."""
    if clones is None:
        return []
    return [np.flatnonzero(clones.labels == k) for k in range(len(clones.sizes))]


def groups(clones: Clones | None) -> list[CloneGroup]:
    """The clones, those without clonal changes, and all others. Without a clone there is no group."""
    found = [CloneGroup(f"Clone {k}", members) for k, members in enumerate(member_lists(clones))]
    if clones is None or not found:
        return []
    found.append(CloneGroup("Flat", np.flatnonzero((clones.labels < 0) & clones.flat)))
    found.append(CloneGroup("Others", np.flatnonzero((clones.labels < 0) & ~clones.flat)))
    return [group for group in found if group.members.size]
