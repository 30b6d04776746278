"""pybasic bard"""

from typing import Any

import click

import pybasic
from pybasic.cli.background import period_option
from pybasic.cli.job import Job
from pybasic.cli.known import shared_noise_options
from pybasic.cli.options import correlation_option, fit_command, mask_option, seed_option, standardize_option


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
@standardize_option
@mask_option
@correlation_option
@period_option
@shared_noise_options
@seed_option
def command(job: Job, quick: bool, **options: Any) -> None:
    """Regions where a few sequences leave their baseline, with probabilities (BARD)."""
    job.run(pybasic.fit_bard, {**options, "learn_prior": "pass" if quick else True})
