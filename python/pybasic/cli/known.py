"""The options for what the user knows besides the data. Each names files that are read as the data is."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from pybasic.cli.declaring import Decorator, switch_option, together

_FILE = click.Path(path_type=Path)

shared_noise_options = together(
    switch_option("shared_noise", "Take out noise that sequences share."),
    click.option(
        "--covariates", type=_FILE, metavar="FILE", help="A table with a row for each position, such as GC."
    ),
)


def _amount(context: click.Context, option: click.Parameter, word: str | None) -> Any:
    if word is None or (word == "shared" and option.name == "exposure"):
        return word
    try:
        return float(word)
    except ValueError:
        return Path(word)


exposure_option: Decorator = click.option(
    "--exposure", callback=_amount, metavar="FILE", help="Of the counts: a table, or 'shared' to learn it."
)
trials_option: Decorator = click.option(
    "--trials", callback=_amount, metavar="FILE", help="For the binomial model: a table, or one number."
)


def with_tables(options: Mapping[str, Any], unit: Any) -> dict[str, Any]:
    """The options, with a `Panel` in place of the paths of each of these tables."""
    from pybasic.data.reading import read

    given = dict(options)
    for name in ("reference", "covariates", "exposure", "trials"):
        if isinstance(paths := given.get(name), Path | tuple):
            source = paths[0] if isinstance(paths, tuple) and len(paths) == 1 else paths
            given[name] = read(source, unit=unit)
    return given
