"""Segments and regions as SEG and BED. Each file is written whole or not at all."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._arrays import Matrix
from pybasic._atomic import AnyPath, atomic_file
from pybasic.data.labels import run_starts
from pybasic.data.panel import Panel
from pybasic.genomics.names import bed_name, distinct, seg_name
from pybasic.genomics.places import Places, without_overlap
from pybasic.results.sums import Cells


class Segmented(Protocol):
    """What these files need of a result."""

    @property
    def panel(self) -> Panel: ...
    @property
    def _changes(self) -> Matrix: ...
    def _cells(self) -> Cells: ...


def write_seg(
    result: Segmented,
    path: AnyPath,
    *,
    unit: str | None = None,
    widen: bool = False,
    markers: AnyPath | None = None,
) -> None:
    """Writes each sequence's segments as SEG, 1-based and inclusive. `Result.to_seg` has the options."""
    places, least = Places(result.panel, unit), 2 if _checks.switch("widen", widen) else 1
    if markers is not None:
        if widen:
            raise ValueError("a widened segment does not end at a marker; write one file with each option")
        if Path(markers).expanduser().resolve() == Path(path).expanduser().resolve():
            raise ValueError(f"the segments and the markers would both go to {path}; give each its own file")
        places.as_markers()
        write_tabs(_marker_table(result.panel, places), markers, header=True)
    table = _segments(result, places, least)
    table["ID"] = table["ID"].map(distinct(result.panel.names, seg_name))
    write_tabs(table, path, header=True)


def write_bed(
    result: Segmented, path: AnyPath, *, table: pd.DataFrame | None = None, unit: str | None = None
) -> None:
    """Writes segments as BED, whose coordinates are 0-based and half-open.

    With a `table`, writes its rows instead: the positions from `start` up to `end`.
    """
    places = Places(result.panel, unit)
    if table is None:
        rows = _segments(result, places)
        names = rows["ID"].map(distinct(result.panel.names, bed_name))
        rows = rows.assign(name=names, score=np.rint(1000 * rows["seg.mean"].abs().clip(upper=1)).astype(int))
    else:
        rows = _intervals(table, places, result.panel.names)
    order = np.lexsort((rows["loc.end"], rows["loc.start"], rows["chrom"].map(places.rank)))
    rows["loc.start"] -= 1
    write_tabs(rows.iloc[order][["chrom", "loc.start", "loc.end", "name", "score"]], path, header=False)


def _marker_table(panel: Panel, places: Places) -> pd.DataFrame:
    """Markers have their probes' names if those are all there and distinct, and else that of their place."""
    probes = panel.labels.get("probe")
    names = [] if probes is None or probes.hasnans else [seg_name(str(probe)) for probe in probes]
    if len(set(names)) < panel.shape[0]:
        names = [f"{name}:{base}" for name, base in zip(places.chromosome, places.first, strict=True)]
    return pd.DataFrame(
        {"Marker Name": names, "Chromosome": places.chromosome, "Marker Position": places.first}
    )


def _segments(result: Segmented, places: Places, least: int = 1) -> pd.DataFrame:
    """The rows of a SEG file. A segment runs from its first to its last observed, unmasked probe."""
    panel, cells, parts = result.panel, result._cells(), []
    edges = np.zeros(panel.shape[0], bool)
    edges[places.starts] = edges[panel.group_edges[:-1]] = True
    for j, name in enumerate(panel.names):
        values, weights = cells.read(slice(None), j)
        probes = np.flatnonzero(weights)
        if len(probes) == 0:
            continue
        starts = run_starts(np.cumsum(edges | result._changes[:, j])[probes])
        counts = np.diff(starts, append=len(probes))
        chromosome = places.chromosome[probes[starts]]
        first, last = places.first[probes[starts]], np.maximum.reduceat(places.last[probes], starts)
        for run in np.split(np.arange(len(starts)), run_starts(chromosome)[1:]):
            first[run], last[run] = without_overlap(first[run], last[run], least)
        mean = np.add.reduceat((values * weights)[probes], starts)
        mean /= np.add.reduceat(weights[probes], starts)
        parts.append((np.full(len(starts), name, dtype=object), chromosome, first, last, counts, mean))
    columns = [np.concatenate([part[k] for part in parts] or [np.empty(0, int)]) for k in range(6)]
    names = ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]
    return pd.DataFrame(dict(zip(names, columns, strict=True)))


def _intervals(table: pd.DataFrame, places: Places, sequences: Iterable[str]) -> pd.DataFrame:
    """A table's rows by their bases, each cut where it crosses into another chromosome."""
    if not isinstance(table, pd.DataFrame) or not {"start", "end"} <= set(table.columns):
        raise TypeError("table must be a DataFrame with the columns start and end, as segments() is")
    rows, names = [], distinct([*sequences, *map(str, table.get("sequence", ()))], bed_name)
    for k, row in enumerate(table.to_dict("records")):
        start, end = int(row["start"]), int(row["end"])
        if not 0 <= start < end <= len(places.first):
            raise ValueError(f"row {k} of the table is [{start}, {end}), which is not within the data")
        name = (
            names[str(row["sequence"])]
            if "sequence" in row
            else bed_name(f"{row.get('kind', 'region')}_{k + 1}")
        )
        score = round(1000 * np.clip(np.nan_to_num(row.get("probability", 0)), 0, 1))
        cuts = [int(cut) for cut in places.starts if start < cut < end]
        for a, b in zip([start, *cuts], [*cuts, end], strict=True):
            rows.append((places.chromosome[a], places.first[a], places.last[a:b].max(), name, score))
    return pd.DataFrame(rows, columns=["chrom", "loc.start", "loc.end", "name", "score"])


def write_tabs(table: pd.DataFrame, path: AnyPath, header: bool) -> None:
    text = table.to_csv(
        sep="\t",
        header=header,
        index=False,
        lineterminator="\n",
        float_format="%.10g",
        quoting=csv.QUOTE_NONE,
    )
    with atomic_file(path) as file:
        file.write(text.encode())
