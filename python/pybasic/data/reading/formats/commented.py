"""Names in the comments above columns that spaces part, as NumPy, LAMMPS and NOAA write them."""

import re

from pybasic.data.naming import is_named
from pybasic.data.reading.numbers import NumberReader

_NAME = re.compile(r"[^\s,]+(?: +[(\[][^()\[\]]*[)\]])?")  # with any unit
_PROSE = re.compile(r"(?i) (by|the|of|with|from|is|was|for|and) | = |: |[.:]$")
_NO_NAME = re.compile(r"^#+( data_fields:)?|\([^()=]*=[^()]*\)")  # as (-999.99 = no data)
_HEADING_LINES = 3


def suits(above: list[str], line: str) -> bool:
    """Whether the `line` is data, and the comment above it is no header with cells like the line's own."""
    if not above or not re.match(r"#+(\s|$)", above[-1]) or ("\t" in line and "\t" in above[-1]):
        return False
    numbers, cells = NumberReader(None, ()), line.split()
    if len(cells) < 2 or re.search('[,;|"]', line) or ("\t" in line and len(line.split("\t")) != len(cells)):
        return False
    is_data = all(re.search(r"\d|^chr[MXY]", cell) or numbers.is_missing(cell) for cell in cells)
    is_data |= any("." in cell and numbers.is_number(cell) for cell in cells)
    return "data_fields:" in above[-1] or (is_data and 2 * sum(map(numbers.is_text, cells)) <= len(cells))


def names(above: list[str], line: str) -> list[str]:
    """Those of a comment with one for each cell, or else the words that stand above each cell; or none."""
    cells = list(re.finditer(r"\S+", line.expandtabs()))
    lines = [_NO_NAME.sub(lambda x: " " * len(x[0]), text.rstrip()) for text in above[-8:]]
    lines = [text.expandtabs() for text in lines if re.search(r"[^\W\d]", text)][-_HEADING_LINES:]
    fitting = [found for text in lines for found in _readings(text) if len(found) == len(cells)]
    timed = [found for found in fitting if is_named("clock", found[0])]
    if timed or (lines and any(found in fitting for found in _readings(lines[-1]))):
        return (timed or [found for found in fitting if found[-1][0] not in "(["] or fitting)[-1]
    words: list[list[str]] = [[] for _ in cells]
    for text in reversed(lines):
        if len(re.findall(r"  +\S", text)) < 2:
            break
        for word in reversed(list(re.finditer(r"\S+", text))):
            gaps = [max(cell.start() - word.end(), word.start() - cell.end()) for cell in cells]
            words[gaps.index(min(gaps))].insert(0, word[0].lstrip("#"))
    return [" ".join(own).replace("- ", "-") for own in words] if any(words) else []


def _readings(text: str) -> list[list[str]]:
    wide = [re.split(r"\s{2,}", text.strip())]
    return wide if _PROSE.search(text) else [_NAME.findall(text), *wide]
