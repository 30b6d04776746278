"""`detect` as a scikit-learn estimator."""

from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Ints
from pybasic._warn import warn_caller
from pybasic.data.foreign import as_pandas
from pybasic.data.panel import Panel, as_panel
from pybasic.methods.basic import BasicResult
from pybasic.methods.detect import detect
from pybasic.noise import Period

try:
    from sklearn.base import BaseEstimator, TransformerMixin
    from sklearn.utils.validation import check_array, check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "pybasic.estimators needs scikit-learn 1.6 or later: pip install 'pybasic-changepoint[sklearn]'"
    ) from error

__all__ = ["ChangeDetector"]

_CONTEXT = 2000  # rows of the history that are fitted with a table, unless the table has more
_SEAM = 5  # rows before a table in which a change at its start may be placed


class ChangeDetector(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Finds the changes in a table, in the light of the history that came before it.

    `predict` fits the end of the history and the table together. So the noise, the cycles and the level
    before the first row are known even for a short table, and a kind of change may be new.
    The parameters are those of `pybasic.detect`.

    Attributes:
        result_: What `detect` found in the history.
        n_features_in_: The number of its columns.
        feature_names_in_: Their names, if they are all text.
    """

    def __init__(
        self,
        *,
        min_size: float | str | None = None,
        min_length: int | None = None,
        period: Period = None,
        seed: int = 0,
        threads: int | None = None,
        progress: bool | None = False,
    ) -> None:
        self.min_size = min_size
        self.min_length = min_length
        self.period = period
        self.seed = seed
        self.threads = threads
        self.progress = progress

    def fit(self, X: Any, y: object = None) -> "ChangeDetector":
        """Learns from a history of (positions, sequences), which may hold changes. `y` is not used."""
        self.result_ = self._detect(self._panel(X, reset=True))
        return self

    def predict(self, X: Any) -> Ints:
        """The first row of each new segment of `X`, in order. They count from its first row.

        Warns:
            UserWarning: The change lies between the history and `X`, where it has no position.
        """
        return self._changes(X)[0]

    def fit_predict(self, X: Any, y: object = None) -> Ints:
        """The positions of the events that `detect` finds in `X`."""
        return _positions(self.fit(X).result_)

    def transform(self, X: Any) -> Ints:
        """(positions, 1) The number of each row's segment, from 0."""
        positions, length = self._changes(X)
        return np.searchsorted(positions, np.arange(length), side="right")[:, None].astype(np.int64)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The name of `transform`'s one column: "segment"."""
        check_is_fitted(self)
        if input_features is not None:
            if len(input_features) != self.n_features_in_:
                raise ValueError(f"input_features should have length equal to {self.n_features_in_}")
            if list(input_features) != list(getattr(self, "feature_names_in_", input_features)):
                raise ValueError("input_features is not equal to feature_names_in_")
        return np.array(["segment"], dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "result_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = []
        return tags

    def _detect(self, panel: Panel) -> BasicResult:
        return detect(panel, **self.get_params())

    def _panel(self, X: Any, reset: bool) -> Panel:
        table = as_pandas(X)
        if isinstance(table, pd.Series):
            table = table.to_frame()
        elif not isinstance(table, pd.DataFrame | Panel):
            table = check_array(table, ensure_2d=False, ensure_all_finite="allow-nan", estimator=self)
            table = table.reshape(len(table), -1)
        columns = pd.DataFrame(columns=list(table.names)) if isinstance(table, Panel) else table
        known = [] if reset else list(getattr(self, "feature_names_in_", []))
        if isinstance(columns, pd.DataFrame) and set(columns.columns) == set(known):
            columns = columns[known]
        validate_data(self, columns, reset=reset, skip_check_array=True)
        return as_panel(table)

    def _changes(self, X: Any) -> tuple[Ints, int]:
        """Their positions, and the number of rows."""
        check_is_fitted(self)
        table = self._panel(X, reset=False)
        history = self.result_.panel
        earlier = _positions(self.result_)
        if not (_is_series(history) and _is_series(table)):
            return _positions(self._detect(table)), table.shape[0]
        table, length = _matched(table, history), table.shape[0]
        end = _rows_before(table, history)
        if end == 0 and table.to_frame().equals(history.to_frame()):
            return earlier, length
        start = max(end - max(_CONTEXT, length), 0)
        found = _positions(self._detect(_joined(history, slice(start, end), table))) - (end - start)
        if _at_seam(found) and not _at_seam(earlier - end):
            warn_caller(
                "The table does not go on as the history ended: there is a change at its first row, "
                "which predict cannot list. Use pybasic.Monitor to be alerted of such changes."
            )
        return found[found > 0], length


def _positions(result: BasicResult) -> Ints:
    return np.unique(result.events()["position"].to_numpy(np.int64))


def _at_seam(positions: Ints) -> bool:
    return bool(((positions > -_SEAM) & (positions <= 0)).any())


def _is_series(panel: Panel) -> bool:
    """Whether other rows can go before it. A genome has no past."""
    return panel.groups is None and panel.weights is None


def _matched(table: Panel, history: Panel) -> Panel:
    """With the history's order of sequences: by name, or by place if either has only numbers for names."""
    numbers = tuple(map(str, range(history.shape[1])))
    if set(table.names) == set(history.names):
        values = table.values[:, pd.Index(table.names).get_indexer(pd.Index(history.names))]
    elif numbers in (table.names, history.names) and table.shape[1] == history.shape[1]:
        values = table.values
    else:
        odd = min(set(table.names) ^ set(history.names))
        raise ValueError(f"{odd!r} is a sequence in only one of the history and X; give both the same ones")
    return Panel(values=values, names=history.names, labels=table.labels)


def _dates(panel: Panel) -> Any:
    """In UTC if they have a zone."""
    return panel.labels["date"].to_numpy("datetime64[us]")


def _rows_before(table: Panel, history: Panel) -> int:
    """How many of the history's rows come before the table, which may repeat some of them."""
    if "date" in table.labels and "date" in history.labels:
        return int(np.append(_dates(history) >= _dates(table)[0], True).argmax())
    old, new = (np.nan_to_num(panel.values, nan=np.inf) for panel in (history, table))
    for row in np.flatnonzero((old == new[0]).all(axis=1)).tolist():
        shared = min(len(old) - row, len(new))
        if np.array_equal(old[row : row + shared], new[:shared]):
            return row
    return len(old)


def _joined(history: Panel, rows: slice, table: Panel) -> Panel:
    if rows.start == rows.stop:
        return table
    is_dated = "date" in table.labels and "date" in history.labels
    labels = pd.DataFrame({"date": np.append(_dates(history)[rows], _dates(table))} if is_dated else {})
    return Panel(values=np.vstack([history.values[rows], table.values]), names=history.names, labels=labels)
