"""pybasic cbs"""

import math
from functools import partial
from typing import Any

import click

import pybasic
from pybasic.cli.declaring import switch_option
from pybasic.cli.job import Invocation
from pybasic.cli.options import fit_command, mask_option, seed_option


@fit_command(
    examples=[
        "pybasic cbs cohort.csv -o out",
        "pybasic cbs coriell.csv --unit kb --mask-outliers --undo-sd 3 -o out",
    ]
)
@click.option("--alpha", type=float, help="Level of each test.  [default: 0.01]")
@click.option("--min-length", type=int, help="Fewest observed positions in a segment.  [default: 2]")
@click.option("--undo-sd", type=float, help="Join segments less than this many noise sds apart.")
@mask_option
@switch_option("weights", "Use the weights in the files.  [default: if there are any]")
@switch_option("recentre", "A weighted test with more power than DNAcopy's.  [default: no]")
@click.option("--permutations", type=int, help="Most permutations for one test.  [default: 10000]")
@switch_option("tail_approximation", "Judge long intervals without permutations.  [default: yes]")
@click.option("--stopping-risk", type=float, help="Risk of stopping a test too early.  [default: 0.05]")
@click.option("--certain-t", type=float, help="t statistic that needs no test; inf for none.  [default: 7]")
@seed_option
def command(job: Invocation, **options: Any) -> None:
    """Segments of each sequence on its own, as DNAcopy finds them (CBS)."""
    if options["certain_t"] == math.inf:
        job.run(partial(pybasic.fit_cbs, certain_t=None), options | {"certain_t": None})
    else:
        job.run(pybasic.fit_cbs, options)
