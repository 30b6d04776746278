"""UCSC's wiggle format. Positions count from 1, and each track is a sequence."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table

_DECLARATIONS = ("fixedStep", "variableStep", "track", "browser")


def read_wig(lines: Iterable[str], options: Options) -> Table:
    """A table of chromosome, start, end and a column for each track. A step without a span covers a base."""
    numbers = NumberReader(".", options.missing)
    tracks: dict[str, list[pd.DataFrame]] = {}
    name, declared = "value", None
    for is_declaration, group in groupby(_written(lines), lambda row: row[1].startswith(_DECLARATIONS)):
        rows = list(group)
        if not is_declaration:
            if declared is None:
                raise ValueError(f"line {rows[0][0]} has no fixedStep or variableStep line above it; add one")
            tracks.setdefault(name, []).append(_section(declared, rows, numbers))
        for number, line in rows if is_declaration else ():
            fields = {
                key: text.strip("\"'") for key, text in re.findall(r"""(\w+)=(".*?"|'.*?'|\S+)""", line)
            }
            declared = (number, line.split()[0], fields) if "Step" in line.split()[0] else None
            if line.startswith("track"):
                name = fields.get("name", "value")
                name += f" {len(tracks) + 1}" if name in tracks else ""
    if not tracks:
        raise ValueError("there are no values in it")
    frames = [pd.concat(sections).rename(columns={"value": name}) for name, sections in tracks.items()]
    frame = frames[0]
    for other in frames[1:]:
        frame = frame.merge(other, how="outer", on=["chromosome", "start", "end"])
    return Table(
        frame.astype({"chromosome": object}).rename_axis("line"),
        numbers,
        zero_based=False,
        notes=["A WIG file."],
    )


def _written(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    stripped = enumerate(map(str.strip, lines), 1)
    return ((number, line) for number, line in stripped if line and not line.startswith("#"))


def _section(
    declared: tuple[int, str, dict[str, str]], rows: list[tuple[int, str]], numbers: NumberReader
) -> pd.DataFrame:
    number, kind, fields = declared
    is_fixed = kind == "fixedStep"
    given = [fields.get("start", "" if is_fixed else "1"), fields.get("step", "1"), fields.get("span", "1")]
    if "chrom" not in fields or not all(re.fullmatch(r"[1-9][0-9]{0,11}", text) for text in given):
        raise ValueError(f"line {number} needs a chrom, and a start, step and span of 1 or more; correct it")
    first, step, span = map(int, given)
    width = 1 if is_fixed else 2
    cells = [line.split() for _, line in rows]
    values, is_text = numbers.parse(
        [cell for own in cells for cell in (own if len(own) == width else ["text"] * width)]
    )
    if is_text.any():
        wanted = "one number" if is_fixed else "a position and a number"
        raise ValueError(
            f"line {rows[is_text.argmax() // width][0]} is not {wanted}, as {kind} needs; correct it"
        )
    start = first + step * np.arange(len(rows), dtype=float) if is_fixed else values[::2]
    columns = {"start": start, "end": start + span - 1, "value": values[width - 1 :: width]}
    return pd.DataFrame({"chromosome": fields["chrom"], **columns}, index=[place for place, _ in rows])
