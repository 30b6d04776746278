"""Bai and Perron's least-squares partitions, for changes in mean, with the number chosen by BIC."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._engine import bai_perron as engine
from pybasic._memory import require_memory
from pybasic._notes import Note
from pybasic._saved import saved
from pybasic._settings import Settings
from pybasic._types import Bools, Floats, Ints
from pybasic._wording import counted
from pybasic.data.panel import Panel, as_panel, sequence_index, sequences_name
from pybasic.methods.levels import segment_levels
from pybasic.methods.running import progress_bar, require_room, thread_count
from pybasic.noise import prepare_levels
from pybasic.results.result import Result


@dataclass(frozen=True, kw_only=True)
class BaiPerronSettings(Settings):
    min_length: int | float
    max_changes: int | None
    mask_outliers: bool | None

    def _checked(self) -> dict[str, Any]:
        most = self.max_changes
        return {
            "min_length": _checked_min_length(self.min_length),
            "max_changes": None if most is None else _checks.whole("max_changes", most),
            "mask_outliers": _checks.switch("mask_outliers", self.mask_outliers, default=False),
        }


@saved("BaiPerronPartitions")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Partitions:
    """A row for each part and number of changes. A part is a sequence's group: sequence × groups + group."""

    part: Ints
    changes: Ints
    rss: Floats
    log_likelihood: Floats
    observations: Ints
    positions: Ints  # each row's changes in turn

    def criterion(self, penalty: float | Floats) -> Floats:
        """The parameters are the m changes, the m + 1 means and the variance."""
        return penalty * 2 * (self.changes + 1) - 2 * self.log_likelihood

    def bic(self) -> Floats:
        return self.criterion(np.log(np.maximum(self.observations, 1)))

    def chosen(self) -> Bools:
        """In each part, the first row with the lowest BIC."""
        chosen = np.zeros(len(self.part), dtype=bool)
        chosen[np.lexsort((self.bic(), self.part))[self.changes == 0]] = True
        return chosen

    def changes_of(self, rows: Bools) -> tuple[Ints, Ints]:
        """The part and the position of each change in these rows."""
        return np.repeat(self.part[rows], self.changes[rows]), self.positions[np.repeat(rows, self.changes)]


