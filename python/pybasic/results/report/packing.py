"""Series of numbers in few bytes. assets/unpack.js is the other half."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from pybasic._types import Floats

_MOST_STEPS = 2.0**50  # so that a browser's doubles hold every difference exactly


def round_step(limit: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is within the limit."""
    limit = min(max(limit, 1e-300), 1e300)
    power = math.floor(math.log10(limit))
    return max(step for k in (0.5, 1, 2, 5) if (step := float(f"{k}e{power}")) <= limit)


class Packer:
    """Compresses one series after another into one stream."""

    def __init__(self) -> None:
        self._stream, self._offset = zlib.compressobj(level=3), 0
        self._chunks: list[bytes] = []

    def add(self, values: Floats, step: float) -> dict[str, Any]:
        """Rounds to multiples of `step`, and returns what unpacks them.

        A code is 0 for a missing value. The others are 1, 2, 3, 4... for a move of 0, −1, 1, −2... steps.
        All the codes' lowest bytes come first, then their second bytes, as far as any code needs.
        """
        seen = np.isfinite(values)
        step = max(step, round_step(float(np.abs(values[seen]).max(initial=0)) / _MOST_STEPS * 2.5))
        moves = np.diff(np.rint(values[seen] / step).astype(np.int64), prepend=0)
        codes = np.zeros(len(values), "<u8")
        codes[seen] = 2 * np.abs(moves) + (moves >= 0)
        width = -(-int(codes.max()).bit_length() // 8)
        planes = codes.view(np.uint8).reshape(-1, 8).T[:width].tobytes()
        self._chunks.append(self._stream.compress(planes))
        self._offset += len(planes)
        return {"offset": self._offset - len(planes), "width": width, "step": step}

    def finish(self) -> str:
        return base64.b64encode(b"".join([*self._chunks, self._stream.flush()])).decode()


def packed_text(text: str) -> str:
    return base64.b64encode(zlib.compress(text.encode())).decode()
