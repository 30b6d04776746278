"""Blocks of regular lines, which pandas splits and parses, several at a time."""

import io
import re
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pandas as pd

_ROUNDS_RIGHTLY = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_AS_ZEROS = str.maketrans("123456789.,E", "00000000000e")
_Parsed = tuple[str, int, pd.DataFrame | None]  # a block, its number of lines, and its cells if it is regular


@dataclass(frozen=True)
class Plan:
    """What is known so far: the columns of text, those of ISO dates, and the spellings of numbers."""

    width: int
    texts: dict[Any, Any]
    dates: list[int]
    decimal: str | None
    missing: list[str]


def parsed_blocks(
    text: IO[str], size: int, separator: str, plan: Callable[[], Plan], threads: int
) -> Generator[_Parsed, None, None]:
    """The blocks of about `size` characters, in their order."""
    pending: deque[Future[_Parsed]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        while block := text.read(size):
            if threads == 1 or (len(block) < size and not pending):
                yield parsed(block + _rest(block, text), separator, plan())
                continue
            try:
                pending.append(pool.submit(parsed, block + _rest(block, text), separator, plan()))
            except RuntimeError as error:  # no room for the thread's stack
                raise MemoryError from error
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _rest(block: str, text: IO[str]) -> str:
    """What completes the last line, and the quotes in it if they close soon."""
    lines = [text.readline()]
    quotes = lines[0].count('"') + (block.count('"') if '"' in block else 0)
    while quotes % 2 and lines[-1] and len(lines) < 1000:
        lines.append(text.readline())
        quotes += lines[-1].count('"')
    return "".join(lines)


def parsed(block: str, separator: str, plan: Plan) -> _Parsed:
    """One block. It has no frame if a line is irregular, as a comment or a short row is."""
    block = block if block.endswith("\n") else block.rstrip("\x1a") + "\n"
    raw = block.encode()
    lines = int(np.count_nonzero(np.frombuffer(raw, np.uint8) == ord("\n")))
    if "#" in block and re.search(r'(?m)^"?#(?!N|DIV|VALUE)', block):
        return block, lines, None
    common: dict[str, Any] = {"sep": r"\s+" if separator == " " else separator, "header": None}
    common |= {"keep_default_na": False, "skipinitialspace": '"' in block, "low_memory": False}
    if not _ROUNDS_RIGHTLY and ("0" * 16 in (shape := block.translate(_AS_ZEROS)) or "0e" in shape):
        common["float_precision"] = "round_trip"  # the default is exact only for short numbers
    try:
        frame = pd.read_csv(
            io.BytesIO(raw),
            dtype=plan.texts or None,  # with any mapping, pandas makes a Series of each column
            na_values=plan.missing,
            decimal=plan.decimal or "\x1e",  # while it is unknown, fractions stay text
            parse_dates=plan.dates,
            date_format="ISO8601",
            **common,
        )
        lossy = [j for j in plan.texts if frame[j].hasnans or not isinstance(frame[j].iat[0], str)]
        if lossy:  # NA may be a name, and so may 007
            frame[lossy] = pd.read_csv(io.BytesIO(raw), usecols=lossy, dtype=object, **common)[lossy]
    except (ValueError, OverflowError, LookupError):
        return block, lines, None
    ends = lines - len(frame)  # empty lines at the end are the only ones that shift no row
    if frame.shape[1] != plan.width or ends < 0 or not block.endswith("\n" * (ends + 1)):
        return block, lines, None
    if plan.width - 1 in lossy or frame[plan.width - 1].hasnans:  # a line may be short or empty
        is_full = separator != " " and block.count(separator) == len(frame) * (plan.width - 1)
        if not is_full or re.search(rf'\n[{re.escape(separator)}" ]+\n', f"\n{block}"):
            return block, lines, None
    return block, lines, frame
