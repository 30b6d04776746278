"""pybasic mscbs"""

from typing import Any

import click

from pybasic.cli.job import Job
from pybasic.cli.options import fit_command, switch_option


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
@switch_option("standardize", "Put each sequence on its own centre and noise scale.")
@switch_option("mask_outliers", "Leave out isolated gross outliers.")
@switch_option("correlated_noise", "Allow for noise that neighbours share.")
def command(job: Job, **options: Any) -> None:
    """Shared changes and their carriers, chosen by the modified BIC (MSCBS).

    FILES is a table with a column for each sequence, - for standard input, or one file for each sample.
    """
    from pybasic.methods.mscbs import fit_mscbs

    job.run(fit_mscbs, options, tables=lambda result: {"path": result.path})
