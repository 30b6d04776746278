"""The lines that some formats put above their table, however many there are."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_SAM = re.compile(r"@(HD|SQ|RG|PG|CO)[\t,; ]")
_BROWSER = re.compile(r"browser +(position|hide|pack|dense|full|squish)|track\s+\w+=")
_ANNOTATION = re.compile(r"#(group|datatype|default)\b.?[,;\t]")  # InfluxDB
_KEPT_COMMENTS = 4  # the last ones may be a header


@dataclass(frozen=True)
class Opening:
    """The number of lines to pass over, and the format that they show: GATK, Illumina, track or WIG."""

    lines: int
    format: str | None = None


def find_opening(lines: Iterable[str]) -> Opening:
    """Reads up to the first line that belongs to the table."""
    found, count = Opening(0), 0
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
        elif line.strip() and not line.startswith("#"):
            break
    return (
        Opening(0)
        if found == Opening(0, "Illumina")
        else Opening(max(found.lines, count - _KEPT_COMMENTS), found.format)
    )
