"""Formats of other programs. Each module knows one, and tells the general reader what its columns mean."""

from dataclasses import replace

from pybasic.data.reading.formats import (
    cnvkit,
    featurecounts,
    freec,
    google_benchmark,
    influx,
    months,
    noaa,
    pytest_benchmark,
    snp_arrays,
    tracks,
    xvg,
)
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table


def adapted(table: Table, options: Options, file_name: str) -> Options:
    """The options that the table's format stands for, where the caller gave none. It may amend the table."""
    if table.format in (google_benchmark.NAME, pytest_benchmark.NAME):  # there `value` chose the statistic
        return replace(options, named={role: x for role, x in options.named.items() if role != "value"})
    if table.format == "xvg":
        return xvg.adapt(table, options)
    if table.roles is not None:
        return options
    for module in (cnvkit, featurecounts, freec, influx, snp_arrays, noaa, months):
        options = module.adapt(table, options)
    return tracks.adapt(table, options, file_name)
