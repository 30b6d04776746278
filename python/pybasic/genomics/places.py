"""Where each position lies, in bases."""

from typing import Any

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._types import Ints
from pybasic.data.labels import out_of_order, run_starts
from pybasic.data.panel import BASES_PER_UNIT, Panel
from pybasic.genomics.names import chromosome_name, distinct


class Places:
    """Each position's chromosome, and its first and last base, counted from 1.

    Without chromosomes the groups stand in, or else "1". Without coordinates a position's number does.
    """

    def __init__(self, panel: Panel, unit: str | None) -> None:
        labels, length = panel.labels, panel.shape[0]
        bases = BASES_PER_UNIT[_checks.choice("unit", panel.unit if unit is None else unit, BASES_PER_UNIT)]
        given = labels.get("chromosome", np.ones(length, int) if panel.groups is None else panel.groups)
        codes, names = pd.factorize(np.asarray(given))
        written = distinct(map(str, names), chromosome_name)
        self.rank = {name: k for k, name in enumerate(written.values())}
        self.chromosome = np.array(list(self.rank), dtype=object)[codes]
        self.starts = run_starts(codes)
        self.first = self.last = np.arange(1, length + 1)
        if "coordinate" not in labels:
            return
        if len(self.starts) > len(names) or out_of_order(labels[["coordinate"]].assign(chromosome=codes)):
            raise ValueError(
                "SEG and BED need rows in order of chromosome and coordinate; "
                "sort them with pybasic.read(data), and fit that"
            )
        self.first = np.maximum(_in_bases(labels["coordinate"], bases) + panel.zero_based, 1)
        ends = _in_bases(labels["coordinate_end"], bases) if "coordinate_end" in labels else self.first
        self.last = np.maximum(ends, self.first)

    def as_markers(self) -> None:
        """Shrinks each position to its first base, moved up where it would share that with the last."""
        runs = np.split(self.first, self.starts[1:])
        self.first = self.last = np.concatenate([without_overlap(run, run)[0] for run in runs])


def require_coordinates(panel: Panel, action: str) -> None:
    if not {"chromosome", "coordinate"} <= set(panel.labels) or out_of_order(panel.labels):
        raise ValueError(
            f"{action} only for data with chromosomes and coordinates, in order; "
            "read it with pybasic.read, and fit that"
        )


def _in_bases(coordinates: "pd.Series[Any]", bases: int) -> Ints:
    scaled = np.rint(coordinates.to_numpy(dtype=float) * bases)
    wrong = np.flatnonzero((scaled < 0) | (scaled > 2**53))
    if len(wrong):
        raise ValueError(
            f"position {wrong[0]} has the coordinate {coordinates.iloc[wrong[0]]}, "
            "which SEG and BED cannot hold; correct it or drop the row"
        )
    return scaled.astype(np.int64)


def without_overlap(first: Ints, last: Ints, least: int = 1) -> tuple[Ints, Ints]:
    """Gives each segment at least `least` bases, and ends it before the next starts."""
    steps = least * np.arange(len(first))
    first = np.maximum.accumulate(first - steps) + steps
    return first, np.maximum(first + least - 1, np.minimum(last, np.append(first[1:] - 1, last[-1])))
