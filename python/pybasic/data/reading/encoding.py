"""One pass over a text file's bytes, which finds its encoding and refuses it early if it is too large."""

import codecs
import re
from collections.abc import Callable
from functools import partial
from typing import IO

from pybasic.data.reading import limits

_BLOCK_BYTES = 1 << 18  # it stays in the cache
_SAMPLED_BLOCKS = 16  # the start of one stands for so many
_SAMPLE_BYTES = 1 << 16
_MARKS = {  # the mark of UTF-32 starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [*(f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 932, 949)), "gb18030", "big5", "mac_roman"]


def undecodable(encoding: str | None) -> ValueError:
    return ValueError(f"the text is not valid {encoding}; name its encoding, as in encoding='cp1252'")


def survey(file: IO[bytes], encoding: str | None, share_read: Callable[[], float]) -> tuple[str, bool, int]:
    """The encoding, whether it is a guess, and about how many lines there are."""
    encoding = encoding or _marked(file.read(1000))
    file.seek(0)
    size = lines = cells = unbroken = 0
    foreign = b""  # the words that are not ASCII, in case the file is not UTF-8
    utf8, is_utf8 = codecs.getincrementaldecoder("utf-8")(), True
    for number, block in enumerate(iter(partial(file.read, _BLOCK_BYTES), b"")):
        if not encoding and b"\0" in block:
            raise ValueError("this is not text, .xlsx, Parquet or .npy; save the table as one of those")
        if number % _SAMPLED_BLOCKS == 0:
            sample = block[:_SAMPLE_BYTES]
            breaks = max(sample.count(b"\n"), sample.count(b"\r"))
            marks = breaks + max(map(sample.count, b",;\t|"))
        scale = len(block) / len(sample)
        size, lines = size + len(block), lines + int(scale * breaks)
        cells += int(scale * marks)
        unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
        if unbroken > limits.MAX_LINE_BYTES:
            raise ValueError(f"a line is over {limits.MAX_LINE_BYTES / 1e6:.0f} MB long; is it a table?")
        limits.check_unpacked(size / share_read())
        if (number + 1).bit_count() == 1:  # at the start, and whenever the size has doubled
            limits.check_cells((lines + 1) / share_read(), cells / (lines + 1))
        if not encoding and not block.isascii():
            try:
                utf8.decode(block)
            except UnicodeDecodeError:
                is_utf8 = False
            if len(foreign) < _SAMPLE_BYTES:
                foreign += b" ".join(x for x in re.split(rb"[\t\n\r,;]", block) if not x.isascii()) + b" "
    if encoding or (is_utf8 and not utf8.getstate()[0]):
        return encoding or "utf-8", False, lines + 1
    return _code_page(foreign[:_SAMPLE_BYTES]), True, lines + 1


def _marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of ASCII in UTF-16."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[:1000:2], start[1:1000:2]
    for high, low, encoding in [(odd, even, "utf-16-le"), (even, odd, "utf-16-be")]:
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _code_page(words: bytes) -> str:
    """Western accents stand among ASCII letters. Other scripts come in runs, which a detector can judge."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        if re.search(rb"[\xc2\xc3][\x80-\xbf]", words):
            raise ValueError("the text mixes UTF-8 with another encoding; save it again as UTF-8")
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "latin-1"
