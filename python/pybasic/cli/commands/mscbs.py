"""pybasic mscbs"""

from typing import Any

import click

import pybasic
from pybasic.cli.job import Invocation
from pybasic.cli.limits import min_length_option, min_size_option
from pybasic.cli.options import (
    fit_command,
    level_options,
)


@fit_command(
    examples=[
        "pybasic mscbs cohort.csv -o out",
        "pybasic mscbs cohort.csv --model baseline --prior per_change -o out",
    ]
)
@click.option("--model", metavar="NAME", help="mixture, or baseline for regions.  [default: mixture]")
@click.option("--criterion", metavar="NAME", help="bic1, bic2, mbic or bic.  [default: bic1]")
@click.option(
    "--prior", metavar="NAME", help="On carriers: pooled, per_change or poisson.  [default: pooled]"
)
@click.option(
    "--resolution", type=int, help="Scan on a grid of this many points an interval.  [default: exact]"
)
@click.option("--min-evidence", type=float, help="Log Bayes factor needed for any change.  [default: 3]")
@min_size_option
@min_length_option
@level_options
def command(job: Invocation, **options: Any) -> None:
    """Shared changes and their carriers, chosen by the modified BIC (MSCBS)."""
    job.run(pybasic.fit_mscbs, options, tables=lambda result: {"path": result.path})
