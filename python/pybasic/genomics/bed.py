"""BED files of genes, regions and bands."""

import gzip
import re
import zlib
from pathlib import Path

import pandas as pd

from pybasic._atomic import AnyPath

_COLUMNS = ["chromosome", "start", "end", "gene"]
_BAND = re.compile(r"\w*([pq])[\dA-H.]*\s*")


def read_genes(source: AnyPath | pd.DataFrame) -> pd.DataFrame:
    """The chromosome, start, end and name in each row of a BED file, or of a table's first four columns."""
    if isinstance(source, pd.DataFrame):
        named = source[_COLUMNS] if set(_COLUMNS) <= set(source.columns) else source
        rows = [(f"row {k} of the genes", list(row)) for k, row in enumerate(named.itertuples(index=False))]
    else:
        rows = _lines(Path(source).expanduser())
    if not rows:
        raise ValueError("there are no genes in the file or table; give a row for each")
    return pd.DataFrame([_gene(place, cells) for place, cells in rows], columns=_COLUMNS)


def read_regions(source: AnyPath | pd.DataFrame) -> pd.DataFrame:
    """The same without the names, which the rows need not have."""
    if isinstance(source, pd.DataFrame):
        named = source[_COLUMNS[:3]] if set(_COLUMNS[:3]) <= set(source.columns) else source
        rows = [(f"row {k} of the regions", list(row)) for k, row in enumerate(named.itertuples(index=False))]
    else:
        rows = _lines(Path(source).expanduser())
    found = [
        _gene(place, [*cells[:3], "."], "a region; give its chromosome, start and end")
        for place, cells in rows
    ]
    return pd.DataFrame(found, columns=_COLUMNS).drop(columns="gene")


def _lines(path: Path) -> list[tuple[str, list[str]]]:
    content = path.read_bytes()
    try:
        text = (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode("utf-8-sig")
    except (UnicodeDecodeError, EOFError, gzip.BadGzipFile, zlib.error):
        raise ValueError(f"{path} is not a BED file; give text in UTF-8, plain or gzipped") from None
    rows = [
        (f"line {number} of {path}", line.split("\t" if "\t" in line else None))
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip() and not line.startswith(("#", "track ", "track\t", "browser "))
    ]
    has_header = rows and len(rows[0][1]) > 1 and "start" in rows[0][1][1].lower()
    return rows[1:] if has_header else rows


def _gene(
    place: str, cells: list[str], wanted: str = "a gene; give its chromosome, start, end and name"
) -> tuple[str, int, int, str]:
    try:
        start = int(cells[1])
        end = int(cells[2])
        name = "" if pd.isna(cells[3]) else str(cells[3]).strip()
        if name and 0 <= start <= end < 2**53:
            return str(cells[0]).strip(), start, end, name
    except (IndexError, ValueError, TypeError, OverflowError):
        pass
    raise ValueError(f"{place} is not {wanted}, as BED does")


def read_bands(path: Path) -> pd.DataFrame:
    """The `chromosome`, `start`, `end` and `arm` of each band with a name such as p36.33, 1p36.33 or 1p."""
    rows = [(place, cells) for place, cells in _lines(path) if len(cells) > 3 and _BAND.fullmatch(cells[3])]
    if not rows:
        raise ValueError(
            f"{path} has no bands; give each its chromosome, start, end and a name such as p36.33, "
            "as UCSC's cytoBand.txt does"
        )
    found = [_gene(place, cells, "a band; give its chromosome, start, end and name") for place, cells in rows]
    bands = pd.DataFrame(found, columns=_COLUMNS)
    return bands.assign(arm=bands.pop("gene").str.extract(_BAND)[0])
