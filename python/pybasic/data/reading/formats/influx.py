"""InfluxDB's annotated CSV: a row for each point, whose field and tags say which series it belongs to."""

from dataclasses import replace

from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table

_BOOKKEEPING = ("", "result", "table", "_start", "_stop")


def adapt(table: Table, options: Options) -> Options:
    """Names each series by its field, and by the measurement and the tags where those differ."""
    frame = table.frame
    if "_time" not in frame or not {"table", "_field"} & set(frame) or not frame.columns.is_unique:
        return options
    drop = (*options.drop, *(name for name in _BOOKKEEPING if name in frame))
    options = replace(options, drop=drop, named={"date": "_time"} | options.named)
    if "_value" not in frame or options.layout == "wide":  # pivoted already
        return options
    if "sequence" not in options.named:
        others = [name for name in frame if name not in (*drop, "_time", "_value")]
        keys = [name for name in others if name == "_field" or frame[name].nunique() > 1]
        parts = [frame[key].astype(object).map(cell_text) for key in keys]
        names = [" ".join(words) for words in zip(*parts, strict=True)] if keys else "_value"
        table.frame = frame.assign(_series=names).astype({"_series": object})
    named = {"sequence": "_series", "value": "_value"} | options.named
    return replace(options, layout="long", named=named)
