"""The options that leave out small and brief changes."""

import click

from pybasic.cli.declaring import Decorator


def _size(context: click.Context, option: click.Parameter, word: str | None) -> float | str | None:
    if word is None:
        return None
    try:
        number = float(word.strip().removesuffix("%"))
    except ValueError:
        raise click.BadParameter(f"{word!r} is not a number, or a percentage such as 5%.") from None
    if "%" in word and not 0 <= number < float("inf"):
        raise click.BadParameter(f"{word!r} is not a percentage of 0 or more.")
    return f"{number:f}".rstrip("0").rstrip(".") + "%" if "%" in word else number


min_size_option: Decorator = click.option(
    "--min-size",
    metavar="SIZE",
    callback=_size,
    help="Leave out changes smaller than this, in the data's units or as 5%.",
)
min_length_option: Decorator = click.option(
    "--min-length", type=int, help="Treat an excursion of fewer rows as an outlier."
)
