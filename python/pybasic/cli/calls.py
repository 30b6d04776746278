"""The options and the files of gains, losses and genes."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import pandas as pd

    from pybasic.data.panel import Panel
    from pybasic.results.result import Result

OPTIONS = [
    click.Option(
        ["--genes"],
        type=click.Path(path_type=Path),
        metavar="BED",
        help="Genes for the tables.  [default: those in the data]",
    ),
    click.Option(
        ["--call-threshold"],
        metavar="SIZE",
        help="Shift that makes a gain or a loss, as 0.2 or -0.25,0.2.  [default: learnt]",
    ),
    click.Option(["--neutral"], type=float, help="Level without gain or loss.  [default: learnt]"),
    click.Option(["--build"], metavar="NAME", help="Call arms: hg19, hg38 or a file of bands."),
    click.Option(["--vcf"], is_flag=True, help="Write the gains and losses as VCF too."),
]


def caller(
    panel: "Panel", genes: Path | None, threshold: str | None, neutral: float | None
) -> Callable[["Result"], "Result"]:
    """What applies the options to a result. It checks them now, before a long fit."""
    from pybasic.genomics.bed import read_genes
    from pybasic.genomics.genes import Genes
    from pybasic.genomics.rule import CallSettings

    sizes = _numbers(threshold)
    bed = None if genes is None else read_genes(genes)
    is_set = sizes is not None or neutral is not None
    if is_set and "chromosome" not in panel.labels:
        raise ValueError("gains and losses need data with chromosomes; name their column with --chromosome")
    CallSettings.of(sizes, neutral, panel.shape[1])
    if bed is not None:
        Genes.of_bed(panel, bed)

    def apply(result: "Result") -> "Result":
        result = result.with_calls(threshold=sizes, neutral=neutral) if is_set else result
        return result if bed is None else result.with_genes(bed)

    return apply


def check_places(panel: "Panel", build: str | None, vcf: bool) -> None:
    """Refuses now, before a long fit, what could not be written after it."""
    from pybasic.genomics.arms import placed_arms
    from pybasic.genomics.places import require_coordinates

    if build is not None:
        placed_arms(panel, build)
    if vcf:
        require_coordinates(panel, "VCF can be written")


def tables(result: "Result", build: str | None) -> dict[str, "pd.DataFrame"]:
    """None for a result that has no gains and losses."""
    if not result._genome.is_copy_number and build is None:
        return {}
    found = {"calls": result.calls(), "chromosomes": result.chromosome_calls()}
    if build is not None:
        found["arms"] = result.arm_calls(build)
    return found if result._genome.genes is None else found | {"genes": result.genes()}


def _numbers(text: str | None) -> Any:
    if text is None:
        return None
    try:
        return tuple(map(float, text.split(","))) if "," in text else float(text)
    except ValueError:
        raise ValueError(f"--call-threshold must be as 0.2 or as -0.25,0.2, not {text!r}") from None


def genome_tables(result: Any) -> dict[str, Any]:
    """Those that only a fit of BASIC has."""
    found = {"focal": result.focal()} if {"chromosome", "coordinate"} <= set(result.panel.labels) else {}
    if (clones := result.clones())["size"].max() > 1:
        found |= {"clones": clones, "clone_profiles": result.clone_profiles()}
    return found
