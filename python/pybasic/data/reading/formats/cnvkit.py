"""CNVkit's tables of bins: `log2` is the value, and intervals count from 0."""

from dataclasses import replace

from pybasic.data.companions import is_cnvkit
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table


def adapt(table: Table, options: Options) -> Options:
    """Gives the log ratios their weights and depths, whichever columns the caller chose."""
    names = list(table.frame.columns)
    if not is_cnvkit(names):
        return options
    table.zero_based = True
    layers = {"weights": "weight", "depth": "depth"}
    table.companions[names.index("log2")] = {
        layer: names.index(name)
        for layer, name in layers.items()
        if name in names and name not in options.drop
    }
    if "depth" in names:
        table.companions[names.index("depth")] = {"counts": names.index("depth")}
    return options if options.columns or "value" in options.named else replace(options, columns=("log2",))
