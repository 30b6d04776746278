"""Segments and regions as SEG and BED. Each file is written whole or not at all."""

import csv
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic import _checks
from pybasic._atomic import AnyPath, atomic_file
from pybasic._spreadsheet import spreadsheet_cell
from pybasic._warn import warn_caller
from pybasic.data.panel import Panel
from pybasic.genomics.builds import read_arms
from pybasic.genomics.genome import Genome
from pybasic.genomics.names import bare, bed_name, distinct, first_few, seg_name
from pybasic.genomics.places import Places
from pybasic.genomics.spans import rates_as_ratios, segment_spans


def write_seg(
    genome: Genome,
    path: AnyPath,
    *,
    unit: str | None = None,
    widen: bool = False,
    markers: AnyPath | None = None,
    cbioportal: bool = False,
    build: AnyPath | None = None,
) -> None:
    """Writes each sequence's segments as SEG, 1-based and inclusive. `Result.to_seg` has the options."""
    panel = genome.panel
    widen = _checks.switch("widen", widen) | _checks.switch("cbioportal", cbioportal)
    places = Places(panel, unit)
    if markers is not None:
        if widen:
            raise ValueError("a widened segment does not end at a marker; write one file with each option")
        if Path(markers).expanduser().resolve() == Path(path).expanduser().resolve():
            raise ValueError(f"the segments and the markers would both go to {path}; give each its own file")
        places.as_markers()
    table = segment_spans(genome, places, 2 if widen else 1)
    table["seg.mean"] = rates_as_ratios(genome, table)
    table["ID"] = _names(panel, _guarded_name)[table["sequence"]]
    if build is not None:
        lengths = read_arms(build).groupby("chromosome")["end"].max()
        ends = pd.Series(bare(table["chrom"])).map(lengths).fillna(table["loc.end"]).astype(np.int64)
        overhangs = (table["loc.start"] <= ends) & (ends < table["loc.end"])
        table["loc.end"] = table["loc.end"].mask(overhangs, ends)
    if cbioportal:
        table = _for_cbioportal(table)
    if markers is not None:
        _write_tabs(_marker_table(panel, places), markers, header=True)
    table["chrom"] = table["chrom"].map(spreadsheet_cell)
    _write_tabs(table[["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]], path, header=True)


def write_bed(
    genome: Genome, path: AnyPath, *, table: pd.DataFrame | None = None, unit: str | None = None
) -> None:
    """Writes segments as BED, whose coordinates are 0-based and half-open.

    With a `table`, writes its rows instead: the positions from `start` up to `end`.
    """
    panel = genome.panel
    places = Places(panel, unit)
    if table is None:
        rows = segment_spans(genome, places)
        names = _names(panel, bed_name)[rows["sequence"]]
        rows = rows.assign(name=names, score=np.rint(1000 * rows["seg.mean"].abs().clip(upper=1)).astype(int))
    else:
        rows = _intervals(table, places, panel.names)
    order = np.lexsort((rows["loc.end"], rows["loc.start"], rows["chrom"].map(places.rank)))
    rows["loc.start"] -= 1
    _write_tabs(rows.iloc[order][["chrom", "loc.start", "loc.end", "name", "score"]], path, header=False)


def _guarded_name(name: str) -> str:
    return str(spreadsheet_cell(seg_name(name)))


def _names(panel: Panel, clean: Callable[[str], str]) -> NDArray[Any]:
    written = distinct(panel.names, clean)
    return np.array([written[name] for name in panel.names], dtype=object)


def _for_cbioportal(table: pd.DataFrame) -> pd.DataFrame:
    names = pd.Series(bare(table["chrom"]), table.index)
    known = names.isin([*map(str, range(1, 25)), "X", "Y"])
    if others := table["chrom"][~known].unique().tolist():
        listed = first_few(others, 5)
        opening = "cBioPortal takes only the chromosomes 1 to 24, X and Y"
        if not known.any():
            raise ValueError(f"{opening}, and the data has {listed}; rename them, or write plain SEG")
        warn_caller(f"{opening}, so the SEG file leaves out {listed}")
    return table.assign(chrom=names)[known]


def _marker_table(panel: Panel, places: Places) -> pd.DataFrame:
    """Markers have their probes' names if those are all there and distinct, and else that of their place."""
    probes = panel.labels.get("probe")
    names = [] if probes is None or probes.hasnans else [_guarded_name(str(probe)) for probe in probes]
    if len(set(names)) < panel.shape[0]:
        names = [f"{name}:{base}" for name, base in zip(places.chromosome, places.first, strict=True)]
    table = pd.DataFrame({"Marker Name": names, "Chromosome": places.chromosome})
    table = table.apply(lambda column: column.map(spreadsheet_cell))
    return table.assign(**{"Marker Position": places.first})


def _intervals(table: pd.DataFrame, places: Places, sequences: Iterable[str]) -> pd.DataFrame:
    """A table's rows by their bases, each cut where it crosses into another chromosome."""
    if not isinstance(table, pd.DataFrame) or not {"start", "end"} <= set(table.columns):
        raise TypeError("table must be a DataFrame with the columns start and end, as segments() is")
    rows = []
    names = distinct([*sequences, *map(str, table.get("sequence", ()))], bed_name)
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


def _write_tabs(table: pd.DataFrame, path: AnyPath, header: bool) -> None:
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
