"""Long names made short, so that they can still be told apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate

_WORD = re.compile(r"[^\W_]{1,12}[\W_]?|.")


def clipped(text: str, most: int, tail: bool = True) -> str:
    """On one line of at most so many characters. It keeps its start, and its `tail` if asked."""
    text, end = _one_line(text), most // 2 * tail
    return text if len(text) <= most else f"{text[: most - 1 - end]}…{text[len(text) - end :]}"


def shortened(names: Sequence[str], most: int) -> list[str]:
    """Each keeps the words at which it parts from the others. Those that are still alike are numbered."""
    lines = [_one_line(name) for name in names]
    if all(len(line) <= most for line in lines) and len(set(lines)) == len(lines):
        return lines
    words = [_WORD.findall(line) for line in lines]
    sequels = defaultdict(set)
    for line_words in words:
        for opening, word in zip(accumulate(line_words, initial=""), [*line_words, ""], strict=True):
            sequels[opening].add(word)
    short = []
    for line, line_words in zip(lines, words, strict=True):
        forks = [
            k
            for k, opening in enumerate(accumulate(line_words[:-1], initial=""))
            if len(sequels[opening]) > 1
        ]
        short.append(_around(line_words, forks, most) if forks and len(line) > most else clipped(line, most))
    counts = Counter(short)
    return [
        text if counts[text] == 1 else f"{clipped(text, most - len(str(j)) - 2)} #{j}"
        for j, text in enumerate(short)
    ]


def _around(words: list[str], forks: list[int], most: int) -> str:
    """The words at the forks, and as many as fit of those nearest to them."""
    kept = set(forks)
    nearest = sorted(range(len(words)), key=lambda k: (min(abs(k + 0.25 - fork) for fork in forks), -k))
    for k in nearest[:most]:  # the word before a fork often says what differs, as in "variant_a"
        if kept & {k - 1, k + 1} and len(_joined(words, kept | {k})) <= most:
            kept.add(k)
    return clipped(_joined(words, kept), most)


def _joined(words: list[str], kept: set[int]) -> str:
    return re.sub("[-_/.:, ]?…+", "…", "".join(word if k in kept else "…" for k, word in enumerate(words)))


def _one_line(text: str) -> str:
    return " ".join(text.splitlines()).replace("\t", " ")
