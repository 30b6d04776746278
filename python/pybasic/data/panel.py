"""The validated input of every method."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic import _checks
from pybasic._arrays import DenseField, LazyArray, Matrix, Sparse, evolve, stored
from pybasic._memory import require_memory
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic._warn import warn_caller
from pybasic._wording import counted
from pybasic.data import companions, layers
from pybasic.data import labels as _labels
from pybasic.data.cells import as_array, as_matrix, as_values, in_its_file
from pybasic.data.empty_bins import described, settle
from pybasic.data.foreign import as_pandas
from pybasic.data.naming import unit_in_name
from pybasic.data.roles import Roles

BASES_PER_UNIT = {"bp": 1, "kb": 1_000, "Mb": 1_000_000}
_LAYERS = {
    "weights": layers.checked_weights,
    "allele_frequencies": layers.checked_frequencies,
    "empty_bins": layers.checked_marks,
}


@saved("Panel")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Panel:
    """Aligned sequences with their labels. `pybasic.read` makes one, and so does every fit.

    To build one by hand, give `values` and whichever other fields you have.

    Attributes:
        values: (positions, sequences) floats, as a read-only copy in Fortran order; NaN is a missing cell.
            For data that stays in its file, or is large and in single precision, they are made on request.
        names: The name of each sequence; by default its number.
        labels: A row for each position, with any of the columns `chromosome`, `coordinate`,
            `coordinate_end`, `probe`, `date`, `label` and `gene`.
        groups: A label for each position, by default its chromosome, or None. No segment spans two groups.
        unit: The unit of the coordinates: "bp", "kb" or "Mb".
        zero_based: Whether coordinates count from 0 and leave out their end, as in BED and CNVkit files.
        one_dimensional: Whether the input was a single sequence without a second axis.
        notes: How the data was read.
        weights: (positions,) or (positions, sequences) precisions, or None. A weight of 0 leaves a cell out.
        allele_frequencies: (positions, sequences) B-allele frequencies, NaN where there is none; or None.
        empty_bins: (positions, sequences) True where a deleted bin without reads holds the floor of −8; or
            None. `pybasic.read` and the fits find these bins; a panel built by hand keeps its finite values.
            If it is given, even as all False, the fits take no depths of 0 for gaps.
    """

    values: DenseField[Floats] = DenseField(writeable=False)
    names: tuple[str, ...] = ()
    labels: pd.DataFrame = field(default_factory=pd.DataFrame)
    groups: NDArray[Any] | None = None
    unit: str = "bp"
    zero_based: bool = False
    one_dimensional: bool = False
    notes: tuple[str, ...] = ()
    weights: Floats | None = None
    allele_frequencies: Floats | None = None
    empty_bins: DenseField[Bools | None] = DenseField(None, writeable=False)

    _values: ClassVar[Matrix]
    _empty_bins: ClassVar[Matrix | None]
    _positions: ClassVar[range | Ints | None] = None  # in the whole data, if this is an excerpt

    def __post_init__(self) -> None:
        given = as_pandas(self._values)
        cells = (
            given if isinstance(given, pd.DataFrame | LazyArray) else in_its_file(given) or as_array(given)
        )
        length, count = (*cells.shape, 1)[:2]
        if length == 0 or count == 0:
            raise ValueError(
                f"the data is empty ({length} positions × {count} sequences); give at least one of each"
            )
        names = _labels.checked_names(self.names, count)
        labels = _labels.checked_labels(as_pandas(self.labels), length)
        groups = labels.get("chromosome") if self.groups is None else self.groups
        flat = (
            _checks.switch("one_dimensional", self.one_dimensional)
            or len(getattr(given, "shape", cells.shape)) == 1
        )
        checked: dict[str, Any] = {
            "values": cells
            if isinstance(cells, LazyArray)
            else as_matrix(cells, names, "chromosome" in labels),
            "names": names,
            "labels": labels,
            "groups": None if groups is None else _labels.checked_groups(groups, length),
            "unit": _checks.choice("unit", self.unit, BASES_PER_UNIT),
            "zero_based": _checks.switch("zero_based", self.zero_based),
            "one_dimensional": flat and count == 1,
            "notes": (self.notes,) if isinstance(self.notes, str) else tuple(map(str, self.notes)),
        }
        for name, check in _LAYERS.items():
            if not isinstance(stored(self, name), LazyArray | None):
                checked[name] = check(as_pandas(getattr(self, name)), (length, count))
        self._set(checked)
        if "chromosome" in labels and not self._is_lazy and (self.values == -np.inf).any():
            self._set(_settled_fields(self))

    def _set(self, fields: dict[str, Any]) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @property
    def _is_lazy(self) -> bool:
        """Then its cells are checked, and its empty bins found, only when a fit reads them."""
        return isinstance(self._values, LazyArray)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of positions and of sequences."""
        return self._values.shape[0], self._values.shape[1]

    @cached_property
    def group_edges(self) -> Ints:
        """0, the first position of each later group, and the number of positions."""
        starts = [0] if self.groups is None else _labels.run_starts(self.groups)
        return np.append(starts, self.shape[0]).astype(np.int64)

    def to_frame(self) -> pd.DataFrame:
        """The labels and then the sequences, as one table."""
        return pd.concat([self.labels, pd.DataFrame(self.values, columns=self.names, copy=True)], axis=1)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_values" not in state:  # pickled by version 0.1
            state = state | {"_values": state["values"], "_empty_bins": None}
        vars(self).update(state)

    def __repr__(self) -> str:
        length, count = self.shape
        groups = "" if self.groups is None else f" in {counted(len(self.group_edges) - 1, 'group')}"
        return f"<Panel: {counted(length, 'position')}{groups} × {counted(count, 'sequence')}>"


