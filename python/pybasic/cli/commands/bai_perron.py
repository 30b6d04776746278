"""pybasic bai-perron"""

from typing import Any

import click

import pybasic
from pybasic.cli.job import Invocation
from pybasic.cli.options import fit_command, mask_option


@fit_command(
    examples=["pybasic bai-perron rates.csv -o out", "pybasic bai-perron rates.csv --min-length 8 -o out"]
)
@click.option(
    "--min-length",
    type=float,
    metavar="NUMBER",
    help="The fewest observations in a segment: a count, or a share below 1.  [default: 0.15]",
)
@click.option("--max-changes", type=int, help="The most changes to try.  [default: as many as fit]")
@mask_option
def command(job: Invocation, **options: Any) -> None:
    """Least-squares changes in each sequence on its own (Bai-Perron)."""
    job.run(pybasic.fit_bai_perron, options, tables=lambda result: {"criteria": result.criteria()})
