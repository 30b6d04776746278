"""CNVkit's tables of bins: `log2` is the value, and intervals count from 0."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pybasic.data.companions import is_cnvkit
from pybasic.data.reading.blocks import parsed
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Sequences, Table

_LAYERS = {"values": "log2", "weights": "weight", "depth": "depth"}


def adapt(table: Table, options: Options) -> Options:
    """Gives the log ratios their weights and depths, whichever columns the caller chose."""
    names = list(table.frame.columns)
    if not is_cnvkit(names):
        return options
    table.zero_based = True
    table.companions[names.index("log2")] = {
        layer: names.index(name)
        for layer, name in _LAYERS.items()
        if name in names and name not in (*options.drop, "log2")
    }
    if "depth" in names:
        table.companions[names.index("depth")] = {"counts": names.index("depth")}
    return options if options.columns or "value" in options.named else replace(options, columns=("log2",))


class Cohort:
    """Files as CNVkit wrote them, with the bins of the `first`. Its labels need not be worked out again."""

    def __init__(self, file: object, first: Sequences, options: Options) -> None:
        self._first, self._bins = first, None
        self._names = [_LAYERS.get(layer) for layer in first.columns[0]]
        frame = None if options.missing or options.decimal or options.encoding else _as_written(file)
        if frame is None or len(first.columns) > 1 or not set(self._names) <= set(frame):
            return
        if all(map(np.array_equal, first.columns[0].values(), (frame[name] for name in self._names))):
            self._bins = self._bins_of(frame)

    def sample(self, file: object) -> Sequences | None:
        """The sample in a file, or None if it is unlike the first and needs the general reader."""
        if self._bins is None or (frame := _as_written(file)) is None:
            return None
        if not self._bins_of(frame).equals(self._bins) or not set(self._names) <= set(frame):
            return None
        cells = {layer: frame[_LAYERS[layer]].to_numpy() for layer in self._first.columns[0]}
        if not all(x.dtype.kind in "if" and np.isfinite(x).all() for x in cells.values()):
            return None
        return replace(self._first, columns=[{layer: x.astype(float) for layer, x in cells.items()}])

    def _bins_of(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.drop(columns=self._names, errors="ignore")


def _as_written(file: object) -> pd.DataFrame | None:
    """The cells of a plain file with CNVkit's header and only regular lines."""
    if not isinstance(file, Path) or not file.is_file():
        return None
    with file.open(encoding="latin-1") as text:  # names are only compared, so any encoding will do
        names = text.readline(1000).rstrip("\n").split("\t")
        if not is_cnvkit(names) or len(set(names)) < len(names):
            return None
        frame = parsed(text.read().encode(), "\t", len(names), {"na_values": [""]})[2]
    return None if frame is None else frame.set_axis(names, axis=1)
