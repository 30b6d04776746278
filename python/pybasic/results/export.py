"""Results as files for other tools: SEG, BED and CSV. Each is written whole or not at all."""

import csv
import re
import unicodedata
import urllib.parse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._arrays import Matrix
from pybasic._atomic import AnyPath, atomic_file
from pybasic._types import Ints
from pybasic.data.labels import out_of_order, run_starts
from pybasic.data.panel import BASES_PER_UNIT, Panel
from pybasic.results.sums import Cells

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")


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
    places, least = _Places(result.panel, unit), 2 if _checks.switch("widen", widen) else 1
    if markers is not None:
        if widen:
            raise ValueError("a widened segment does not end at a marker; write one file with each option")
        if Path(markers).expanduser().resolve() == Path(path).expanduser().resolve():
            raise ValueError(f"the segments and the markers would both go to {path}; give each its own file")
        places.as_markers()
        _write_tabs(_marker_table(result.panel, places), markers, header=True)
    table = _segments(result, places, least)
    table["ID"] = table["ID"].map(_distinct(result.panel.names, _seg_name))
    _write_tabs(table, path, header=True)


def write_bed(
    result: Segmented, path: AnyPath, *, table: pd.DataFrame | None = None, unit: str | None = None
) -> None:
    """Writes segments as BED, whose coordinates are 0-based and half-open.

    With a `table`, writes its rows instead: the positions from `start` up to `end`.
    """
    places = _Places(result.panel, unit)
    if table is None:
        rows = _segments(result, places)
        names = rows["ID"].map(_distinct(result.panel.names, _bed_name))
        rows = rows.assign(name=names, score=np.rint(1000 * rows["seg.mean"].abs().clip(upper=1)).astype(int))
    else:
        rows = _intervals(table, places, result.panel.names)
    order = np.lexsort((rows["loc.end"], rows["loc.start"], rows["chrom"].map(places.rank)))
    rows["loc.start"] -= 1
    _write_tabs(rows.iloc[order][["chrom", "loc.start", "loc.end", "name", "score"]], path, header=False)


def write_table(frame: pd.DataFrame, path: AnyPath) -> None:
    """Writes a CSV table in which no text can run as a spreadsheet's formula."""
    safe = frame.rename(columns=_spreadsheet_cell)
    for name, column in safe.items():
        if column.dtype.kind == "O":
            safe[name] = column.astype(object).map(_spreadsheet_cell)
    text = safe.to_csv(index=False, lineterminator="\r\n")
    with atomic_file(path) as file:
        file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))  # Excel needs the mark for UTF-8


class _Places:
    """Each position's chromosome, and its first and last base, counted from 1.

    Without chromosomes the groups stand in, or else "1". Without coordinates a position's number does.
    """

    def __init__(self, panel: Panel, unit: str | None) -> None:
        labels, length = panel.labels, panel.shape[0]
        bases = BASES_PER_UNIT[_checks.choice("unit", panel.unit if unit is None else unit, BASES_PER_UNIT)]
        given = labels.get("chromosome", np.ones(length, int) if panel.groups is None else panel.groups)
        codes, names = pd.factorize(np.asarray(given))
        written = _distinct(map(str, names), _chromosome_name)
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
        self.first = self.last = np.concatenate([_without_overlap(run, run)[0] for run in runs])


def _marker_table(panel: Panel, places: _Places) -> pd.DataFrame:
    """Markers have their probes' names if those are all there and distinct, and else that of their place."""
    probes = panel.labels.get("probe")
    names = [] if probes is None or probes.hasnans else [_seg_name(str(probe)) for probe in probes]
    if len(set(names)) < panel.shape[0]:
        names = [f"{name}:{base}" for name, base in zip(places.chromosome, places.first, strict=True)]
    return pd.DataFrame(
        {"Marker Name": names, "Chromosome": places.chromosome, "Marker Position": places.first}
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


def _segments(result: Segmented, places: _Places, least: int = 1) -> pd.DataFrame:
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
            first[run], last[run] = _without_overlap(first[run], last[run], least)
        mean = np.add.reduceat((values * weights)[probes], starts)
        mean /= np.add.reduceat(weights[probes], starts)
        parts.append((np.full(len(starts), name, dtype=object), chromosome, first, last, counts, mean))
    columns = [np.concatenate([part[k] for part in parts] or [np.empty(0, int)]) for k in range(6)]
    names = ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]
    return pd.DataFrame(dict(zip(names, columns, strict=True)))


def _without_overlap(first: Ints, last: Ints, least: int = 1) -> tuple[Ints, Ints]:
    """Gives each segment at least `least` bases, and ends it before the next starts."""
    steps = least * np.arange(len(first))
    first = np.maximum.accumulate(first - steps) + steps
    return first, np.maximum(first + least - 1, np.minimum(last, np.append(first[1:] - 1, last[-1])))


def _intervals(table: pd.DataFrame, places: _Places, sequences: Iterable[str]) -> pd.DataFrame:
    """A table's rows by their bases, each cut where it crosses into another chromosome."""
    if not isinstance(table, pd.DataFrame) or not {"start", "end"} <= set(table.columns):
        raise TypeError("table must be a DataFrame with the columns start and end, as segments() is")
    rows, names = [], _distinct([*sequences, *map(str, table.get("sequence", ()))], _bed_name)
    for k, row in enumerate(table.to_dict("records")):
        start, end = int(row["start"]), int(row["end"])
        if not 0 <= start < end <= len(places.first):
            raise ValueError(f"row {k} of the table is [{start}, {end}), which is not within the data")
        name = (
            names[str(row["sequence"])]
            if "sequence" in row
            else _bed_name(f"{row.get('kind', 'region')}_{k + 1}")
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


def _distinct(names: Iterable[str], clean: Callable[[str], str]) -> dict[str, str]:
    """Each name's cleaned form, numbered where cleaning would make two alike."""
    cleaned = {name: clean(name) for name in names}
    taken = {name for name in cleaned if cleaned[name] == name}
    for name, text in cleaned.items():
        number = 1
        while name != text and cleaned[name] in taken:
            number += 1
            cleaned[name] = f"{text}_{number}"
        taken.add(cleaned[name])
    return cleaned


def _seg_name(name: str) -> str:
    """No tab, line break or quote, and no # in front, which would make the line a comment."""
    return re.sub(r'^#|[^\S ]|["\x00-\x1f]', "_", name) or "_"


def _bed_name(name: str) -> str:
    """Printable ASCII without spaces, within BED's 255 characters. Other scripts are percent-encoded."""
    letters = (_without_accent(letter) for letter in unicodedata.normalize("NFC", name))
    text = re.sub(r'[\s\x00-\x1f\x7f"]', "_", "".join(letters))
    return re.sub(r"[^!-~]+", lambda run: urllib.parse.quote(run[0], errors="replace"), text)[:245] or "_"


def _without_accent(letter: str) -> str:
    bare = "".join(c for c in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(c))
    return bare if bare.isascii() else letter


def _chromosome_name(name: str) -> str:
    """Dots and hyphens stay, since references use them, as in GL000192.1."""
    return re.sub(r"[^\w.-]", "_", _bed_name(name))


def _spreadsheet_cell(cell: Any) -> Any:
    if isinstance(cell, list | tuple | np.ndarray):
        items = (re.sub("%(?=3B|25)", "%25", str(_spreadsheet_cell(item))) for item in cell)
        return ";".join(item.replace(";", "%3B") for item in items)
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
