"""pybasic bard"""

from typing import Any

import click

import pybasic
from pybasic.cli.job import Invocation
from pybasic.cli.options import (
    fit_command,
    level_options,
    seed_option,
)
from pybasic.cli.priors import bard_prior_option, learn_prior_option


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
@bard_prior_option
@learn_prior_option
@click.option("--quick", is_flag=True, help="Estimate the prior from a PASS segmentation, without EM.")
@click.option("--prune", type=float, help="Thin particles below this weight; 0 is exact.  [default: 0.0001]")
@click.option("--draws", type=int, help="Posterior draws to keep in the saved result.  [default: 1000]")
@level_options
@seed_option
def command(job: Invocation, quick: bool, **options: Any) -> None:
    """Regions where a few sequences leave their baseline, with probabilities (BARD)."""
    if quick and (options["prior"] is not None or options["learn_prior"] is not None):
        raise ValueError("--quick makes its own prior; leave out --prior and --learn-prior, or --quick")
    if options["learn_prior"] is False and options["prior"] is None:
        raise ValueError("--no-learn-prior needs a prior; give one with --prior, or use --quick instead")
    job.run(pybasic.fit_bard, options | {"learn_prior": "pass"} if quick else options)
