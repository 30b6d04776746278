"""Gains and losses of whole arms."""

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._atomic import AnyPath
from pybasic._warn import warn_caller
from pybasic.data.panel import Panel
from pybasic.genomics.builds import read_arms
from pybasic.genomics.genome import Genome
from pybasic.genomics.names import bare, first_few
from pybasic.genomics.places import Places, require_coordinates
from pybasic.results import tables
from pybasic.results.sums import by_sequence

_NAMED = 8


def placed_arms(panel: Panel, build: AnyPath) -> pd.DataFrame:
    """Each `arm` with data: its positions [`start`, `end`), and the share of its bases that they `span`."""
    arms = read_arms(build)
    require_coordinates(panel, "arms can be placed")
    places, rows = Places(panel, None), []
    first, last = places.first, places.last
    names = bare(pd.Series(places.chromosome[places.starts]))
    for name, a, b in zip(names, places.starts, [*places.starts[1:], panel.shape[0]], strict=True):
        its_arms = arms[arms["chromosome"] == name].sort_values("start")
        step = np.median(np.diff(first[a:b])) if b - a > 1 else 0  # a bin may be labelled by its end
        if len(its_arms) and first[b - 1] - step > its_arms["end"].max():
            raise ValueError(
                f"the data reaches base {first[b - 1]:,} of chromosome {name}, which ends at "
                f"{its_arms['end'].max():,} in {build}; check the build, and the unit of the coordinates"
            )
        middles = np.maximum.accumulate((first[a:b] + last[a:b]) / 2)
        cuts = [a, *(a + np.searchsorted(middles, its_arms["start"].to_numpy()[1:], side="right")), b]
        for arm, start, end in zip(its_arms.to_dict("records"), cuts, cuts[1:], strict=False):
            if start < end:
                span = (last[start:end].max() - first[start] + 1) / max(arm["end"] - arm["start"], 1)
                rows.append((name + arm["arm"], start, end, span))
    if not rows:
        raise ValueError(
            f"no chromosome of the data, such as {places.chromosome[0]}, is in {build}; "
            "give a file of bands with the data's names"
        )
    return pd.DataFrame(rows, columns=["arm", "start", "end", "span"])


def arm_table(genome: Genome, build: AnyPath, min_share: float, min_span: float) -> pd.DataFrame:
    least = _checks.real("min_share", min_share, 0.5, 1, "(]")
    narrowest = _checks.real("min_span", min_span, 0, 1, "[]")
    calls = genome.calls
    arms = placed_arms(genome.panel, build)
    count = genome.panel.shape[1]
    bounds = arms[["start", "end"]].to_numpy().ravel()
    sign = calls.sign
    shift = np.nan_to_num(calls.shift)
    sums = np.zeros((5, count, len(arms)))
    for j, rows in by_sequence(calls.sequence, count):
        _, weights = genome.cells.read(slice(None), j)
        lengths = calls.end[rows] - calls.start[rows]
        used, way = weights > 0, np.repeat(sign[rows], lengths)
        terms = used, used & (way < 0), used & (way > 0), weights, weights * np.repeat(shift[rows], lengths)
        sums[:, j] = [np.add.reduceat(np.r_[term, 0], bounds)[::2] for term in terms]
    cells, lost, gained, mass, shifts = sums
    share = np.maximum(lost, gained) / np.maximum(cells, 1)
    called, is_spanned = share >= least, arms["span"].to_numpy() >= narrowest
    if unsure := arms["arm"][called.any(axis=0) & ~is_spanned].tolist():
        warn_caller(
            f"{first_few(unsure, _NAMED)}: gained or lost where there is "
            f"data, but left out, as that spans under {narrowest:.0%} of the arm; min_span=0 lists them"
        )
    kept = called & is_spanned
    sequence, arm = np.nonzero(kept)
    return pd.DataFrame(
        {
            "sequence": tables.names(genome.panel)[sequence],
            "arm": arms["arm"].to_numpy(object)[arm],
            "call": np.where(gained > lost, "gain", "loss")[kept].astype(object),
            "share": share[kept],
            "shift": shifts[kept] / mass[kept],
        }
    )
