"""pybasic detect"""

from typing import Any

import pybasic
from pybasic.cli.background import period_option
from pybasic.cli.calls import genome_tables
from pybasic.cli.job import Invocation
from pybasic.cli.limits import min_length_option, min_size_option
from pybasic.cli.options import fit_command, seed_option


@fit_command(
    examples=[
        "pybasic detect sensors.csv -o out",
        "pybasic detect benchmarks.csv --min-size 5% -o out",
        "pybasic detect requests.csv --period 24h --min-length 3",
    ]
)
@min_size_option
@min_length_option
@period_option
@seed_option
def command(job: Invocation, **options: Any) -> None:
    """Changes of any kind, with the model chosen by evidence. Start here."""
    job.run(pybasic.detect, options, tables=genome_tables)
