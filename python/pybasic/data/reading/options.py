"""The options of `read`, checked once."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pybasic import _checks
from pybasic._memory import available_cores
from pybasic.data.naming import ROLES
from pybasic.data.panel import BASES_PER_UNIT

_CHOICES = {
    "layout": ("wide", "long", "rows"),
    "transform": ("returns", "log2"),
    "unit": tuple(BASES_PER_UNIT),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
}
_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `read`. `named` has the column that the caller gave for a role, for "sequence" or for "value"."""

    layout: str | None
    transform: str | None
    unit: str | None
    zero_based: bool | None
    named: dict[str, str]
    has_groups: bool  # whether the column that is read as chromosomes only parts the rows
    columns: tuple[str, ...]
    drop: tuple[str, ...]
    date_order: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    missing: tuple[str, ...]
    header: bool | None
    skip: int | None
    sheet: str | None
    sort: bool
    drop_unplaced: bool
    keep_empty_rows: bool
    allele_frequencies: bool
    threads: int

    def called(self, role: str) -> str:
        """What messages call a role."""
        return "group" if role == "chromosome" and self.has_groups else role


def checked_options(**given: Any) -> Options:
    """The arguments of `read` as `Options`."""
    for name, choices in _CHOICES.items():
        if given[name] is not None:
            _checks.choice(name, given[name], choices)
    for name in ("zero_based", "header", "sort", "drop_unplaced", "keep_empty_rows", "allele_frequencies"):
        given[name] = None if given[name] is None else _checks.switch(name, given[name])
    for name in ("columns", "drop", "missing"):
        given[name] = _texts(given[name])
    if (groups := given.pop("groups")) is not None:
        if given["chromosome"] is not None:
            raise ValueError("chromosomes are groups already; give either groups or chromosome")
        given["chromosome"] = groups
    roles = {role: given.pop(role) for role in (*ROLES, "sequence", "value")}
    named = {role: str(name) for role, name in roles.items() if name is not None}
    if "sequence" in named and given["layout"] in (None, "wide"):
        given["layout"] = "long"
    given["skip"] = None if given["skip"] is None else _checks.whole("skip", given["skip"])
    threads = given["threads"]
    given["threads"] = min(available_cores(), 8) if threads is None else _checks.whole("threads", threads, 1)
    given["sheet"] = None if given["sheet"] is None else str(given["sheet"])
    given["separator"] = _separator(given["separator"])
    given["encoding"] = _encoding(given["encoding"])
    return Options(named=named, has_groups=groups is not None, **given)


def _texts(value: object) -> tuple[str, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(str(item) for item in value)
    return () if value is None else (str(value),)


def _separator(separator: Any) -> str | None:
    separator = _SEPARATOR_WORDS.get(separator, separator)
    if separator is None or (isinstance(separator, str) and len(separator) == 1 and separator not in '"\r\n'):
        return separator
    raise ValueError(f"separator must be one character, 'tab' or 'space', not {separator!r}")


def _encoding(encoding: Any) -> str | None:
    if encoding is None:
        return None
    try:
        "".encode(encoding)  # also refuses codecs that are not for text
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}; give one such as cp1252 or utf-16") from None
    return codecs.lookup(encoding).name
