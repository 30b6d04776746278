"""The words of `Result.summary`."""

import re
import textwrap
from collections.abc import Iterable, Mapping

from pybasic._notes import Note
from pybasic._wording import counted
from pybasic.data.panel import Panel

_WIDTH = 100


class Text(str):
    """A string that a REPL or a notebook shows as it prints."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def size_of(panel: Panel) -> str:
    groups = len(panel.group_edges) - 1
    parts = f" in {groups:,} groups" if groups > 1 else ""
    return f"{counted(panel.shape[0], 'position')}{parts} × {counted(panel.shape[1], 'sequence')}"


def section(title: str, lines: Iterable[str]) -> list[str]:
    """The lines, wrapped, with the title in the margin of the first."""
    margin = " " * 10
    text = [
        row
        for line in lines
        for row in textwrap.wrap(
            line, _WIDTH, initial_indent=margin, subsequent_indent=margin + "   ", break_on_hyphens=False
        )
    ]
    return [title + text[0][len(title) :], *text[1:]] if text else []


def is_setting(note: str) -> bool:
    """Whether a note only says how the fit was computed. Those of older files are plain text."""
    if isinstance(note, Note):
        return note.topic in ("approximation", "mode")
    return "single_precision" in note or "bounded_mode" in note


def settings_line(notes: Iterable[str], settings: Mapping[str, object]) -> list[str]:
    """The settings behind the notes, on one line."""
    words = {
        word for note in notes for word in [*re.findall(r"\w+(?==)", note), getattr(note, "option", None)]
    }
    shown = ", ".join(f"{name}={value}" for name, value in settings.items() if name in words)
    if not shown:
        return []
    return [f"Settings  {shown}; result.notes says what {'each' if ',' in shown else 'it'} does."]
