"""The rows that a monitor has seen, as far as it must remember them to tell old rows from new ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.monitor.filters import LONGEST

Hashes = NDArray[np.uint64]
_KEYS = 10_000  # rows whose dates and labels are remembered
_RECENT = 2 * LONGEST  # rows whose cells are
_AFRESH = "to learn afresh, start a new monitor"


@saved("MonitorRows")
@dataclass(eq=False, kw_only=True)
class Seen:
    """Tables of cells have a column for each of the monitor's sequences."""

    count: int
    first_key: int
    keys: Hashes  # of the latest rows, from their dates and labels; empty if rows have neither
    labels: pd.DataFrame  # of the recent rows
    values: Floats  # their cells
    digests: Hashes  # (J,) of all of each sequence's cells
    joined: Ints  # (J,) the row from which each was known

    @classmethod
    def none(cls, labels: pd.DataFrame, sequences: int) -> "Seen":
        """Before rows that have such labels."""
        keys, zeros = _keys(labels), np.zeros(sequences, np.int64)
        first = int(keys[0]) if keys.size else 0
        return cls(
            count=0,
            first_key=first,
            keys=keys[:0],
            labels=labels[:0],
            values=np.empty((0, sequences)),
            digests=zeros.astype(np.uint64),
            joined=zeros,
        )

    def widen(self, more: int) -> None:
        self.values = np.pad(self.values, ((0, 0), (0, more)), constant_values=np.nan)
        self.digests = np.r_[self.digests, np.zeros(more, np.uint64)]
        self.joined = np.r_[self.joined, np.full(more, self.count)]

    def add(self, labels: pd.DataFrame, values: Floats, keys: Hashes) -> None:
        self.digests = self.digests + _digests(values, self.count, self.joined)
        if self.keys.size and not keys.size:  # rows without labels, which no later file can account for
            keys = np.arange(self.count, self.count + len(values), dtype=np.uint64)
            self.first_key = 0
        self.keys = np.r_[self.keys, keys][-_KEYS:]
        self.count += len(values)
        self.values = np.concatenate([self.values, values[-_RECENT:]])[-_RECENT:]
        if not labels.columns.size:
            labels = pd.DataFrame(index=range(len(values)))
        labels = labels[-_RECENT:]
        both = pd.concat([self.labels, labels], ignore_index=True) if len(self.labels) else labels
        self.labels = both[-_RECENT:].reset_index(drop=True)

    def sift(
        self, labels: pd.DataFrame, values: Floats, columns: Ints, names: tuple[str, ...]
    ) -> tuple[int, Hashes]:
        """How many rows at the start are old, and the keys of the rest. Refuses a late or altered row.

        `values` has the known sequences that the batch holds, and `columns` says which they are.
        """
        keys = _keys(labels)
        if not keys.size:
            return 0, keys
        places = pd.Index(self.keys).get_indexer(pd.Index(keys)) if self.keys.size else np.full(len(keys), -1)
        old = int(np.flatnonzero(places >= 0).max(initial=-1)) + 1
        old = max(old, self._forgotten(labels))
        known = np.flatnonzero(places >= 0)
        is_late = places[:old] < 0
        if self.count > len(self.keys):  # those before the first that is remembered may be forgotten ones
            is_late[: known[0] if known.size else old] = False
        if is_late.any():
            raise ValueError(
                f"{_name(labels, int(is_late.argmax()))} is new, but comes before rows that were seen; "
                f"leave it out, or {_AFRESH}"
            )
        self._check_order(labels, old)
        self._check_recent(labels, values, columns, names, known, places[known] - len(self.keys))
        if int(keys[0]) == self.first_key and known.size and places[known[-1]] == len(self.keys) - 1:
            if old != self.count:
                raise ValueError(
                    f"the data has {old:,} of the {self.count:,} rows that were seen; "
                    f"restore them, or {_AFRESH}"
                )
            altered = _digests(values[:old], 0, self.joined[columns]) != self.digests[columns]
            if altered.any():
                raise ValueError(
                    f"earlier rows of {names[columns[altered.argmax()]]!r} were altered; "
                    f"restore them, or {_AFRESH}"
                )
        return old, keys[old:]

    def _forgotten(self, labels: pd.DataFrame) -> int:
        """The rows at the start that are older than any whose cells are kept, if some keys were forgotten."""
        if self.count <= _KEYS:
            return 0
        dates, kept = _dates(labels), _dates(self.labels)
        if dates is None or kept is None:
            return 0
        return int(np.argmin(np.r_[dates < kept[0], False]))

    def _check_order(self, labels: pd.DataFrame, old: int) -> None:
        if (dates := _dates(labels[old:])) is None or not dates.size:
            return
        kept = _dates(self.labels.dropna())
        last = kept[-1:] if kept is not None and kept.size else dates[:1]
        if (is_late := dates < np.r_[last, dates[:-1]]).any():
            raise ValueError(
                f"{_name(labels, old + int(is_late.argmax()))} is late: a later date has been seen; "
                f"leave it out, or {_AFRESH}"
            )

    def _check_recent(
        self,
        labels: pd.DataFrame,
        values: Floats,
        columns: Ints,
        names: tuple[str, ...],
        rows: Ints,
        back: Ints,
    ) -> None:
        """`back` counts from the end of what was seen."""
        is_kept = back >= -len(self.values)
        rows, back = rows[is_kept], back[is_kept]
        now, before = values[rows], self.values[back][:, columns]
        is_same = (now == before) | (np.isnan(now) & np.isnan(before))
        altered = ~is_same & (self.count + back[:, None] >= self.joined[columns])
        if altered.any():
            t, j = np.argwhere(altered)[0]
            raise ValueError(
                f"{_name(labels, rows[t])} was seen before, but was altered: "
                f"{names[columns[j]]!r} was {before[t, j]:.10g} and is "
                f"{now[t, j]:.10g}; give a new row its own date or label, or {_AFRESH}"
            )


