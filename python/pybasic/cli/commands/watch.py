"""pybasic watch"""

from pathlib import Path
from typing import Any

import click

from pybasic.cli.background import period_option
from pybasic.cli.limits import min_size_option
from pybasic.cli.options import reading_command

_ALERTED = 3
_DETAILS = (
    "FILE is a table that grows, or - to follow standard input. The first run learns, and each later one "
    "prints only new alerts. The exit status is 3 if there is one."
)


def _directions(context: click.Context, option: click.Parameter, words: tuple[str, ...]) -> dict[str, str]:
    """By name. That of all other sequences is under ""."""
    found: dict[str, str] = {}
    for word in words:
        name, _, direction = word.rpartition("=")
        if (direction := direction.lower()) not in ("lower", "higher"):
            raise click.BadParameter(f"{word!r} is not lower, higher, NAME=lower or NAME=higher.")
        if found.setdefault(name, direction) != direction:
            raise click.BadParameter(f"both lower and higher are given for {name or 'all sequences'}.")
    return found


@reading_command(
    examples=[
        "pybasic watch benchmarks.csv --state state.npz --better lower --min-size 5% --fail-on regression",
        "pybasic watch benchmarks.csv --state state.npz --markdown --report report.html",
        "tail -n +1 -f sensors.csv | pybasic watch - --state state.npz --history 500 --json",
    ],
    details=_DETAILS,
)
@click.argument("file")
@click.option(
    "--state",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Where the monitor is kept between runs.",
)
@click.option(
    "--history",
    type=click.IntRange(min=1),
    metavar="ROWS",
    help="If there is no state yet, learn from so many rows and watch the rest.  [default: learn from all]",
)
@click.option(
    "--patience", type=int, metavar="ROWS", help="Rows for each false alert, at least.  [default: 10000]"
)
@min_size_option
@click.option(
    "--better",
    multiple=True,
    metavar="[NAME=]lower|higher",
    callback=_directions,
    help="Which way is an improvement, for all sequences or for one; repeat for more.",
)
@period_option
@click.option(
    "--fail-on",
    type=click.Choice(["alert", "regression"]),
    default="alert",
    help="What gives the exit status 3.  [default: alert]",
)
@click.option("--json", is_flag=True, help="Print an object a line for each alert, and nothing else.")
@click.option("--markdown", is_flag=True, help="Print the alerts as a comment for a pull request.")
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE", help="Write the report of all the rows here."
)
def command(json: bool, markdown: bool, state: Path, report: Path | None, **options: Any) -> None:
    """Alerts of new changes in data that is still arriving."""
    from pybasic.cli.watching.run import Watch

    if json and markdown:
        raise ValueError("give only one of --json and --markdown")
    style = "json" if json else "markdown" if markdown else "text"
    if Watch(state=state.expanduser(), report=report and report.expanduser(), style=style, **options).run():
        raise click.exceptions.Exit(_ALERTED)