def as_panel(data: object, groups: object = None) -> Panel:
    """Validates an array, Series, table or Panel. Rows keep their order; `groups` replaces the data's."""
    return in_memory(as_lazy_panel(data, groups))


def in_memory(panel: Panel) -> Panel:
    """With all its cells read, as doubles, and checked."""
    if not panel._is_lazy:
        return panel
    require_memory(10 * panel.shape[0] * panel.shape[1], "the data", "fit_basic can take it a part at a time")
    values = np.asarray(panel._values)
    values.flags.writeable = False
    return with_empty_bins(evolve(panel, values=values, empty_bins=panel.empty_bins), zeros=True)


def as_lazy_panel(data: object, groups: object = None, keep_zeros: bool = False) -> Panel:
    """As `as_panel`, but large data may stay in its file or in its own precision.

    With `keep_zeros`, rows of zeros are values and no gaps, now and when the cells are read.
    """
    panel, depth = _unsettled(data, groups)
    if keep_zeros and is_genomic(panel) and panel._empty_bins is None:
        panel = evolve(panel, empty_bins=Sparse.of_cells(panel.shape))
    return with_empty_bins(panel, depth, zeros=True)


def _unsettled(data: object, groups: object) -> tuple[Panel, Floats | None]:
    """Also the depths that came with CNVkit's log ratios."""
    fields: dict[str, Any] = {} if groups is None else {"groups": as_pandas(groups)}
    data, depth = as_pandas(data), None
    if isinstance(data, Panel):
        return evolve(data, **fields), None
    if isinstance(data, pd.Series):
        names = () if data.name is None else (data.name,)
        fields |= {"values": data.to_frame(), "names": names, "one_dimensional": True}
        fields["labels"] = _labels.from_index(data.index)
    elif isinstance(data, pd.DataFrame):
        ratio = companions.freec_ratio(list(data.columns))
        if companions.is_cnvkit(list(data.columns)):
            data, weights, depth = _cnvkit_parts(data)
            fields["weights"] = weights
        elif ratio:
            data = data.filter(regex="(?i)^(chromosome|start|ratio|gene)$").replace({ratio: {-1: np.nan}})
        fields |= _frame_fields(data)
        fields["notes"] += [companions.FREEC_NOTE] * bool(ratio)
    else:
        fields["values"] = data
    panel = Panel(**fields)
    if (dates := panel.labels.get("date")) is not None and _runs_backwards(dates):
        warn_caller("The newest row comes first, so time runs backwards. pybasic.read(data) sorts the rows.")
    return panel, depth


def _runs_backwards(dates: "pd.Series[Any]") -> bool:
    return bool(dates.is_monotonic_decreasing and dates.iloc[0] > dates.iloc[-1])


def with_empty_bins(panel: Panel, depth: Floats | None = None, zeros: bool = False) -> Panel:
    """The panel with its bins without reads as deletions or as missing, if it has chromosomes."""
    is_due = is_genomic(panel) and (depth is not None or not panel._is_lazy)
    fields = _settled_fields(panel, depth, zeros) if is_due else {}
    return evolve(panel, **fields) if fields else panel


