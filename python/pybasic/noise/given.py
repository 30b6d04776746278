"""What the user knows besides the data: weights, exposures, trials, normal samples and covariates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.foreign import as_pandas
from pybasic.data.layers import checked_frequencies, checked_weights
from pybasic.data.panel import Panel, as_lazy_panel, cell_name, in_memory


@dataclass(frozen=True, eq=False, kw_only=True)
class Given:
    """Checked against one panel. The first three are (T, J) or (T, 1)."""

    weights: Floats | None = None
    exposure: Floats | None = None
    trials: Floats | None = None
    shared_exposure: bool = False  # it is to be learnt
    reference: Floats | None = None  # (T, R)
    covariates: Floats | None = None  # (T, C)
    allele_frequencies: Floats | None = None  # (T, J)

    @classmethod
    def of(
        cls,
        panel: Panel,
        *,
        weights: Any = None,
        exposure: Any = None,
        trials: Any = None,
        reference: Any = None,
        covariates: Any = None,
        allele_frequencies: Any = None,
    ) -> "Given":
        """`weights` is by default the panel's, and False for none."""
        if weights is True and panel.weights is None:
            raise ValueError("the data has no weights of its own; give them as an array")
        weights = panel.weights if weights is None or weights is True else weights
        shared = isinstance(exposure, str)
        if shared and exposure != "shared":
            raise ValueError(f"exposure must be numbers or 'shared', not {exposure!r}")
        return cls(
            weights=None if weights is None or weights is False else _weights(weights, panel),
            exposure=None if shared else _amounts("exposure", exposure, panel),
            trials=_amounts("trials", trials, panel),
            shared_exposure=shared,
            reference=None if reference is None else _table("reference", reference, panel).values,
            covariates=None if covariates is None else _table("covariates", covariates, panel).values,
            allele_frequencies=_frequencies(allele_frequencies, panel),
        )

    def names(self) -> tuple[str, ...]:
        """Of the arguments that were given."""
        arrays = ("weights", "exposure", "trials", "reference", "covariates", "allele_frequencies")
        return tuple(name for name in arrays if getattr(self, name) is not None) + (
            ("exposure",) if self.shared_exposure else ()
        )


def for_saving(given: Any) -> Any:
    """One of those arguments as a result's settings keep it: a copy, in a form that can be saved."""
    given = as_pandas(given)
    if given is None or np.isscalar(given) or isinstance(given, Panel):
        return given
    if isinstance(given, pd.Series | pd.DataFrame):
        return given.copy()
    return np.ma.filled(given.astype(float), np.nan) if np.ma.isMaskedArray(given) else np.array(given)


def _frequencies(given: Any, panel: Panel) -> Floats | None:
    if not isinstance(given, bool | np.bool_ | None):
        return checked_frequencies(_cells("allele_frequencies", given, panel), panel.shape)
    if given and panel.allele_frequencies is None:
        raise ValueError(
            "the data has no allele frequencies; give them as an array, or read a file with some"
        )
    return panel.allele_frequencies if given else None


def _table(name: str, given: Any, panel: Panel) -> Panel:
    try:
        table = in_memory(as_lazy_panel(given, keep_zeros=True))
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    if table.shape[0] != panel.shape[0]:
        raise ValueError(
            f"{name} has {table.shape[0]:,} rows and the data {panel.shape[0]:,}; "
            "give a row for each of the data's positions"
        )
    for label in sorted({"chromosome", "coordinate", "date"} & set(table.labels) & set(panel.labels)):
        theirs, ours = table.labels[label], panel.labels[label]
        if (differs := _comparable(theirs) != _comparable(ours)).any():
            t = int(differs.argmax())
            raise ValueError(
                f"row {t} has the {label} {theirs.iloc[t]} in the {name} and {ours.iloc[t]} in the data; "
                "give the same positions, in the same order"
            )
    return table


def _comparable(labels: "pd.Series[Any]") -> Any:
    if isinstance(labels.dtype, pd.DatetimeTZDtype):
        labels = labels.dt.tz_convert(None)
    if labels.name == "coordinate":
        return labels.to_numpy(np.float64)
    return labels.astype(str).str.removeprefix("chr").to_numpy()


def _cells(name: str, given: Any, panel: Panel) -> Floats:
    """(T, 1) or (T, J). Columns with the data's names are put in the data's order."""
    table = _table(name, np.full(panel.shape[0], given) if np.isscalar(given) else given, panel)
    if table.shape[1] not in (1, panel.shape[1]):
        raise ValueError(f"{name} has {table.shape[1]} columns; give one, or one for each sequence")
    return (
        table.values[:, in_order_of(panel.names, table.names, name)] if table.shape[1] > 1 else table.values
    )


def in_order_of(wanted: Sequence[str], names: Sequence[str], owner: str) -> Ints:
    """Where each of the `wanted` is among as many `names`. Sequences without names go by their places."""
    numbers = tuple(map(str, range(len(wanted))))
    if sorted(wanted) == sorted(names):
        return np.argsort(names, kind="stable")[np.argsort(np.argsort(wanted, kind="stable"))]
    if len(wanted) == 1 or numbers in (tuple(wanted), tuple(names)):
        return np.arange(len(wanted))
    unknown = next(n for n in names if n not in wanted)
    lacking = next(n for n in wanted if n not in names)
    raise ValueError(
        f"{owner} has a sequence {unknown!r} that the data lacks, and lacks the data's {lacking!r}; "
        "give them the same names, or pass an array to match them by their order"
    )


def _weights(given: Any, panel: Panel) -> Floats:
    """A missing cell needs no weight."""
    if panel.weights is not None and given is panel.weights:
        return panel.weights.reshape(panel.shape[0], -1)
    cells = _cells("weights", given, panel)
    if np.isnan(cells).any():
        cells = np.where(np.isnan(cells) & np.isnan(panel.values), 0, cells)
    return checked_weights(cells, (panel.shape[0], cells.shape[1]))


def _amounts(name: str, given: Any, panel: Panel) -> Floats | None:
    """One number, or one for each position or cell. Where it is 0 or NaN, the cell is missing."""
    if given is None:
        return None
    cells = _cells(name, given, panel)
    if (wrong := (cells < 0) | ((name == "trials") & (np.floor(cells) < cells))).any():
        t, j = np.argwhere(wrong)[0].tolist()
        rule = "not be negative" if cells[t, j] < 0 else "be a whole number"
        raise ValueError(f"{cell_name(panel, t, j)} has {name} {cells[t, j]:g}; it must {rule}")
    return cells
