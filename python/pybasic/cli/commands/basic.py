"""pybasic basic"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import pybasic
from pybasic.cli.background import period_option, trend_option
from pybasic.cli.calls import genome_tables
from pybasic.cli.declaring import switch_option
from pybasic.cli.job import FIT_TRANSFORMS, Invocation
from pybasic.cli.known import exposure_option, shared_noise_options, trials_option
from pybasic.cli.limits import min_length_option, min_size_option
from pybasic.cli.options import (
    correlation_option,
    fit_command,
    mask_option,
    seed_option,
    standardize_option,
)
from pybasic.cli.priors import frequency_option, learn_prior_option, model_option, preparation_option
from pybasic.cli.scheduler import cluster_executor


@fit_command(
    examples=[
        "pybasic basic cohort.csv -o out",
        "pybasic basic coriell.csv --unit kb --draws 2000 -o out",
        "pybasic basic samples/*.cnr -o out",
        "pybasic basic prices.csv --transform returns --model laplace_scale -o out",
    ]
)
@model_option
@frequency_option
@learn_prior_option
@click.option("--draws", type=int, help="Sweeps to keep from each chain; by default 125 to 1,000, as needed.")
@click.option(
    "--burn-in", type=int, help="Sweeps before those, in which the priors are learnt.  [default: 100]"
)
@click.option("--chains", type=int, help="Independent chains.  [default: 2]")
@click.option("--block", type=int, help="Positions sampled together; 0 is the whole sequence.  [default: 50]")
@click.option(
    "--partners", multiple=True, nargs=2, metavar="A B", help="Also regress A on B's moves; repeat for more."
)
@click.option("--power", type=float, help="Raise the likelihood to this power, to discount the evidence.")
@click.option(
    "--max-prevalence", type=float, help="The prior's largest share of sequences that change together."
)
@click.option("--expected-events", type=float, help="Fix the prior on that share, at so many events in all.")
@switch_option("transitions", "Report a ramp, or a step that settles, as one event.")
@min_size_option
@min_length_option
@standardize_option
@mask_option
@correlation_option
@switch_option("varying_noise", "Allow for noise that varies in size, and for heavy tails.")
@trend_option
@period_option
@shared_noise_options
@switch_option("clones", "Pool the sequences that share their levels.  [default: for data with chromosomes]")
@switch_option("weights", "Use the weights that the files have, as in .cnr files.")
@exposure_option
@trials_option
@preparation_option
@switch_option("full_sweeps", "Visit every cell in every sweep, as in the paper; the posterior is the same.")
@click.option("--single-precision/--no-single-precision", default=None, hidden=True)
@switch_option("bounded_mode", "Keep the number of carriers near what the draws had.")
@switch_option("in_parts", "Hold a few groups in memory at a time.  [default: above 4 million cells]")
@click.option("--scan", is_flag=True, help="Leave a large Parquet, .npy or Zarr file's cells on disk.")
@click.option(
    "--checkpoint",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Save each round there, to resume.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@seed_option
def command(job: Invocation, scheduler: str | None, scan: bool, **options: Any) -> None:
    """Changes that sequences share, with their probabilities (BASIC)."""

    transform = job.reading["transform"] if job.reading["transform"] in FIT_TRANSFORMS else None
    if transform:
        job = replace(job, reading={**job.reading, "transform": None})

    def fit(panel: object, **given: Any) -> Any:
        if given.get("block") == 0:
            given["block"] = None
        given |= {"transform": transform, "partners": dict(given.get("partners", ()))}
        with cluster_executor(scheduler) as executor:
            return pybasic.fit_basic(
                panel, allele_frequencies=job.reading.get("allele_frequencies"), executor=executor, **given
            )

    replace(job, scan=scan).run(fit, options, tables=genome_tables)