def is_genomic(panel: Panel) -> bool:
    firsts: Any = [] if panel.groups is None else panel.groups[panel.group_edges[:-1]]
    return "chromosome" in panel.labels or any(str(name).startswith("chr") for name in firsts)


def _settled_fields(panel: Panel, depth: Floats | None = None, zeros: bool = False) -> dict[str, Any]:
    settled = settle(panel.values, panel.group_edges, depth, zeros=zeros and panel._empty_bins is None)
    if settled is None:
        return {}
    deleted = settled.deleted if panel.empty_bins is None else settled.deleted | panel.empty_bins
    marks = layers.checked_marks(deleted, panel.shape) if deleted.any() else None
    return {
        "values": settled.values,
        "empty_bins": marks,
        "notes": tuple(dict.fromkeys([*panel.notes, *described(settled.counts, settled.gaps, panel.labels)])),
    }


def _cnvkit_parts(frame: pd.DataFrame) -> tuple[pd.DataFrame, Floats | None, Floats | None]:
    """The labels with the log ratios, their weights, and their depths."""
    weights = (
        companions.filled_weights(as_values(frame[["weight"]], ["weight"])) if "weight" in frame else None
    )
    depth = as_values(frame[["depth"]], ["depth"]) if "depth" in frame else None
    return frame.filter(["chromosome", "start", "end", "gene", "log2"]), weights, depth


def _frame_fields(frame: pd.DataFrame) -> dict[str, Any]:
    """Parts a DataFrame's sequences from its labels, which are its index and the columns with a role."""
    labels = _labels.from_index(frame.index)
    known = ["index" if role == "label" else role for role in labels.columns]
    is_numbered = all(isinstance(name, int | np.integer) for name in frame.columns)  # as an array is all data
    guess = Roles(frame, known, alone=frame.shape[1] == 1 or is_numbered)
    roles, spare = guess.found, sorted(guess.spare)
    for role, column in roles.items():
        labels[role] = frame.iloc[:, column].array
    kept = [column for column in range(frame.shape[1]) if column not in {*roles.values(), *spare}]
    for doubt in guess.doubts:
        warnings.warn(f"{doubt} These are options of pybasic.read(frame).", stacklevel=4)
    if len(frame.columns) and not kept:
        raise ValueError(
            f"the columns {list(frame.columns)} are all labels, so there is no sequence; "
            "rename those that hold data, or pass an array"
        )
    labels = _labels.checked_labels(labels, len(frame))
    notes = [_labels.describe_roles({role: frame.columns[j] for role, j in roles.items()})] if roles else []
    notes += [f"Left out: {', '.join(repr(str(frame.columns[j])) for j in spare)}."] if spare else []
    if _labels.out_of_order(labels):
        notes.append(
            "The rows are not in order of date or coordinate, and were taken as given; "
            "pybasic.read(frame) sorts them."
        )
    return {
        "values": frame.iloc[:, kept] if roles or spare else frame,
        "names": list(frame.columns[kept]),
        "labels": labels,
        "unit": ("coordinate" in roles and unit_in_name(frame.columns[roles["coordinate"]])) or "bp",
        "zero_based": _labels.looks_zero_based(labels),
        "notes": notes + guess.doubts,
    }


def cell_name(panel: Panel, position: int, sequence: int) -> str:
    """How an error message names a cell."""
    position = position if panel._positions is None else int(panel._positions[position])
    return f"sequence {panel.names[sequence]!r}, position {position}"


def sequences_name(panel: Panel, sequences: Ints) -> str:
    """How a note names some sequences, which may repeat: the first, and how many more."""
    first, *others = np.unique(sequences)
    return f"sequence {panel.names[first]!r}" + (f" and {len(others):,} more" if others else "")


def sequence_index(panel: Panel, sequence: int | str) -> int:
    """The column of a sequence given by name or by number."""
    if isinstance(sequence, str) and sequence in panel.names:
        return panel.names.index(sequence)
    if isinstance(sequence, int | np.integer) and -len(panel.names) <= sequence < len(panel.names):
        return int(sequence) % len(panel.names)
    raise ValueError(
        f"there is no sequence {sequence!r}; give a name such as {panel.names[0]!r} "
        f"or a number from 0 to {len(panel.names) - 1}"
    )
