"""What a fit has to say about itself, as a sentence and as a record."""

from typing import Any

import numpy as np


class Note(str):
    """A sentence that also keeps what it is about, so that a report need not parse it.

    Attributes:
        topic: What it is about, in a word or two, such as "cycle".
        option: The argument that switches it, or None.
        figures: The values behind the sentence: None, booleans, numbers, text and lists of these.
    """

    topic: str
    option: str | None
    figures: dict[str, Any]

    def __new__(cls, text: str, /, topic: str, option: str | None = None, **figures: object) -> "Note":
        note = super().__new__(cls, text)
        note.topic, note.option = topic, option
        note.figures = {name: _plain(value) for name, value in figures.items()}
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """For pickle and copy, which restore the attributes afterwards."""
        return str(self), self.topic


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise TypeError(f"a note's figures are numbers, text and lists of them, not a {type(value).__name__}")
