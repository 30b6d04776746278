"""The options of `log_ratios`. Any but a file for --reference says that the data are read depths."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pybasic

if TYPE_CHECKING:
    from pybasic.data.panel import Panel

_FILE = click.Path(path_type=Path)
_COHORT = (Path("cohort"),)
OPTIONS = [
    click.Option(
        ["--depths"], is_flag=True, default=None, help="The data are read depths; fit their log2 ratios."
    ),
    click.Option(["--gc"], type=_FILE, metavar="FILE", help="Each bin's GC content; implies --depths."),
    click.Option(
        ["--mappability"], type=_FILE, metavar="FILE", help="Each bin's mappability; implies --depths."
    ),
    click.Option(["--exclude"], type=_FILE, metavar="BED", help="Regions to leave out; implies --depths."),
    click.Option(
        ["--reference"],
        type=_FILE,
        multiple=True,
        metavar="FILE",
        help="Normal samples; repeat for more. The word cohort implies --depths.",
    ),
    click.Option(
        ["--sex"],
        multiple=True,
        metavar="SEX",
        help="female, male, SAMPLE=male (repeat for more), or none to leave X and Y as they are; "
        "implies --depths.  [default: inferred]",
    ),
]


def are_depths(given: Mapping[str, Any]) -> bool:
    return bool(given.keys() - {"reference"}) or given.get("reference") == _COHORT


def log_ratios(panel: "Panel", given: Mapping[str, Any], reading: Mapping[str, Any]) -> "Panel":
    """The normal samples are read as the data was, so that --value depth holds for them too."""
    options = {name: given[name] for name in ("gc", "mappability", "exclude") if name in given}
    if paths := given.get("reference"):
        alike = {name: value for name, value in reading.items() if name not in ("columns", "drop")}
        source = paths[0] if len(paths) == 1 else paths
        options["reference"] = "cohort" if paths == _COHORT else pybasic.read(source, **alike)
    return pybasic.log_ratios(panel, **options, sex=_sex(given.get("sex", ())))


def _sex(words: tuple[str, ...]) -> object:
    if all("=" in word for word in words):
        return dict(word.rsplit("=", 1) for word in words) or None
    if len(words) > 1:
        raise ValueError("give --sex once for all samples, or as SAMPLE=SEX for each")
    return False if words[0].lower() == "none" else words[0]
