"""Blocks of regular lines, which pandas splits and parses, several at a time."""

import io
import re
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd

_ROUNDS_RIGHTLY = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_AS_ZEROS = bytes.maketrans(b"123456789.,E", b"00000000000e")
_PIECE = 1 << 16  # characters; recoding makes several copies, which at this size stay in the cache
Plan = dict[str, Any]  # what is known so far, as arguments of `pandas.read_csv`
# A block in UTF-8, its number of lines, and its cells if it is regular.
_Parsed = tuple[bytes, int, pd.DataFrame | None]


def parsed_blocks(
    text: IO[str], size: int, separator: str, width: int, plan: Callable[[], Plan], threads: int
) -> Generator[_Parsed, None, None]:
    """The blocks of about `size` characters, in their order."""
    pending: deque[Future[_Parsed]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        while block := _next_block(text, size):
            work = partial(parsed, block, separator, width, plan())
            if threads == 1 or (len(block) < size and not pending):
                yield work()
                continue
            try:
                pending.append(pool.submit(work))
            except RuntimeError as error:  # no room for the thread's stack
                raise MemoryError from error
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _next_block(text: IO[str], size: int) -> bytes:
    """`size` characters, then what completes the last line, and the quotes in it if they close soon."""
    pieces = [text.read(min(_PIECE, size - start)).encode() for start in range(0, size, _PIECE)]
    lines = [text.readline().encode()]
    quotes = sum(piece.count(b'"') for piece in pieces + lines if b'"' in piece)
    while quotes % 2 and lines[-1] and len(lines) < 1000:
        lines.append(text.readline().encode())
        quotes += lines[-1].count(b'"')
    return b"".join(pieces + lines)


def parsed(block: bytes, separator: str, width: int, plan: Plan) -> _Parsed:
    """One block. It has no frame if a line is irregular, as a comment or a short row is."""
    block = block if block.endswith(b"\n") else block.rstrip(b"\x1a") + b"\n"
    pieces = np.array_split(np.frombuffer(block, np.uint8), 1 + len(block) // (8 * _PIECE))
    lines = sum(int(np.count_nonzero(piece == ord("\n"))) for piece in pieces)
    if b"#" in block and re.search(rb'(?m)^"?#(?!N|DIV|VALUE)', block):
        return block, lines, None
    common: dict[str, Any] = {"sep": r"\s+" if separator == " " else separator, "header": None}
    common |= {"keep_default_na": False, "skipinitialspace": b'"' in block, "low_memory": False}
    if not _ROUNDS_RIGHTLY and (b"0" * 16 in (shape := block.translate(_AS_ZEROS)) or b"0e" in shape):
        common["float_precision"] = "round_trip"  # the default is exact only for short numbers
    try:
        frame = pd.read_csv(io.BytesIO(block), date_format="ISO8601", **plan, **common)
        texts = plan.get("dtype") or ()
        lossy = [j for j in texts if frame[j].hasnans or not isinstance(frame[j].iat[0], str)]
        if lossy:  # NA may be a name, and so may 007
            frame[lossy] = pd.read_csv(io.BytesIO(block), usecols=lossy, dtype=object, **common)[lossy]
    except (ValueError, OverflowError, LookupError):
        return block, lines, None
    ends = lines - len(frame)  # empty lines at the end are the only ones that shift no row
    if frame.shape[1] != width or ends < 0 or not block.endswith(b"\n" * (ends + 1)):
        return block, lines, None
    if width - 1 in lossy or frame[width - 1].hasnans:  # a line may be short or empty
        text = block.decode()
        is_full = separator != " " and text.count(separator) == len(frame) * (width - 1)
        if not is_full or re.search(rf'\n[{re.escape(separator)}" ]+\n', f"\n{text}"):
            return block, lines, None
    return block, lines, frame
