"""Which columns of a table are labels and not sequences.

A name alone does not decide: END, POS and BP may be stocks, so the content must suit the role too.
"""

import datetime
import re
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

ROLES = ("chromosome", "coordinate", "coordinate_end", "probe", "date", "label")
LABELS = (*ROLES, "gene")

# Patterns for a name in lower case, without spaces or punctuation.
_CHROMOSOME = r"(chromosome|chromosom|chrom|chrm|chro|chr)"
_PREFIX = rf"({_CHROMOSOME}|genomic|genome|physical|phys|map|loc|bin|probe|kb|mb|bp)?"
_SUFFIX = r"(in)?(bp|kb|kbp|mb|mbp)?(hg\d\d|grch\d\d)?"
_PLACE = r"(position|posn|pos|coordinate|coord)"
_NAMES = {
    "chromosome": rf"{_CHROMOSOME}(name|id|no|nr|num|number)?|seqnames?|seqid|contig",
    "coordinate": rf"{_PREFIX}({_PLACE}|(start|begin){_PLACE}?|{_PLACE}start){_SUFFIX}|maploc|mapinfo",
    "coordinate_end": rf"{_PREFIX}((end|stop){_PLACE}?|{_PLACE}end){_SUFFIX}",
    "probe": r"(probe|probeset|clone|marker|snp|reporter|feature|bac)s?(id|name)?|rsid|idref",
    "label": r"(unnamed0|index|idx|row|rowid|label|time|timestamp|t|step|year|quarter|month|week|day|date)?",
}
_BESIDE_A_CHROMOSOME = {
    "coordinate": rf"(location|loc|locus|bp|kb|mb|basepairs?){_SUFFIX}",
    "probe": r"name|id|",
    "gene": r"genes?(name|symbol)?",
}
_ANY_NAME = re.compile("|".join([*_NAMES.values(), *_BESIDE_A_CHROMOSOME.values()]))
_CALENDAR = r"year|quarter|month|week|weekday|day|hour|minute|index|unnamed0"
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")


def plain_name(name: object) -> str:
    """A column's name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", str(name).casefold())


def is_named(role: str, name: object, genomic: bool = False) -> bool:
    """Whether `name` is a common one for `role`; some count only in a table with chromosomes."""
    patterns = [_NAMES.get(role), _BESIDE_A_CHROMOSOME.get(role) if genomic else None]
    return any(re.fullmatch(pattern, plain_name(name)) for pattern in patterns if pattern)


def holds_dates(column: "pd.Series[Any]") -> bool:
    """Whether a column holds dates or periods, as such or as ISO text."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    cells = column.dropna().iloc[:100] if column.dtype.kind == "O" else ()
    return len(cells) > 0 and all(
        isinstance(cell, datetime.date) or (isinstance(cell, str) and _ISO_DATE.fullmatch(cell))
        for cell in cells
    )


def find_roles(frame: pd.DataFrame, known: Collection[str] = (), alone: bool = False) -> dict[str, int]:
    """The number of the column that has each role, but for the roles `known` already.

    A column that is `alone` in its table is data, even if it is called time.
    """
    roles: dict[str, int] = {}
    named = [(j, name) for j, name in enumerate(frame.columns) if _ANY_NAME.fullmatch(plain_name(name))]

    def has(role: str) -> bool:
        return role in roles or role in known

    def assign(role: str, suits: Callable[["pd.Series[Any]"], bool]) -> None:
        for genomic in () if has(role) else (False, has("chromosome")):
            for j, name in named:
                if j not in roles.values() and is_named(role, name, genomic) and suits(frame.iloc[:, j]):
                    roles[role] = j
                    return

    for j, dtype in enumerate(frame.dtypes):
        if not has("date") and dtype.kind in "MO" and holds_dates(frame.iloc[:, j]):
            roles["date"] = j
    assign("chromosome", lambda column: not _is_numeric(column) or _is_whole(column))
    assign("coordinate", lambda column: _is_numeric(column) and (has("chromosome") or _is_axis(column)))
    if has("coordinate"):
        assign(
            "coordinate_end", lambda column: _is_numeric(column) and (has("chromosome") or _is_axis(column))
        )
    assign("probe", lambda column: not _is_numeric(column) or (column.name != "" and _is_key(column)))
    assign("gene", lambda column: not _is_numeric(column))
    if not alone:
        assign("label", _may_be_label)
    return roles


def spare_labels(frame: pd.DataFrame, roles: Collection[str]) -> list[int]:
    """Columns that are no data either, though their role is taken: a midpoint beside a start, or a month."""
    genomic = "chromosome" in roles

    def is_spare(name: object) -> bool:
        is_place = genomic and any(is_named(role, name, genomic) for role in ROLES[:4])
        return is_place or bool(re.fullmatch(_CALENDAR, plain_name(name)))

    named = [j for j, name in enumerate(frame.columns) if is_spare(name)]
    return [j for j in named if _is_numeric(frame.iloc[:, j]) and _is_whole(frame.iloc[:, j])]


def unit_in_name(name: object) -> str | None:
    """The unit that a name such as "Position (kb)" states."""
    stated = re.search(r"^(kb|mb)|(kb|mb|bp)p?(hg\d\d|grch\d\d)?$", plain_name(name))
    return {"kb": "kb", "mb": "Mb", "bp": "bp"}[stated[1] or stated[2]] if stated else None


def _is_numeric(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "iuf"


def _is_whole(column: "pd.Series[Any]") -> bool:
    numbers = column.dropna().to_numpy(dtype=float)
    return len(numbers) > 0 and bool((numbers == np.floor(numbers)).all())


def _may_be_label(column: "pd.Series[Any]") -> bool:
    return not _is_numeric(column) or plain_name(column.name) == "timestamp" or _is_monotonic(column)


def _is_key(column: "pd.Series[Any]") -> bool:
    return _is_whole(column) and column.is_unique


def _is_monotonic(column: "pd.Series[Any]") -> bool:
    """Whether it only rises or only falls; measurements do that by chance when there are few of them."""
    ordered = column.is_monotonic_increasing or column.is_monotonic_decreasing
    return ordered and column.nunique() > 0.8 * len(column) and (_is_whole(column) or len(column) >= 8)


def _is_axis(column: "pd.Series[Any]") -> bool:
    """Whether it could be places along one chromosome: ordered, or whole numbers that seldom repeat."""
    varied = column.nunique() > 0.8 * len(column)
    ordered = column.is_monotonic_increasing or column.is_monotonic_decreasing
    return (_is_whole(column) and (varied or ordered)) or _is_monotonic(column)
