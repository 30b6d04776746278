"""pybasic bcp"""

from typing import Any

import click

import pybasic
from pybasic.cli.declaring import switch_option
from pybasic.cli.job import Invocation
from pybasic.cli.options import fit_command, mask_option, seed_option


@fit_command(examples=["pybasic bcp rates.csv -o out", "pybasic bcp rates.csv --p0 0.1 --draws 5000 -o out"])
@click.option("--p0", type=float, help="The prior's largest rate of changes.  [default: 0.2]")
@click.option("--w0", type=float, help="Its largest ratio of noise to noise plus signal.  [default: 0.2]")
@click.option("--burn-in", type=int, help="Sweeps to discard.  [default: 50]")
@click.option("--draws", type=int, help="Sweeps to keep.  [default: 500]")
@switch_option("slide", "Also try to move each change in each sweep.")
@mask_option
@seed_option
def command(job: Invocation, **options: Any) -> None:
    """Probabilities of changes in each sequence on its own (Barry-Hartigan)."""
    job.run(pybasic.fit_bcp, options, tables=lambda result: {"posterior": result.posterior()})
