"""The lines that some formats put above their table, however many there are."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pybasic.data.reading.formats import commented, plumed, xvg
from pybasic.data.reading.table import Row

_SAM = re.compile(r"@(HD|SQ|RG|PG|CO)[\t,; ]")
_BROWSER = re.compile(r"browser +(position|hide|pack|dense|full|squish)|track\s+\w+=")
_ANNOTATION = re.compile(r"#(group|datatype|default)\b.?[,;\t]")  # InfluxDB
_KEPT_COMMENTS = 4  # the last ones may be a header


@dataclass(frozen=True)
class Opening:
    """The number of lines to pass over, and what they show.

    Attributes:
        format: GATK, Illumina, track or WIG; or PLUMED, xvg or "commented", whose cells spaces part.
        names: Those that they give the columns.
        roles: As in `Table`.
    """

    lines: int
    format: str | None = None
    names: list[str] = field(default_factory=list)
    roles: dict[str, int] | None = None

    def data(self, rows: Iterator[Row]) -> Iterator[Row]:
        """The rows, less any later lines like the opening's."""
        if not self.names:
            return rows
        rows = xvg.checked(rows) if self.format == "xvg" else plumed.checked(rows, self.names)
        return (row for row in rows if not "".join(row[1][:1]).startswith("#"))


def find_opening(lines: Iterable[str]) -> Opening:
    """Reads up to the first line that belongs to the table."""
    found, count = Opening(0), 0
    above: list[str] = []
    for count, line in enumerate(lines):
        line = line.lstrip('"')
        if line.startswith(("fixedStep", "variableStep")) and "chrom=" in line:
            return Opening(0, "WIG")
        if found.format == "Illumina" or line.startswith("[Header]"):
            found = Opening(0, "Illumina")
            if line.startswith("[Data]"):
                return Opening(count + 1, "Illumina")
        elif _SAM.match(line) or _BROWSER.match(line):
            found = Opening(count + 1, "GATK" if line[0] == "@" else "track")
        elif _ANNOTATION.match(line):
            found = Opening(count + 1)
        elif line.startswith("#") or xvg.COMMAND.match(line):
            above.append(line)
        elif line.strip():
            if above and found == Opening(0) and (named := _with_names(above, line, count)):
                return named
            break
    return (
        Opening(0)
        if found == Opening(0, "Illumina")
        else Opening(max(found.lines, count - _KEPT_COMMENTS), found.format)
    )


def _with_names(above: list[str], line: str, count: int) -> Opening | None:
    """The opening of a table whose header is in the `count` lines above its first `line`."""
    if names := plumed.names(above):
        if len(names) != (width := len(line.split())):
            raise ValueError(f"line {count + 1} has {width} cells and FIELDS has {len(names)}; correct it")
        return Opening(count, "PLUMED", names, {"label": 0} if names[0] == "time" else None)
    if any(text[0] == "@" for text in above):
        return Opening(count, "xvg", xvg.names(above, len(line.split())), {"label": 0})
    return Opening(count, "commented", commented.names(above, line)) if commented.suits(above, line) else None
