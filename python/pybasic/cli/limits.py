"""The options that leave out small and brief changes."""

import click

from pybasic.cli.declaring import Decorator

min_size_option: Decorator = click.option(
    "--min-size", type=float, help="Leave out changes smaller than this, in the data's units."
)
min_length_option: Decorator = click.option(
    "--min-length", type=int, help="Treat an excursion of fewer rows as an outlier."
)
