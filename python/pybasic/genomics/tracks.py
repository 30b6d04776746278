"""What is known of each bin besides its depths, put in the order of the data's rows."""

import os
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats
from pybasic.data.foreign import as_pandas
from pybasic.data.panel import BASES_PER_UNIT, Panel, as_lazy_panel, cell_name, in_memory
from pybasic.data.reading import read
from pybasic.genomics.bed import read_regions
from pybasic.genomics.places import Places


def table(name: str, given: Any, unit: Any = None) -> Panel:
    """From data or from files, with its zeros."""
    paths = given if isinstance(given, list | tuple) and len(given) else [given]
    try:
        if all(isinstance(path, str | os.PathLike) for path in paths):
            given = read(given, unit=unit)
        return in_memory(as_lazy_panel(given, keep_zeros=True))
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None


def depths(name: str, given: Any, unit: str | None = None) -> Panel:
    panel = table(name, given, unit)
    if (negative := panel.values < 0).any():
        t, j = np.argwhere(negative)[0].tolist()
        raise ValueError(
            f"{name}: {cell_name(panel, t, j)} is {panel.values[t, j]:g}; give read counts or mean depths, "
            "with NaN where there is none. Log ratios can be fitted as they are"
        )
    return panel


def aligned(name: str, other: Panel, panel: Panel) -> Floats:
    """Its values, matched by place if both have places and else by row. NaN where it lacks a bin."""
    if not all({"chromosome", "coordinate"} <= set(side.labels) for side in (other, panel)):
        if other.shape[0] != panel.shape[0]:
            raise ValueError(
                f"{name} has {other.shape[0]:,} rows and the depths {panel.shape[0]:,}; "
                "give a row for each bin"
            )
        return other.values
    theirs, ours = _starts(other), _starts(panel)
    rows = theirs.get_indexer(ours)
    if 2 * (rows < 0).sum() > len(rows) or 2 * theirs.isin(ours).sum() < _within(theirs, ours):
        raise ValueError(
            f"{name} has other bins than the depths, with {(rows >= 0).sum():,} starts in common; "
            "give the same bins, and check the chromosomes' names and whether coordinates count from 0"
        )
    return np.where(rows[:, None] < 0, np.nan, other.values[rows])


def fractions(name: str, given: Any, panel: Panel) -> Floats:
    """(T,) From 0 to 1, or percentages. NaN stands for the values up to 0, which mark gaps."""
    cells = aligned(name, table(name, given, panel.unit), panel)
    if cells.shape[1] > 1:
        raise ValueError(f"{name} has {cells.shape[1]} columns; give one, with a value for each bin")
    if not (cells > 0).any() or (cells > 100).any():
        raise ValueError(f"{name} must be a share from 0 to 1 or a percentage, and above 0 in some bins")
    return np.where(cells > 0, cells, np.nan)[:, 0] / (100 if (cells > 1).any() else 1)


def excluded(given: Any, panel: Panel) -> Bools:
    """(T,) The given marks, or the bins that overlap the regions of a BED file or table."""
    given = as_pandas(given)
    if not isinstance(given, str | os.PathLike | pd.DataFrame):
        if (marks := np.asarray(given)).dtype != bool or marks.shape != panel.shape[:1]:
            raise ValueError(
                "exclude must be a BED file, a table of regions, "
                f"or True or False for each of the {panel.shape[0]:,} bins"
            )
        return marks
    if not {"chromosome", "coordinate"} <= set(panel.labels):
        raise ValueError("to exclude regions, the depths need chromosomes and coordinates; or mark the bins")
    regions = read_regions(given)
    places = Places(panel, None)
    marks = np.zeros(panel.shape[0], bool)
    ours, theirs = bare(panel.labels["chromosome"]), bare(regions["chromosome"])
    if not np.isin(theirs, ours).any():
        raise ValueError("no region to exclude lies on a chromosome of the depths; check their names")
    for name, on_it in regions.sort_values("start").groupby(pd.Series(theirs)):
        rows = np.flatnonzero(ours == name)
        reach = np.r_[0, on_it["end"].cummax()]  # of the regions that start before each bin's end
        marks[rows] = reach[np.searchsorted(on_it["start"], places.last[rows])] >= places.first[rows]
    return marks


def bare(chromosomes: "pd.Series[Any]") -> Any:
    """In capitals, and without "chr"."""
    codes, names = pd.factorize(chromosomes)
    return np.array([str(name).upper().removeprefix("CHR") for name in names])[codes]


def _starts(panel: Panel) -> pd.MultiIndex:
    """Each bin's chromosome and first base, and how many before it have the same."""
    first = (
        np.rint(panel.labels["coordinate"].to_numpy(float) * BASES_PER_UNIT[panel.unit]) + panel.zero_based
    )
    places = pd.DataFrame({"chromosome": bare(panel.labels["chromosome"]), "first": first})
    return pd.MultiIndex.from_frame(places.assign(repeat=places.groupby(list(places)).cumcount()))


def _within(theirs: pd.MultiIndex, ours: pd.MultiIndex) -> int:
    """How many of their bins start within the span of ours. Finer bins have too many."""
    spans = ours.to_frame(index=False).groupby("chromosome")["first"].agg(["min", "max"])
    bins = theirs.to_frame(index=False).join(spans, on="chromosome")
    return int(bins["first"].between(bins["min"], bins["max"]).sum())
