"""Control-FREEC's ratios. The columns after `Ratio` are its own segments and calls."""

from dataclasses import replace

from pybasic.data.companions import FREEC_NOTE, freec_ratio
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table


def adapt(table: Table, options: Options) -> Options:
    """-1 stands for a bin that it could not measure."""
    if not (ratio := freec_ratio(list(table.frame.columns))):
        return options
    table.zero_based = False
    table.numbers.placeholders.append(-1)
    table.notes.append(FREEC_NOTE)
    return options if options.columns or "value" in options.named else replace(options, columns=(ratio,))
