"""The rows of a file that is being written, and those of standard input as they come."""

import codecs
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pybasic._arrays import evolve
from pybasic.data.panel import Panel
from pybasic.data.reading import documents, read
from pybasic.data.reading.source import magic_of

_BLOCK_BYTES = 1 << 20
_OPENING = 50  # lines from which a stream's names, separator and order of dates are found


def of_file(path: Path, reading: Mapping[str, Any]) -> Panel:
    """Rows without a date or label get their numbers, since a file only grows."""
    content = path.read_bytes()  # once, since it may grow meanwhile
    whole = (
        content
        if _is_packed(content) or documents.is_json(content[:400])
        else _whole_lines(content, reading.get("encoding"))
    )
    if whole and content[len(whole) :].strip(b" \t\0"):
        warnings.warn(f"the last line of {path} has no line end, so it is left for a later run", stacklevel=1)
    return numbered(_parsed(whole or content, str(path), reading), 0)


def numbered(panel: Panel, first: int) -> Panel:
    """With the rows' numbers as labels, unless they have dates or labels."""
    if "date" in panel.labels or "label" in panel.labels:
        return panel
    return evolve(panel, labels=panel.labels.assign(label=first + np.arange(panel.shape[0])))


def of_stream(reading: Mapping[str, Any], least: int | None) -> Iterator[Panel]:
    """The rows that have arrived, as soon as they have. The first batch has `least`, or all if that is None.

    Each later one is read below the stream's opening, so that all are read alike.
    """
    reading = {**reading, "sort": False}
    blocks = _blocks()
    panel, content = _first_batch(blocks, reading, least)
    yield panel
    lines = content.splitlines(keepends=True)
    kept, count = _OPENING + (reading.get("skip") or 0), len(lines)
    for block in blocks:
        lines = lines[:kept] + lines[kept:][-1:]  # a return needs the row before it
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # those of the first batch would come again and again
            above = b"".join(lines)
            known = _parsed(above, "standard input", reading).shape[0]
            panel = _parsed(above + block, "standard input", reading, count - len(lines))
        count += block.count(b"\n")
        if panel.shape[0] > known:
            yield part(panel, slice(known, None))
            lines += block.splitlines(keepends=True)


def part(panel: Panel, rows: slice) -> Panel:
    return Panel(values=panel.values[rows], names=panel.names, labels=panel.labels.iloc[rows])


def _first_batch(
    blocks: Iterator[bytes], reading: Mapping[str, Any], least: int | None
) -> tuple[Panel, bytes]:
    content = bytearray()
    for block in blocks:
        content += block
        if least is not None and _has_rows(bytes(content), reading, least):
            break
    return _parsed(bytes(content), "standard input", reading), bytes(content)


def _has_rows(content: bytes, reading: Mapping[str, Any], least: int) -> bool:
    if (lines := content.count(b"\n")) < least:
        return False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _parsed(content, "standard input", reading).shape[0] >= least
    except ValueError:  # a header alone, or too few dates to tell their order
        if lines > least + _OPENING + (reading.get("skip") or 0):
            raise
        return False


def _blocks() -> Iterator[bytes]:
    """Whole lines of standard input. Its end also ends a line."""
    if sys.stdin is None or sys.stdin.isatty():
        raise ValueError("nothing is piped in; give a file's name instead of -")
    rest, is_first = b"", True
    while block := os.read(sys.stdin.fileno(), _BLOCK_BYTES):
        if is_first and (_is_packed(block) or b"\0" in block[:12]):
            raise ValueError("only plain text such as UTF-8 can be followed; give the file's name, not -")
        lines, end, rest = (rest + block).rpartition(b"\n")
        is_first = False
        if end:
            yield lines + end
    if rest.strip():
        yield rest + b"\n"


def _is_packed(content: bytes) -> bool:
    return content.startswith(b"\x1f\x8b") or magic_of(content[:12]) in (b"\x93NUM", b"PAR1", b"PK\3\4")


def _whole_lines(content: bytes, encoding: str | None) -> bytes:
    end = max(content.rfind(b"\n"), content.rfind(b"\r")) + 1
    if content.startswith(codecs.BOM_UTF16_LE) or b"\0" in content[:12] or "16" in (encoding or ""):
        width = 4 if b"\0\0" in content[:8] else 2
        end += -end % width  # to the end of that character
    return content[:end]


def _parsed(content: bytes, name: str, reading: Mapping[str, Any], left_out: int = 0) -> Panel:
    """`left_out` lines came before the last ones, and count in a message."""
    try:
        return read(io.BytesIO(content), **reading)
    except ValueError as error:
        text = re.sub(r"(?<=\bline )\d[\d,]*\b", lambda line: _moved(line[0], left_out), str(error))
        raise ValueError(text.replace("the stream:", f"{name}:", 1)) from error


def _moved(line: str, by: int) -> str:
    return f"{int(line.replace(',', '')) + by:,}" if by else line
