"""Finds the subcommands, and turns each failure into one line and an exit status."""

import importlib
import pkgutil
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from pybasic import __version__
from pybasic.cli import commands
from pybasic.cli.options import examples_text

_EXAMPLES = [
    "pybasic detect sensors.csv -o out",
    "pybasic basic cohort.csv -o out",
    "pybasic basic samples/*.cnr -o out",
    "pybasic basic prices.csv --transform returns --model laplace_scale -o out",
    "pybasic watch benchmarks.csv --state state.npz",
    "pybasic basic --help",
]


def _program() -> click.Group:
    program = click.Group(
        "pybasic",
        help="Find where many aligned sequences change, and which of them share each change.",
        epilog=examples_text(_EXAMPLES),
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        program.add_command(command, module.name.strip("_").replace("_", "-"))
    return click.version_option(__version__, message="pybasic %(version)s")(program)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exits with 0, with 2 on bad input, 3 on a new alert, 1 on any other failure, and 130 on Ctrl-C."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that `kill` also cleans up
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _say(f"warning: {message}")
            sys.exit(
                _program().main(arguments or ["--help"], "pybasic", standalone_mode=False, obj=arguments)
            )
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        _fail(_system_message(error), 2)
    except OSError as error:
        _fail(_system_message(error), 1)
    except MemoryError:
        _fail("out of memory; fit fewer sequences or one chromosome at a time", 1)
    except click.Abort:
        _fail("interrupted", 130)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _system_message(error: OSError) -> str:
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


def _say(message: str) -> None:
    click.echo(f"pybasic: {' '.join(message.split())}", err=True)


def _fail(message: str, status: int) -> NoReturn:
    _say(message)
    sys.exit(status)
