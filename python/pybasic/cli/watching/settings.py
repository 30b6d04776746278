"""The options that a state remembers. One that is left out stays as it was."""

from collections.abc import Mapping, Sequence
from typing import Any

from pybasic.cli.watching.printing import note
from pybasic.monitor import Monitor


def check_names(better: Mapping[str, str], names: Sequence[str]) -> None:
    for name in sorted(better.keys() - {"", *names}):
        raise ValueError(f"--better names {name!r}, which is not a sequence; name one such as {names[0]!r}")


def directions(better: Mapping[str, str], names: Sequence[str]) -> str | dict[str, str] | None:
    """The monitor's `better` for these sequences, from the words of --better."""
    if better.keys() <= {""}:
        return better.get("")
    return {name: way for name in names if (way := better.get(name, better.get("")))}


def apply(monitor: Monitor, settings: Mapping[str, Any]) -> None:
    for name, value in settings.items():
        before = getattr(monitor, name)
        setattr(monitor, name, value)
        if getattr(monitor, name) != before:
            note(f"--{name.replace('_', '-')} differs from that of the state, and holds from now on.")
