"""The options that the subcommands share. One that is not given is None, and the library's default holds."""

import functools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from pybasic.cli import calls, depths
from pybasic.cli.background import period_option
from pybasic.cli.declaring import Decorator, switch_option, together
from pybasic.cli.job import FIT_TRANSFORMS, Invocation, given_options
from pybasic.cli.known import shared_noise_options

seed_option: Decorator = click.option("--seed", type=int, help="Seed of the random numbers.  [default: 0]")

standardize_option = switch_option("standardize", "Put each sequence on its own centre and noise scale.")
mask_option = switch_option("mask_outliers", "Leave out isolated gross outliers.")
correlation_option = switch_option("correlated_noise", "Allow for noise that neighbours share.")
level_options = together(
    standardize_option, mask_option, correlation_option, period_option, shared_noise_options
)

_FILES = "FILES is a table with a column for each sequence, - for standard input, or a file for each sample."


def _option(*flags: str, help: str, metavar: str | None = None, **settings: Any) -> click.Option:
    return click.Option(flags, help=help, metavar=metavar, **settings)


def _one_of(*words: str) -> Any:
    return click.Choice(words, case_sensitive=False)


_THREADS = _option("--threads", type=int, help="Threads to use.  [default: every core on offer]")
_RUNNING = [
    _THREADS,
    _option("-o", "--output", type=click.Path(path_type=Path), metavar="FOLDER", help="Write results here."),
    _option("--overwrite", is_flag=True, help="Replace earlier results in that folder, but never an input."),
    _option(
        "--seg-for", type=_one_of("cbioportal", "gistic"), help="Write the SEG file as that tool needs it."
    ),
    *calls.OPTIONS,
    *depths.OPTIONS,
    _option("-q", "--quiet", is_flag=True, help="Print no summary and no progress bar."),
]
_READING = [
    _option(
        "--transform",
        type=_one_of("returns", "log2", *FIT_TRANSFORMS),
        help="Prices to log returns; ratios to log2. In basic, log and ranks are only "
        "fitted: results keep the data's units.",
    ),
    _option("--unit", type=_one_of("bp", "kb", "Mb"), help="Unit of the coordinates.  [default: bp]"),
    _option("--zero-based/--no-zero-based", default=None, help="Coordinates count from 0, as in BED."),
    _option("--layout", type=_one_of("wide", "long", "rows"), help="A sequence is a column, a key or a row."),
    _option("--columns", multiple=True, metavar="NAME", help="Fit only this sequence; repeat for more."),
    _option("--drop", multiple=True, metavar="NAME", help="Leave out this column; repeat for more."),
    _option("--groups", metavar="NAME", help="Column of runs or batches; no segment spans two."),
    _option("--chromosome", metavar="NAME", help="Column of chromosomes, which make the data a genome."),
    _option("--coordinate", metavar="NAME", help="Column of positions or starts."),
    _option("--coordinate-end", metavar="NAME", help="Column of ends."),
    _option("--probe", metavar="NAME", help="Column of probe names."),
    _option("--date", metavar="NAME", help="Column of dates."),
    _option("--label", metavar="NAME", help="Column of any other row labels."),
    _option("--sequence", metavar="NAME", help="Column of sequence names in a long table."),
    _option(
        "--value", metavar="NAME", help="Column of values in a long table or many files; a statistic in JSON."
    ),
    _option("--date-order", type=_one_of("dmy", "mdy", "ymd"), help="How to read 03/04/2021."),
    _option("--decimal", type=_one_of(".", ","), help="Decimal mark."),
    _option("--separator", metavar="CHARACTER", help="What parts the cells; 'tab' and 'space' work too."),
    _option("--encoding", metavar="NAME", help="Encoding of the text, such as cp1252."),
    _option("--missing", multiple=True, metavar="TEXT", help="Another spelling of a missing cell, as -999."),
    _option("--header/--no-header", default=None, help="Whether the table starts with a row of names."),
    _option("--skip", type=int, metavar="LINES", help="Lines above the table."),
    _option("--sheet", metavar="NAME", help="Sheet of a workbook."),
    _option("--sort/--no-sort", default=None, help="Put the rows in order.  [default: sort]"),
    _option(
        "--drop-unplaced",
        is_flag=True,
        default=None,
        help="Leave out rows without a chromosome, position or date.",
    ),
    _option(
        "--keep-empty-rows", is_flag=True, default=None, help="Take an empty row for a missing position."
    ),
    _option("--allele-frequencies", is_flag=True, default=None, help="Also read B-allele frequencies."),
]


class _FitCommand(click.Command):
    """Lists the reading options under a heading of their own."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        fitting = [o for o in self.get_params(ctx) if isinstance(o, click.Option) and o not in _READING]
        for title, options in [
            ("Options", fitting),
            ("Reading (found from the file unless given)", _READING),
        ]:
            with formatter.section(title):
                formatter.write_dl([row for option in options if (row := option.get_help_record(ctx))])


def _popped(values: dict[str, Any], options: Sequence[click.Parameter]) -> dict[str, Any]:
    return {str(option.name): values.pop(str(option.name)) for option in options}


def examples_text(examples: Sequence[str]) -> str:
    """The end of a help text; \\b keeps click from joining its lines."""
    return "\n  ".join(["\b\nExamples:", *examples])


def fit_command(examples: Sequence[str]) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a subcommand of `function(job, **its_own_options)`, with the files and the shared options."""

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def with_job(files: tuple[str, ...], reading: dict[str, Any], **options: Any) -> None:
            arguments = click.get_current_context().obj
            running = _popped(options, _RUNNING)
            ratios = given_options(_popped(running, depths.OPTIONS))
            function(
                Invocation(arguments=arguments, files=files, reading=reading, ratios=ratios, **running),
                **options,
            )

        files = click.Argument(["files"], nargs=-1, required=True)
        return reading_command(examples, _FILES, [files, *_RUNNING])(with_job)

    return decorate


def reading_command(
    examples: Sequence[str], details: str, shared: Sequence[click.Parameter] = (_THREADS,)
) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a subcommand of `function(reading, **its_other_options)`, with the options of `read`."""

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def callback(**options: Any) -> None:
            context = click.get_current_context()
            reading = _popped(options, _READING)
            try:
                with _warnings_with_flags(context.command):
                    function(reading=reading, **options)
            except (ValueError, ImportError) as error:  # click settles the types, so a TypeError is a bug
                raise click.ClickException(_with_flags(str(error), context.command)) from error

        command = click.command(cls=_FitCommand, epilog=examples_text(examples))(callback)
        command.short_help = command.help  # click would cut it short
        command.help = f"{command.help}\n\n{details}"
        command.params += [*shared, *_READING]
        return command

    return decorate


@contextmanager
def _warnings_with_flags(command: click.Command) -> Iterator[None]:
    show = warnings.showwarning
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *rest: show(_with_flags(str(message), command), *rest)
        yield


def _with_flags(message: str, command: click.Command) -> str:
    """Rewrites a message's date_order='dmy' as --date-order dmy, and header=False as --no-header."""
    options = {option.name: option for option in command.params if isinstance(option, click.Option)}

    def flag(match: re.Match[str]) -> str:
        option, value = options.get(match[1]), match[2]
        if option is None:
            return match[0]
        if option.is_flag:
            return option.secondary_opts[0] if value == "False" and option.secondary_opts else option.opts[-1]
        word = value.strip("'")
        return f"{option.opts[-1]} {word if word.isalnum() else value}"

    return re.sub(r"(?<![\w'])(\w+)=('[^']*'|\w+)", flag, message)
