"""The commands and their options, as `--help` lists them."""

import contextlib
import io
import re
from functools import cache

import pytest

from pybasic.cli import main


@cache
def help_page(*words):
    with contextlib.redirect_stdout(io.StringIO()) as page, pytest.raises(SystemExit) as stop:
        main([*words, "--help"])
    assert not stop.value.code
    return page.getvalue()


def entries(command, heading=""):
    """Each option's flags and its whole entry on one line, under the headings that start so."""
    sections = [text for text in help_page(command).split("\n\n") if text.startswith(heading)]
    for entry in re.findall(r"^  (-.*(?:\n   .*)*)", "\n".join(sections), re.MULTILINE):
        flags = re.match(r"-[\w-]+(?:(?:, | / )-[\w-]+)*", entry)[0]
        yield re.split(", | / ", flags), " ".join(entry.split())


def options(command, heading=""):
    """Each entry, under the name that its first long flag would have in Python."""
    return {
        next(flag for flag in flags if flag.startswith("--"))[2:].replace("-", "_"): entry
        for flags, entry in entries(command, heading)
    }


COMMANDS = re.findall(r"^  ([a-z][a-z-]*)  ", help_page().partition("Commands:")[2], re.MULTILINE)
FIT_COMMANDS = [command for command in COMMANDS if command != "watch"]
