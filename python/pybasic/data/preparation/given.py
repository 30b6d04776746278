"""What the user knows besides the data: weights, exposures, trials, normal samples and covariates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats
from pybasic.data.foreign import as_pandas
from pybasic.data.layers import checked_frequencies, checked_weights
from pybasic.data.panel import Panel, as_panel, cell_name

_FEWEST_FOR_EXPOSURE = 3  # of two samples that differ, either could be the one that changed


@dataclass(frozen=True, eq=False, kw_only=True)
class Given:
    """Checked against one panel. The first three are (T, J), and may be views of one column."""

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
        if shared and panel.shape[1] < _FEWEST_FOR_EXPOSURE:
            raise ValueError("exposure='shared' needs at least three sequences; give the exposure as numbers")
        return cls(
            weights=None
            if weights is None or weights is False
            else _for_each_cell(checked_weights(weights, panel.shape), panel),
            exposure=None if shared else _amounts("exposure", exposure, panel),
            trials=_amounts("trials", trials, panel),
            shared_exposure=shared,
            reference=_beside("reference", reference, panel),
            covariates=_beside("covariates", covariates, panel),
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
        return checked_frequencies(given, panel.shape)
    if given and panel.allele_frequencies is None:
        raise ValueError(
            "the data has no allele frequencies; give them as an array, or read a file with some"
        )
    return panel.allele_frequencies if given else None


def _for_each_cell(cells: Floats, panel: Panel) -> Floats:
    return np.broadcast_to(cells.reshape(panel.shape[0], -1), panel.shape)


def _table(name: str, given: Any, panel: Panel) -> Panel:
    try:
        table = as_panel(given)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    if table.shape[0] != panel.shape[0]:
        raise ValueError(
            f"{name} has {table.shape[0]:,} rows and the data {panel.shape[0]:,}; "
            "give a row for each of the data's positions"
        )
    return table


def _amounts(name: str, given: Any, panel: Panel) -> Floats | None:
    """One number, or one for each position or cell. Where it is 0 or NaN, the cell is missing."""
    if given is None:
        return None
    cells = _table(name, np.full(panel.shape[0], given) if np.isscalar(given) else given, panel).values
    if cells.shape[1] not in (1, panel.shape[1]):
        raise ValueError(f"{name} has {cells.shape[1]} columns; give one, or one for each sequence")
    cells = _for_each_cell(cells, panel)
    if (cells < 0).any():
        t, j = np.argwhere(cells < 0)[0].tolist()
        raise ValueError(f"{cell_name(panel, t, j)} has {name} {cells[t, j]:g}; it must not be negative")
    return cells


def _beside(name: str, given: Any, panel: Panel) -> Floats | None:
    if given is None:
        return None
    table = _table(name, given, panel)
    for label in {"chromosome", "coordinate", "date"} & set(table.labels) & set(panel.labels):
        theirs, ours = (own.labels[label].astype(str).to_numpy() for own in (table, panel))
        if (differs := theirs != ours).any():
            t = int(differs.argmax())
            raise ValueError(
                f"row {t} has the {label} {theirs[t]} in the {name} and {ours[t]} in the data; "
                "give the same positions, in the same order"
            )
    return table.values
