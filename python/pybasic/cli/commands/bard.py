"""pybasic bard"""

from typing import Any

import click

from pybasic.cli.job import Job
from pybasic.cli.options import fit_command, seed_option, switch_option


@fit_command(
    examples=[
        "pybasic bard cohort.csv -o out",
        "pybasic bard sensors.csv --gamma 1 -o out",
        "pybasic bard genomes.csv --quick -o out",
    ]
)
@click.option(
    "--gamma",
    type=float,
    help="The cost of missing an abnormal position, where a false one costs 1.  [default: 1/3]",
)
@click.option("--quick", is_flag=True, help="Estimate the prior from a PASS segmentation, without EM.")
@click.option("--prune", type=float, help="Thin particles below this weight; 0 is exact.  [default: 0.0001]")
@click.option("--draws", type=int, help="Posterior draws to keep in the saved result.  [default: 1000]")
@switch_option("standardize", "Put each sequence on its own baseline and noise scale.")
@switch_option("mask_outliers", "Leave out isolated gross outliers.")
@switch_option("correlated_noise", "Allow for noise that neighbours share.")
@seed_option
def command(job: Job, quick: bool, **options: Any) -> None:
    """Regions where a few sequences leave their baseline, with probabilities (BARD).

    FILES is a table with a column for each sequence, - for standard input, or one file for each sample.
    """
    from pybasic.methods.bard import fit_bard

    job.run(fit_bard, {**options, "learn_prior": "pass" if quick else True})
