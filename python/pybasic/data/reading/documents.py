"""JSON: its limits, and which program wrote it."""

import json
import re
from typing import IO, Any

import numpy as np

from pybasic._memory import require_memory
from pybasic.data.reading import limits
from pybasic.data.reading.encoding import undecodable
from pybasic.data.reading.formats import (
    benchmark_action,
    cloudwatch,
    google_benchmark,
    prometheus,
    pytest_benchmark,
)
from pybasic.data.reading.options import Options
from pybasic.data.reading.points import FileContext, Point, table_of
from pybasic.data.reading.table import Table

_FORMATS = (prometheus, cloudwatch, benchmark_action, pytest_benchmark, google_benchmark)
_SCRIPT = r"\s*(window\.BENCHMARK_DATA\s*=)?"
_START = re.compile(_SCRIPT + r'\s*(\{\s*["}]|\[\s*([{\["\]]|-?\d[\d.eE+-]*\s*,))')
_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?')
_BLOCK_BYTES = 1 << 22
_PARSED_BYTES = 40  # of memory for each byte of the text


def is_json(start: bytes) -> bool:
    """Whether a file that starts so is."""
    return bool(_START.match(start.decode(json.detect_encoding(start), "ignore")))


class Documents:
    """Gathers the points in the files of one program."""

    def __init__(self, options: Options) -> None:
        if options.layout not in (None, "wide"):
            raise ValueError("JSON names its own sequences; leave out layout and sequence")
        self._options, self._format = options, ""
        self._points: list[Point] = []
        self._notes: list[str] = []
        self._doubts: list[str] = []

    def add(self, file: IO[bytes], name: str) -> None:
        """The `name` stands in for a commit or a metric that the file does not name."""
        document = _parsed(_text(file, self._options.encoding))
        module = next((module for module in _FORMATS if module.suits(document)), None)
        if module is None:
            raise ValueError(
                f"this is JSON, but not that of {', '.join(own.NAME for own in _FORMATS[:-1])} or "
                f"{_FORMATS[-1].NAME}; save its table as CSV"
            )
        if self._format not in ("", module.NAME):
            raise ValueError(f"it is from {module.NAME} and others are from {self._format}; read them apart")
        self._format = module.NAME
        context = FileContext(name, self._options.named.get("value"), self._notes, self._doubts)
        try:
            self._points += module.points(document, context)
        except (LookupError, TypeError, AttributeError) as error:
            fault = f"it lacks {error}" if isinstance(error, KeyError) else "a field is of another kind"
            raise ValueError(
                f"this is not JSON as {module.NAME} writes it ({fault}); export it again"
            ) from error

    def table(self) -> Table:
        """A column for each series."""
        table = table_of(self._points, self._options)
        table.notes[:0] = [f"JSON from {self._format}.", *dict.fromkeys(self._notes)]
        table.format, table.doubts = self._format, self._doubts
        return table


def _text(file: IO[bytes], encoding: str | None) -> str:
    content = bytearray()
    while block := file.read(_BLOCK_BYTES):
        content += block
        limits.check_unpacked(len(content))
        if len(content) > limits.MAX_LINE_BYTES:
            raise ValueError(
                f"the JSON is over {limits.MAX_LINE_BYTES / 1e6:.0f} MB long; export it in parts"
            )
    require_memory(_PARSED_BYTES * len(content), "the JSON")
    encoding = encoding or json.detect_encoding(bytes(content[:4]))
    try:
        return content.decode(encoding).removeprefix("\ufeff")
    except UnicodeError:
        raise undecodable(encoding) from None


def _parsed(text: str) -> Any:
    marks = np.frombuffer(re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    if np.where(np.isin(marks, list(b"[{")), 1, -1).cumsum().max(initial=0) > limits.MAX_NESTING:
        raise ValueError(
            f"the JSON is nested over {limits.MAX_NESTING} deep; is it an export of measurements?"
        )
    try:
        return json.loads(re.sub(rf"\A{_SCRIPT}", lambda x: re.sub(r"\S", " ", x[0]), text).rstrip("; \r\n"))
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            cure = "keep one JSON document in each file, or save the table as CSV"
            raise ValueError(f"line {error.lineno} goes on after the end of the JSON; {cure}") from None
        raise ValueError(f"the JSON is truncated or damaged ({error}); copy it again") from None
