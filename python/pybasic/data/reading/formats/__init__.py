"""Formats of other programs. Each module knows one, and tells the general reader what its columns mean."""

from pybasic.data.reading.formats import cnvkit, influx, snp_arrays, tracks
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table


def adapted(table: Table, options: Options, file_name: str) -> Options:
    """The options that the table's format stands for, where the caller gave none. It may amend the table."""
    for adapt in (cnvkit.adapt, influx.adapt, snp_arrays.adapt):
        options = adapt(table, options)
    return tracks.adapt(table, options, file_name)
