"""pybasic pass"""

from typing import Any

import click

import pybasic
from pybasic.cli.job import Invocation
from pybasic.cli.options import (
    fit_command,
    level_options,
    seed_option,
)


@fit_command(
    examples=[
        "pybasic pass cohort.csv -o out",
        "pybasic pass cohort.csv --max-length 200 --threshold 30 -o out",
    ]
)
@click.option("--max-length", type=int, help="The longest interval to try.  [default: 100]")
@click.option("--threshold", type=float, help="What a region's statistic must exceed.  [default: calibrated]")
@click.option(
    "--alpha", type=float, help="For calibration, the chance that noise gives a region.  [default: 0.05]"
)
@click.option("--min-carriers", type=int, help="The fewest sequences that make a region.  [default: 2]")
@level_options
@seed_option
def command(job: Invocation, **options: Any) -> None:
    """Regions where a few sequences leave their baseline, by higher criticism (PASS)."""
    job.run(pybasic.fit_pass, options)
