"""The options that leave out small and brief changes."""

from collections.abc import Callable

import click

_Decorator = Callable[[Callable[..., None]], Callable[..., None]]

min_size_option: _Decorator = click.option(
    "--min-size", type=float, help="Leave out changes smaller than this, in the data's units."
)
min_length_option: _Decorator = click.option(
    "--min-length", type=int, help="Treat an excursion of fewer rows as an outlier."
)
