"""The .xvg files of GROMACS, whose columns are named by Grace's labels and legends."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from pybasic.data.reading.options import Options
from pybasic.data.reading.points import numbered
from pybasic.data.reading.table import Row, Table, listed, tidy

COMMAND = re.compile(r"@\s+\w|@(?i:type|target|with|version) ")
_ERROR = " (error)"
_TEXT = re.compile(r'@\s*(title|[xy]axis\s+label|s\d+\s+legend|legend\s+string\s+\d+)\s+"(.*)"')
_MARKUP = re.compile(r"\\f\{.*?\}|\\[SsNx0-9]")


def names(above: list[str], width: int) -> list[str]:
    """The first is the x axis. Without legends the others are named after the y axis."""
    texts = {}
    for match in filter(None, map(_TEXT.match, above)):
        texts[re.sub(r"\D", "", match[1]) or match[1][0]] = tidy(_MARKUP.sub("", match[2]))
    common = texts.get("y") or texts.get("t") or "y"
    found = [texts.get(str(k)) or (common if width == 2 else f"{common} {k + 1}") for k in range(width - 1)]
    if found and any(re.match(r"(?i)@\s*type\s+xyd[xy]", line) for line in above):
        first = texts.get("0") or common
        found = [first, *(f"{first}{f' {k}' * (width > 3)}{_ERROR}" for k in range(1, width - 1))]
    return [*numbered([texts.get("x") or "x", *found])]


def adapt(table: Table, options: Options) -> Options:
    """Error bars are no sequences."""
    errors = [name for name in table.frame.columns if name.endswith(_ERROR)]
    table.notes += [f"Left out: {listed(errors)}."] * bool(errors)
    return replace(options, drop=(*options.drop, *errors))


def checked(rows: Iterable[Row]) -> Iterator[Row]:
    """Without Grace's commands. An & ends a set of data."""
    has_ended = False
    for number, cells in rows:
        mark = "".join(cells)[:1]
        if has_ended and mark not in "#@&":
            raise ValueError(f"line {number} starts a second set of data; save each set as a file")
        has_ended |= mark == "&"
        if mark not in ("@", "&"):
            yield number, cells
