"""The options that say what the data has besides its changes."""

from typing import Any

import click

from pybasic.cli.declaring import Decorator

_SWITCHES = {"none": False, "auto": True, "false": False, "true": True}


def _periods(context: click.Context, option: click.Parameter, words: tuple[str, ...]) -> Any:
    if len(words) == 1 and words[0].lower() in _SWITCHES:
        return _SWITCHES[words[0].lower()]
    return [float(word) if word.replace(".", "", 1).isdigit() else word for word in words] or None


def _trend(context: click.Context, option: click.Parameter, word: str | None) -> Any:
    if word is None or word.lower() in ("steady", "changing"):
        return word and word.lower()
    if word.lower() not in _SWITCHES:
        raise click.BadParameter(f"{word!r} is not one of 'none', 'steady', 'changing', 'auto'.")
    return _SWITCHES[word.lower()]


period_option: Decorator = click.option(
    "--period",
    multiple=True,
    metavar="LENGTH",
    callback=_periods,
    help="A cycle's length, in rows or as 24h or 7D; repeat for more. 'none' allows no cycle, and 'auto' "
    "searches even in data with chromosomes.  [default: found from the data]",
)
trend_option: Decorator = click.option(
    "--trend",
    metavar="[none|steady|changing|auto]",
    callback=_trend,
    help="No slope, one for each sequence, a new one at each change, or the better of those two."
    "  [default: found from the data]",
)