def _keys(labels: pd.DataFrame) -> Hashes:
    """Rows with the same date and label are told apart by their order."""
    if not labels.columns.size:
        return np.empty(0, np.uint64)
    texts: dict[Any, Any] = {
        name: column.astype(str).str.removesuffix(".0") for name, column in labels.items() if name != "date"
    }
    if "date" in labels:
        dates = _dates(labels)
        if dates is None:
            texts["date"] = labels["date"].astype(str)
        else:
            texts["date"] = pd.Series(dates.astype(np.int64), labels.index)
    hashes = pd.util.hash_pandas_object(pd.DataFrame(texts), index=False)
    repeats = hashes.groupby(hashes).cumcount().to_numpy(np.uint64)
    return np.add(hashes.to_numpy(), repeats, dtype=np.uint64)


def _dates(labels: pd.DataFrame) -> NDArray[np.datetime64] | None:
    """In UTC, and in one unit."""
    if "date" not in labels or not pd.api.types.is_datetime64_any_dtype(dates := labels["date"]):
        return None
    return (dates if dates.dt.tz is None else dates.dt.tz_convert(None)).to_numpy().astype("datetime64[us]")


def _digests(values: Floats, first_row: int, joined: Ints) -> Hashes:
    """(J,) Sums over the cells, so they are the same for any batches."""
    rows = np.arange(first_row, first_row + len(values))[:, None]
    bits = np.where(np.isnan(values) | (rows < joined), 0.0, values + 0.0).view(np.uint64)
    mixed = bits ^ (bits >> np.uint64(32))
    return (mixed * (2 * rows + 1).astype(np.uint64)).sum(axis=0, dtype=np.uint64)


def _name(labels: pd.DataFrame, row: int) -> str:
    return "the row of " + ", ".join(str(label).removesuffix(" 00:00:00") for label in labels.iloc[row])