@saved("BaiPerronResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BaiPerronResult(Result):
    """The best partition for each number of changes. `changes` is the one with the lowest BIC."""

    method = "Bai-Perron"

    _partitions: _Partitions

    def criteria(self) -> pd.DataFrame:
        """A row for each sequence, group and number of changes, `n_changes`.

        The columns `rss`, `log_likelihood`, `aic` and `bic` are of its best partition; `chosen` marks the
        lowest BIC. An exact fit has an infinite log likelihood.
        """
        panel, rows = self.panel, self._partitions
        sequence, group = np.divmod(rows.part, len(panel.group_edges) - 1)
        return pd.DataFrame(
            {
                "sequence": np.array(panel.names, dtype=object)[sequence],
                **({} if panel.groups is None else {"group": panel.groups[panel.group_edges[group]]}),
                "n_changes": rows.changes,
                "rss": rows.rss,
                "log_likelihood": rows.log_likelihood,
                "aic": rows.criterion(2),
                "bic": rows.bic(),
                "chosen": rows.chosen(),
            }
        )

    def partition(self, n_changes: int, sequence: int | str = 0, group: object = None) -> Ints:
        """The positions of the best partition with this many changes. Name the group if there are several."""
        groups = len(self.panel.group_edges) - 1
        own = self._partitions.part == sequence_index(self.panel, sequence) * groups + self._group(group)
        n_changes = _checks.whole("n_changes", n_changes, 0, int(own.sum()) - 1)
        return self._partitions.changes_of(own & (self._partitions.changes == n_changes))[1]

    def _group(self, group: object) -> int:
        panel = self.panel
        labels = [None] if panel.groups is None else panel.groups[panel.group_edges[:-1]].tolist()
        if group is None and len(labels) == 1:
            return 0
        if str(group) not in map(str, labels):
            raise ValueError(f"group must be one of the data's groups, such as {labels[0]!r}, not {group!r}")
        return list(map(str, labels)).index(str(group))

    def _details(self) -> list[str]:
        length = self.settings["min_length"]
        most = int(self._partitions.changes.max())
        least = f"{length:,}" if isinstance(length, int) else f"{100 * length:g}% of the"
        return [
            f"Segments have at least {least} observations. BIC chose among up to {counted(most, 'change')}."
        ]


def fit_bai_perron(
    data: object,
    *,
    min_length: int | float = 0.15,
    max_changes: int | None = None,
    mask_outliers: bool | None = None,
    groups: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> BaiPerronResult:
    """Finds the least-squares changes in mean of each sequence, and of each group within it, on its own.

    For n observations and up to m changes, time grows as n² m and memory as n m.

    Args:
        data: (positions, sequences) or (positions,): an array, Series, DataFrame or Panel. NaN is missing.
        min_length: The fewest observations in a segment: a count from 2, or a share of them below 1.
        max_changes: The most changes to try; by default as many as fit.
        mask_outliers: Whether to leave out isolated gross outliers; by default not.
        groups: A label for each position. No segment spans two groups.
        threads: By default every core. Each takes a sequence's group at a time.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        A `BaiPerronResult`: the best partition for each number of changes, and the one that BIC chooses.

    Warns:
        ModelWarning: The data departs from the model by enough to make false changes; see `Result.check`.
        UserWarning: A DataFrame's column looks like a label, but was taken for a sequence.

    Examples:
        >>> data = np.repeat([0, 6, 0], 50) + pb.simulate.noise(150, 1).ravel()
        >>> result = pb.fit_bai_perron(data)
        >>> result.changepoints().tolist()
        [50, 100]
        >>> len(result.partition(3))
        3

    References:
        Bai and Perron (2003), as presented in
        Erdman and Emerson (2007), bcp: An R package for performing a Bayesian analysis of change point
        problems.
    """
    panel = as_panel(data, groups)
    require_room(panel.shape, cell_bytes=10)
    settings = BaiPerronSettings(min_length=min_length, max_changes=max_changes, mask_outliers=mask_outliers)
    values, preparation = prepare_levels(panel, standardize=False, mask_outliers=settings.mask_outliers)
    counts = np.add.reduceat(~np.isnan(values), panel.group_edges[:-1], dtype=np.int64).ravel(order="F")
    lengths = _min_lengths(settings.min_length, counts)
    partitions = _search(values, panel.group_edges, counts, lengths, settings.max_changes, threads, progress)
    part, position = partitions.changes_of(partitions.chosen())
    changes = np.zeros(panel.shape, dtype=bool, order="F")
    changes[position, part // (len(panel.group_edges) - 1)] = True
    result = BaiPerronResult(
        panel=panel,
        preparation=preparation,
        settings=settings.as_dict(),
        notes=_limit_notes(panel, partitions, counts // lengths - 1),
        _changes=changes,
        _signal=segment_levels(panel, changes, preparation.outliers),
        _partitions=partitions,
    )
    result._warn_of_misfit()
    return result


def _checked_min_length(value: object) -> int | float:
    if isinstance(value, Integral):
        return _checks.whole("min_length", value, 2)
    number = _checks.real("min_length", value, 0)
    if number >= 1 and not number.is_integer():
        raise ValueError(f"min_length must be a whole number from 2, or a share below 1, not {value}")
    return number if number < 1 else _checks.whole("min_length", int(number), 2)


def _min_lengths(min_length: int | float, counts: Ints) -> Ints:
    """The minimum length in each part. Segments of one value would always fit exactly."""
    if isinstance(min_length, int):
        return np.full(len(counts), min_length, dtype=np.int64)
    return np.maximum((min_length * counts).astype(np.int64), 2)


def _search(
    values: Floats,
    edges: Ints,
    counts: Ints,
    lengths: Ints,
    max_changes: int | None,
    threads: int | None,
    progress: bool | None,
) -> _Partitions:
    most = np.clip(counts // lengths - 1, 0, max_changes)
    workers = min(thread_count(threads), len(counts))
    _check_memory(counts, most, workers)
    with progress_bar(progress, BaiPerronResult.method, int(counts.sum())) as advance:
        rows, scales, rss, positions = engine.fit(values, edges, lengths, int(most.max()), workers, advance)
    part = np.repeat(np.arange(len(rows)), rows)
    n, scale = counts[part], scales[part]
    # The scale stays outside the logarithm, where its square cannot overflow.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_likelihood = -n / 2 * (np.log(2 * np.pi * rss / n) + 1 + 2 * np.log(scale))
        rss = rss * scale * scale
    return _Partitions(
        part=part,
        changes=np.arange(len(part)) - (np.cumsum(rows) - rows)[part],
        rss=rss,
        log_likelihood=log_likelihood,
        observations=n,
        positions=positions,
    )


def _check_memory(counts: Ints, most: Ints, workers: int) -> None:
    """Each thread holds two (m + 1, n) tables; the m² / 2 changes of each part are copied twice."""
    rows = most + 1.0
    size = 16 * workers * (counts * rows).max() + 12 * (rows * rows).sum()
    search = f"trying up to {most.max():,} changes in {counts[most.argmax()]:,} observations"
    require_memory(size, search, "lower max_changes or raise min_length")


def _limit_notes(panel: Panel, partitions: _Partitions, room: Ints) -> tuple[Note, ...]:
    """Where a limit, and not the data, may have settled the number of changes. `room` is how many fit."""
    chosen = partitions.changes[partitions.chosen()]
    tried = np.bincount(partitions.part) - 1
    cases = {
        "min_length": ("There are too few observations for two segments of min_length", room < 1),
        "max_changes": (
            "BIC chose max_changes, and might choose more if it were raised,",
            (chosen == tried) & (tried < room),
        ),
    }
    groups = len(panel.group_edges) - 1
    where = "a group of " if groups > 1 else ""
    return tuple(
        Note(f"{text} in {where}{sequences_name(panel, sequences)}.", "limit", option, sequences=sequences)
        for option, (text, holds) in cases.items()
        if (sequences := np.unique(np.flatnonzero(holds) // groups)).size
    )
